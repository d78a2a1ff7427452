"""The error that every layer raises for input it cannot serve."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(Exception):
    """A refusal whose `detail` names the cause and the cure, and whose `pointer` names the field."""

    def __init__(self, code: str, detail: str, pointer: str = "") -> None:
        super().__init__(code, detail, pointer)
        self.code = code
        self.detail = detail
        self.pointer = pointer

    def __str__(self) -> str:
        return self.detail


@contextmanager
def blame(pointer: str) -> Iterator[None]:
    """Attribute refusals that name no field, such as those of the numerics, to this one."""
    try:
        yield
    except InputError as error:
        if error.pointer:
            raise
        raise InputError(error.code, error.detail, pointer) from None
