"""Whether 1.234 and 1,234 have a decimal mark or a thousands separator."""

from fluxdesign.errors import InputError
from fluxdesign.files.tables.cells import SYMBOLS, is_annotated, marking, marks, number, text_of
from fluxdesign.files.tables.sheet import NamedTable, Row
from fluxdesign.wording import quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import DecimalMark

SET_DECIMAL = "the query parameter decimal to point or comma"
_EITHER = tuple(DecimalMark)
_CUSTOMARY = {",": DecimalMark.POINT, ";": DecimalMark.COMMA}


def _witnesses(frame: NamedTable, column: int, angle: bool) -> dict[tuple[DecimalMark, ...], Row]:
    """The first row for each set of marks under which a cell is a number.

    An annotated cell was often typed by another hand, so it counts only if no bare number is sure.
    """
    bare, annotated = dict[tuple[DecimalMark, ...], Row](), dict[tuple[DecimalMark, ...], Row]()
    certain = rival = ""
    for row in frame.rows:
        cell = row.at(column)
        if not isinstance(cell, str):
            continue
        # Once a mark is certain, only the other one or two of its own can speak against it.
        if certain and cell.isascii() and rival not in cell and cell.count(certain) < 2:
            continue
        cell = found[1] if (found := marking(cell)) else cell
        is_bare = not (own := marks(cell, angle)) or not is_annotated(cell)
        (bare if is_bare else annotated).setdefault(own, row)
        if is_bare and len(own) == 1:
            certain, rival = SYMBOLS[own[0]]
    return bare if certain else annotated | bare


def decimal_mark(frame: NamedTable, column: int, angle: bool) -> tuple[DecimalMark, Notice | None]:
    """Decided by the column's own cells, failing that by the file's, and failing that by its delimiter."""
    name, witnesses = frame.names.primary[column], _witnesses(frame, column, angle)

    def quote(kind: tuple[DecimalMark, ...]) -> str:
        return f"{quoted(text_of(witnesses[kind].at(column)))} on {frame.skips.noun} {witnesses[kind].line}"

    sure = [mark for mark in DecimalMark if (mark,) in witnesses]
    if len(sure) > 1:
        raise InputError(
            "ambiguous_file",
            f"Column {name!r} mixes decimal points, as in {quote((sure[0],))}, and commas, as in "
            f"{quote((sure[1],))}. Correct the file so that it uses one of them.",
        )
    if _EITHER not in witnesses or (sure and not is_annotated(witnesses[sure[0],].at(column))):
        return sure[0] if sure else DecimalMark.POINT, None
    elsewhere = {mark for mark, annotated in frame.decimal_marks if not annotated}
    hints = set(sure) or {mark for mark, _ in frame.decimal_marks}
    example = text_of(witnesses[_EITHER].at(column)).strip("<≤>≥=%() ").removesuffix("-")
    written = DecimalMark.COMMA if "," in text_of(example) else DecimalMark.POINT
    customary = _CUSTOMARY.get(frame.delimiter or "")
    if {written} in (elsewhere, hints) or (written is customary and not elsewhere):
        return written, None
    if len(elsewhere) == 1:
        mark = elsewhere.pop()
    elif written is DecimalMark.POINT and customary is not DecimalMark.COMMA:
        mark = written
    elif len(hints) == 1:
        mark = hints.pop()
    else:
        raise InputError(
            "ambiguous_file",
            f"In column {name!r}, {quote(_EITHER)} may have a decimal mark or a thousands separator. "
            f"Set {SET_DECIMAL}.",
        )
    message = (
        f"In column {name!r}, {quote(_EITHER)} was read as {number(example, mark):.15g}. If that is wrong, "
        f"set {SET_DECIMAL}."
    )
    return mark, Notice(code="assumed_decimal", message=message)
