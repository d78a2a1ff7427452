"""What deserves a second look in the columns and the rows of an answer."""

from fluxdesign.files.tables.cells import Sign
from fluxdesign.files.tables.columns import Kinds, NumberColumn
from fluxdesign.files.tables.notations import has_uncertainty
from fluxdesign.files.tables.sheet import Fit, NamedTable, sample_of
from fluxdesign.wording import listed, numbered
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import Censored

RECALCULATE = "open the workbook in a spreadsheet program and save it again"
_SUBSTITUTED = {
    Censored.LIMIT: "They were read as the limit, so a total is too high.",
    Censored.HALF: "They were read as half the limit. The rules limit and zero show how much that matters.",
    Censored.ZERO: "They were read as zero, so a total is too low.",
}


def left_out_notices(frame: NamedTable, kinds: Kinds, read: list[int]) -> list[Notice]:
    """On the columns that have numbers or formulas, and are not among those `read`."""
    sparse = sorted({*kinds.numeric, *kinds.mixed} - {*read, *kinds.uncomputed})
    formulas = [column for column in kinds.uncomputed if column not in read]
    notices = []
    if sparse:
        names = listed(frame.names.primary[column] for column in sparse)
        message = f"Left out {names}, for want of numbers in too many rows. Name one in columns to read it."
        notices.append(Notice(code="sparse_columns", message=message))
    if formulas:
        names = listed(frame.names.primary[column] for column in formulas)
        message = f"Left out {names}, whose formulas have no stored values. To read them, {RECALCULATE}."
        notices.append(Notice(code="uncomputed_formulas", message=message))
    return notices


def _sign_notice(sign: Sign, place: str, left_out: bool, rule: Censored | None) -> Notice:
    if sign is Sign.PERCENT:
        return Notice(
            code="percent_values", message=f"{place} are percentages, and were read as shown: 3.4% is 3.4."
        )
    if sign is Sign.NEGATIVE:
        message = f"{place} are written like (8.7) or 8.7-, and were read as negative. Check them."
        return Notice(code="assumed_sign", message=message)
    side, bias = ("below", "high") if sign is not Sign.ABOVE else ("above", "low")
    if left_out:
        cure = (
            "Write the limit, as in <0.05, and set"
            if rule or sign is Sign.UNDETECTED
            else "To count them, set"
        )
        effect = (
            f"They were left out, which makes a mean or a total too {bias}. {cure} the query parameter "
            "censored to half, limit or zero."
        )
    else:
        effect = (
            _SUBSTITUTED[rule]
            if rule and sign is Sign.BELOW
            else "They were read as the limit, so a total is too low."
        )
    return Notice(code="censored_values", message=f"{place} lie {side} a limit of detection. {effect}")


def sign_notices(
    frame: NamedTable, columns: dict[int, NumberColumn], positions: list[int], rule: Censored | None
) -> list[Notice]:
    """One for each sign, and for whether its cells gave a value."""
    groups = dict[tuple[Sign, bool], list[tuple[str, int]]]()
    for column, own in columns.items():
        for at in own.signs.keys() & positions if own.signs else ():
            cell = frame.names.primary[column], frame.rows[at].line
            groups.setdefault((own.signs[at], own.values[at] is None), []).append(cell)
    notices = []
    for (sign, left_out), cells in groups.items():
        place = (
            f"Values of {listed(dict(cells))} on {numbered(frame.skips.noun, [line for _, line in cells])}"
        )
        notices.append(_sign_notice(sign, place, left_out, rule))
    return notices


def kept_notices(frame: NamedTable, columns: dict[int, NumberColumn], kept: list[int]) -> list[Notice]:
    """On what is doubtful in the rows of the answer, which stand at the positions `kept`."""
    rows, names, notices = [frame.rows[position] for position in kept], frame.names.primary, list[Notice]()

    def tell(code: str, lines: list[int], what: str) -> None:
        if lines:
            notices.append(Notice(code=code, message=f"Kept {numbered(frame.skips.noun, lines)}, {what}"))

    if assumed := {names[column]: own.assumption for column, own in columns.items() if own.assumption}:
        first, *others = assumed
        also = f" So it is with {listed(others)}." if others else ""
        notices.append(Notice(code="assumed_decimal", message=assumed[first].message + also))
    long, short = (
        [row.line for row in rows if frame.ragged.get(row.line) is fit] for fit in (Fit.LONG, Fit.SHORT)
    )
    tell(
        code="unnamed_columns",
        lines=long,
        what="without the cells beyond the header. Check that none has slipped.",
    )
    tell(code="short_row", lines=short, what="with fewer cells than the header. Check that none has slipped.")
    hidden = [row.line for row in rows if row.line in frame.hidden_lines]
    tell(
        code="hidden_rows",
        lines=hidden,
        what="which the sheet hides or filters out. To leave rows out, use where.",
    )
    doubts = [own for own in columns.values() if own.doubtful]
    flagged = [
        frame.rows[at].line for at in kept if doubts and any(own.values[at] in own.doubtful for own in doubts)
    ]
    what = "with a value such as -9999 that often marks a gap. If so, give it in the parameter missing."
    tell(code="suspicious_value", lines=flagged, what=what)
    cells = ((column, row.at(column)) for row in sample_of(rows) for column in columns)
    if uncertain := {
        names[column]: None for column, cell in cells if isinstance(cell, str) and has_uncertainty(cell)
    }:
        message = f"In {listed(uncertain)}, only the values were read. The uncertainties need a column."
        notices.append(Notice(code="dropped_uncertainty", message=message))
    return notices
