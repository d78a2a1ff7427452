"""Someone at the page, who finds its controls by their labels."""

import csv
import io
import re
from pathlib import Path

from playwright.sync_api import expect

PATIENCE = 180_000
"""Milliseconds. Every wait is for a condition, so a loaded machine is only slower."""

expect.set_options(timeout=PATIENCE)


def numbers_in(text):
    found = re.findall(r"-?\d[\d,]*\.?\d*", text.replace("−", "-"))
    return [float(number.replace(",", "")) for number in found]


class Visitor:
    def __init__(self, page):
        self.page, self.faults, self.posts = page, [], []
        self.refusals = set()
        """The statuses that the test provokes, and that Chromium logs as errors."""
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", self._logged)
        page.on("request", self._requested)
        page.on("response", lambda answer: answer.status >= 500 and self.faults.append(answer.url))

    def _logged(self, line):
        provoked = any(f"responded with a status of {status}" in line.text for status in self.refusals)
        if line.type == "error" and not provoked:
            self.faults.append(line.text)

    def _requested(self, request):
        if re.match(r"https?://(?!127\.0\.0\.1:)", request.url):
            self.faults.append(request.url)
        if request.method == "POST":
            self.posts.append(request)

    def sent(self, route):
        """The bodies posted to a route, oldest first."""
        return [post.post_data_json for post in self.posts if re.search(rf"/{route}(\?|$)", post.url)]

    def settle(self):
        expect(self.page.locator("#page")).to_have_attribute("aria-busy", "false")

    def control(self, label):
        return self.page.get_by_label(label, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=re.compile(f"^{re.escape(name)}"))

    def press(self, *names):
        for name in names:
            self.button(name).press("Enter")
            self.settle()

    def unfold(self, summary):
        self.page.locator("summary", has_text=summary).first.press("Enter")

    def set(self, settings):
        for label, value in settings.items():
            control = self.control(label)
            if isinstance(value, bool):
                control.set_checked(value)
            elif control.evaluate("control => control.tagName") == "SELECT":
                control.select_option(label=value)
            else:
                control.fill(str(value))
        self.settle()

    def drop(self, label, name, text):
        upload = {"name": name, "mimeType": "application/octet-stream", "buffer": text.encode()}
        self.page.get_by_label(label).and_(self.page.locator("[type=file]")).set_input_files(upload)
        if label != "Open":
            expect(self.page.locator(".drop", has_text=name)).to_be_visible()
        self.settle()

    def download(self, name):
        with self.page.expect_download() as waiting:
            self.button(name).click()
        return Path(waiting.value.path()).read_bytes()

    def kit(self):
        """The rows of the field kit's CSV."""
        return list(csv.DictReader(io.StringIO(self.download("CSV").decode("utf-8-sig"))))

    def reload(self):
        expect(self.page.locator("#saving")).to_have_attribute("data-state", "saved")
        self.page.reload()

    def text(self, selector):
        """With the spaces that keep a number beside its unit made plain."""
        return " ".join(self.page.locator(selector).all_text_contents()).replace("\u00a0", " ")

    @property
    def title(self):
        return self.text("#result-title")

    @property
    def question(self):
        return self.text(".note.question")

    def score(self, name):
        return self.text(f'[data-score="{name}"]')

    def number(self, name):
        return numbers_in(self.score(name))[0]

    def interval(self, name):
        return numbers_in(self.text(f'[data-detail="{name}"]'))[1:]

    def rows(self, table):
        cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        return self.page.locator(f"#{table} tbody tr").evaluate_all(cells)

    def places(self):
        """Where the plan's points are drawn."""
        centres = "marks => marks.map(mark => [mark.cx.baseVal.value, mark.cy.baseVal.value])"
        return self.page.locator("#map .point").evaluate_all(centres)

    def drawn_width(self):
        """The site's width, measured with the map's scale bar."""
        bar, site = (
            self.page.locator(part).evaluate("path => path.getBBox().width")
            for part in ("#scale-bar path", ".outline")
        )
        return numbers_in(self.text("#scale-bar"))[0] * site / bar
