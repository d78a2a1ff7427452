"""The page on paper."""

import re


def pages_printed(user):
    """On Letter, which is shorter than A4."""
    return len(re.findall(rb"/Type /Page\b", user.page.pdf(format="Letter")))
