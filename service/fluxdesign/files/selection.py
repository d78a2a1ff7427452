"""What a user picks from a file: columns by their names, and rows by a condition."""

import csv
import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field

from fluxdesign.errors import InputError
from fluxdesign.files.tables.cells import number
from fluxdesign.wording import listed, quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import DecimalMark

_BRACKETED_UNIT = re.compile(r"(?<=\S) ?[(\[].*[)\]]$")


def key(name: str) -> str:
    """A name without what makes no difference to a reader, such as the quote that keeps a header text."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return " ".join(plain.replace("_", " ").lstrip("'#%\ufeff").split())


def bare_key(name: str) -> str:
    """The key of a name without its unit in brackets."""
    return _BRACKETED_UNIT.sub("", key(name[:200]))


def check_single(route: str, parameters: Iterable[tuple[str, str]]) -> None:
    """Refuse a repeated choice, of which all but the last would be lost."""
    counts = Counter(name for name, _ in parameters)
    for name in ("where", "labels", "missing", "strata", "time"):
        if counts[name] > 1 and (route, name) != ("tables", "where"):
            cures = {"where": "Give one condition", "strata": "Give one attribute"}
            cure = cures.get(name, "Give one list, separated by commas")
            raise InputError.of_fields([("", f"Parameter {name}: It is given more than once. {cure}.")])


def name_list(text: str | None, parameter: str) -> list[str]:
    """The names in a query parameter, which is written like a line of CSV."""
    line = " ".join((text or "").split())
    names = [name.strip() for name in next(csv.reader([line], skipinitialspace=True))]
    if not all(names):
        detail = f"The query parameter {parameter} holds an empty name. Remove the extra comma."
        raise InputError("unknown_column", detail)
    return names


@dataclass
class Names:
    """A file's column names, and others by which a column may be asked for."""

    primary: list[str]
    """For each column, the name that answers and messages give it."""
    aliases: dict[int, list[str]] = field(default_factory=dict)

    def matches(self, name: str) -> list[int]:
        wanted, numbered = key(name), list(enumerate(self.primary))
        if exact := [column for column, own in numbered if own == name]:
            return exact
        alike = [column for column, own in numbered if key(own) == wanted]
        return (
            # A leading % may be a comment's mark, but %N beside N is another quantity.
            [column for column in alike if ("%" in self.primary[column]) == ("%" in name)]
            or alike
            or [column for column, others in self.aliases.items() if wanted in map(key, others)]
            or [column for column, own in numbered if bare_key(own) == wanted]
        )

    def find(self, name: str) -> int:
        matches = self.matches(name)
        if len(matches) > 1:
            first, second = (column + 1 for column in matches[:2])
            detail = f"Columns {first} and {second} are both named {name!r}. Rename one of them."
            raise InputError("ambiguous_file", detail)
        if not matches:
            keys = {key(own)[:200]: own for own in self.primary[:1000]}
            close = difflib.get_close_matches(key(name), keys, 1)
            hint = f"Did you mean {quoted(keys[close[0]])}? " if close else ""
            detail = f"No column is named {name!r}. {hint}The file has: {listed(self.primary) or 'none'}."
            raise InputError("unknown_column", detail)
        return matches[0]


@dataclass(frozen=True)
class Condition:
    name: str
    value: str

    @classmethod
    def parse(cls, text: str | None) -> "Condition | None":
        if not (text or "").strip():
            return None
        match = re.fullmatch(r'\s*(?:"(.+?)"|([^=]*[^=<>!\s]))\s*==?\s*(?:"(.*)"|(.*?))\s*', text or "", re.S)
        if not match:
            raise InputError.of_fields([("", "Parameter where: Write it as name=value, such as lake=Elm.")])
        return cls(match[1] or match[2], match[3] or match[4] or "")

    def select(
        self, texts: Sequence[str], same_day: Set[str] = frozenset()
    ) -> tuple[list[bool], list[Notice]]:
        """Which texts are the value: to the letter, failing that in any case, failing that as a number.

        The texts of the `same_day` count too.
        """
        distinct, amount = dict.fromkeys(texts), number(self.value, DecimalMark.POINT)
        alike = [text for text in distinct if key(text) == key(self.value)]
        chosen = {self.value} if self.value in distinct else set(alike)
        chosen |= same_day
        if not chosen and amount is not None:
            chosen = {
                text for text in distinct if number(text.replace(",", "."), DecimalMark.POINT) == amount
            }
        if not chosen:
            detail = f"Nothing has {self.value!r} as its {self.name!r}. Choose among: {listed(distinct)}."
            raise InputError("no_match", detail)
        others = [text for text in alike if text not in chosen]
        message = (
            f"Only {self.value!r} was read, not {listed(others)}. If they are the same, spell them alike."
        )
        notices = [Notice(code="similar_values", message=message)] if others else []
        return [text in chosen for text in texts], notices
