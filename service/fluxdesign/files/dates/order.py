"""Whether a column's dates have the day, the month or the year first. One order holds for all of them."""

import re
from collections.abc import Mapping
from datetime import date

from fluxdesign.errors import InputError
from fluxdesign.files.dates.spellings import Stamp
from fluxdesign.wording import quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import DateOrder

# Such as dd/mm/yyyy or TT.MM.JJ, in a header or a row of units.
_PICTURES = {
    DateOrder.DMY: re.compile(r"(?<![a-z])(dd?|tt|jj)[\W_]?m{1,3}[\W_]?(yy|jj|aa)", re.I),
    DateOrder.MDY: re.compile(r"(?<![a-z])m{1,3}[\W_]?dd?[\W_]?yy", re.I),
    DateOrder.YMD: re.compile(r"(yy|jj|aa)[\W_]?m{1,3}[\W_]?(d|tt)", re.I),
}


def _in_words(day: date) -> str:
    return f"{day.day} {day:%B} {day.year}"


def _swapped_by_a_spreadsheet(stamps: Mapping[str, Stamp], order: DateOrder) -> bool:
    """A spreadsheet that expects the other order converts the days up to the 12th, and leaves the rest."""
    converted = [stamp.days[order] for text, stamp in stamps.items() if re.match(r"\d{4}-", text)]
    left = [stamp.days[order] for text, stamp in stamps.items() if not re.match(r"\d{4}-", text)]
    return bool(converted and left) and max(own.day for own in converted) <= 12 < min(own.day for own in left)


def settle_order(
    stamps: Mapping[str, Stamp], header: str, stated: DateOrder | None
) -> tuple[DateOrder, list[Notice]]:
    """The order under which every text is a date. `stamps` has the column's distinct texts that can be."""
    misfits = {
        order: next((text for text, stamp in stamps.items() if order not in stamp.days), None)
        for order in DateOrder
    }
    orders = [order for order in DateOrder if misfits[order] is None]
    if not orders:
        day_first, month_first = (quoted(misfits[order] or "") for order in (DateOrder.MDY, DateOrder.DMY))
        detail = (
            f"No one order suits all the dates of {quoted(header)}: {month_first} cannot have its day first, "
            f"nor {day_first} its month. Correct the file, so that all its dates are written alike."
        )
        raise InputError("ambiguous_date", detail)
    if stated and stated not in orders:
        detail = (
            f"In {quoted(header)}, {quoted(misfits[stated] or '')} is no date in the order {stated}. Set the "
            f"query parameter date_order to {orders[0]}, or correct that date."
        )
        raise InputError("invalid_time", detail)
    pictured = [order for order in orders if _PICTURES[order].search(header)]
    readings = {
        order: [stamp.days[order] for stamp in stamps.values()]
        for order in ([stated] if stated else pictured[:1] or orders)
    }
    order, *rivals = readings
    notices = []
    for rival in rivals:
        pairs = zip(stamps, readings[order], readings[rival], strict=True)
        if not (differing := next((own for own in pairs if own[1] != own[2]), None)):
            continue
        text, one, other = quoted(differing[0]), *map(_in_words, differing[1:])
        years, rival_years = (len({day.year for day in readings[own]}) for own in (order, rival))
        # A short year seldom comes first, and the days of a campaign would scatter it over many years.
        if rival is not DateOrder.YMD or rival_years < years:
            detail = (
                f"In {quoted(header)}, {text} may be {one} or {other}, and no other date tells. Set the "
                f"query parameter date_order to {' or '.join(readings)}."
            )
            raise InputError("ambiguous_date", detail)
        if rival_years == years and not re.search(r"[^\W\d]{3}", text):
            message = (
                f"{text} was read as {one}. If it is {other}, set the query parameter date_order to ymd."
            )
            notices.append(Notice(code="assumed_time", message=message))
    if _swapped_by_a_spreadsheet(stamps, order):
        message = (
            f"In {quoted(header)}, only the dates up to the 12th have their year first. A spreadsheet may "
            "have swapped their day and month. Check them against your notes."
        )
        notices.append(Notice(code="assumed_time", message=message))
    return order, notices
