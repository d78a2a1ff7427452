"""A request and its answer as plain bytes, so that any process can carry one out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto


class Deferral(Enum):
    """When the work of a route that makes jobs is only checked, and left to the queue."""

    NEVER = auto()
    UNLESS_CLOSED_FORM = auto()
    ALWAYS = auto()


@dataclass(frozen=True)
class Order:
    route: str
    body: bytes
    options: Mapping[str, str | list[str]] = field(default_factory=dict)
    deferral: Deferral = Deferral.NEVER


def options_of(parameters: Iterable[tuple[str, str]]) -> dict[str, str | list[str]]:
    """A query's parameters. Of one that is repeated the last counts, but every `where` does."""
    pairs = list(parameters)
    options: dict[str, str | list[str]] = dict(pairs)
    if len(conditions := [value for name, value in pairs if name == "where"]) > 1:
        options["where"] = conditions
    return options


@dataclass(frozen=True)
class Reply:
    content: bytes
    media_type: str = "application/json"
    deferred: bool = False
    """If so, `content` is the checked request, with its defaults filled in."""
