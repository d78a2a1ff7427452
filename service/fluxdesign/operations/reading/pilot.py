"""A pilot is read as a request of its own would be, so its faults and warnings are pointed back at it."""

from collections.abc import Iterator
from contextlib import contextmanager

from fluxdesign.errors import InputError
from fluxdesign_schemas.base import Notice


def _in_pilot(pointer: str) -> str:
    """A pilot shares the request's region."""
    return pointer if pointer.startswith("/region") else f"/pilot{pointer}"


@contextmanager
def within_pilot() -> Iterator[None]:
    """Attribute refusals to the pilot's own fields."""
    try:
        yield
    except InputError as error:
        raise InputError(error.code, error.detail, _in_pilot(error.pointer)) from None


def about_pilot(notices: list[Notice]) -> list[Notice]:
    """The same warnings, pointing at the pilot's own fields."""
    return [notice.model_copy(update={"pointer": _in_pilot(notice.pointer or "")}) for notice in notices]
