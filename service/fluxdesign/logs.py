"""One JSON object a line, on standard error. No line holds a payload or a key."""

import json
import logging
import sys
import time
import traceback

logger = logging.getLogger("fluxdesign")


def write(level: int, event: str, **fields: object) -> None:
    # Written directly: a LogRecord costs a tenth of a small request.
    if logger.isEnabledFor(level):
        sys.stderr.write(_line(level, event, fields) + "\n")


def _line(level: int, event: str, fields: dict[str, object]) -> str:
    return json.dumps(
        {
            "time": round(time.time(), 3),
            "level": logging.getLevelName(level).lower(),
            "event": event,
            **fields,
        }
    )


def describe(error: BaseException) -> str:
    """An exception's type and place. Its message is left out, as it may quote a payload."""
    frames = traceback.extract_tb(error.__traceback__)
    return f"{type(error).__name__} at " + " < ".join(
        f"{frame.name}:{frame.lineno}" for frame in frames[:-9:-1]
    )


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        error = record.exc_info and record.exc_info[1]
        details: dict[str, object] = {"error": describe(error)} if error else {}
        return _line(
            record.levelno, record.name, {"message": record.getMessage().partition("\n")[0], **details}
        )


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    # DBOS adds a handler of its own unless there is one.
    logging.getLogger("dbos").handlers, logging.getLogger("dbos").propagate = [handler], False
    logger.setLevel(level.upper())
