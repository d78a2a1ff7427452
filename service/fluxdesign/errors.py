"""The errors that every layer raises for a request it cannot serve."""

from collections.abc import Iterator
from contextlib import contextmanager


class ServiceError(Exception):
    """A refusal with a stable `code`, and a `detail` that names the cause and the cure."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail
        self.faults: list[tuple[str, str]] = []

    def __str__(self) -> str:
        return self.detail


class InputError(ServiceError):
    """Bad input, in the field that the JSON `pointer` names."""

    def __init__(self, code: str, detail: str, pointer: str = "") -> None:
        super().__init__(code, detail)
        self.pointer = pointer
        self.faults = [(pointer, detail)]

    @classmethod
    def of_fields(cls, faults: list[tuple[str, str]]) -> "InputError":
        """Several faults, each a pointer and its detail."""
        error = cls(
            "invalid_request",
            " ".join(f"{pointer}: {detail}".removeprefix(": ") for pointer, detail in faults),
        )
        error.pointer, error.faults = faults[0][0], faults
        return error


@contextmanager
def blame(pointer: str) -> Iterator[None]:
    """Attribute refusals that name no field, such as those of the numerics, to this one."""
    try:
        yield
    except InputError as error:
        if error.pointer:
            raise
        raise InputError(error.code, error.detail, pointer) from None
