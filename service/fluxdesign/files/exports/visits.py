"""A schedule as a calendar (iCalendar, RFC 5545) and as a blank field sheet."""

import uuid
from dataclasses import dataclass
from datetime import UTC, datetime

from fluxdesign.files.exports.listing import printable
from fluxdesign.files.exports.records import label_cell, write_csv
from fluxdesign.wording import counted

# RFC 5545 allows this many octets on a line, besides its end.
LINE_OCTETS = 75
TEXT_ESCAPES = str.maketrans({"\\": "\\\\", ";": "\\;", ",": "\\,"})
# A plan says only when a round starts, so every event has this nominal length.
DURATION = "PT1H"
# The events' ids are derived from this one. Changing it would double every event that is imported again.
EVENT_IDS = uuid.UUID("5b0c7d0e-3f0a-4c57-9d0b-6a1f2e8c4b93")


@dataclass(frozen=True)
class Itinerary:
    """Every site is read on every visit."""

    title: str
    times: list[datetime]
    """On the local clock, in their order."""
    labels: dict[str, list[str]]
    """The columns that describe the sites, with a row for each. One of them is `site`."""
    unit: str | None


def _folded(line: str) -> bytes:
    """The line in pieces of at most 75 octets, cut between characters. A space opens each but the first."""
    pieces = [b""]
    for letter in map(str.encode, line):
        if len(pieces[-1]) + len(letter) > LINE_OCTETS:
            pieces.append(b" ")
        pieces[-1] += letter
    return b"\r\n".join(pieces) + b"\r\n"


def _text(words: str) -> str:
    return printable(words).translate(TEXT_ESCAPES)


def _moment(time: datetime) -> str:
    # strftime does not pad an early year to four digits everywhere.
    return f"{time.year:04}{time:%m%dT%H%M%S}"


def write_calendar(itinerary: Itinerary) -> bytes:
    """One event for each visit. Its time names no zone, so every calendar shows the same hour."""
    plan = uuid.uuid5(EVENT_IDS, ascii([itinerary.title, itinerary.labels, *map(_moment, itinerary.times)]))
    written = _moment(datetime.now(UTC))
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//fluxdesign//schedule//EN"]
    # Some calendars show a description as HTML, so it holds none of the user's text.
    task = (
        f"Read {counted(len(itinerary.labels['site']), 'site')}. Start near this hour, and note the time of "
        "each reading on the field sheet."
    )
    for number, time in enumerate(itinerary.times, 1):
        lines += [
            "BEGIN:VEVENT",
            f"UID:{uuid.uuid5(plan, str(number))}",
            f"DTSTAMP:{written}Z",
            f"DTSTART:{_moment(time)}",
            f"DURATION:{DURATION}",
            f"SUMMARY:{_text(f'{itinerary.title}: visit {number} of {len(itinerary.times)}')}",
            f"DESCRIPTION:{_text(task)}",
            "END:VEVENT",
        ]
    return b"".join(map(_folded, [*lines, "END:VCALENDAR"]))


def write_field_sheet(itinerary: Itinerary) -> bytes:
    """A row for each site on each visit, with the planned time, and empty cells for the flux and notes."""
    flux = "flux" if itinerary.unit is None else label_cell(f"flux ({itinerary.unit})")
    sites = [[*map(label_cell, labels)] for labels in zip(*itinerary.labels.values(), strict=True)]
    rows = (
        [number, *site, time.isoformat(timespec="seconds"), None, None]
        for number, time in enumerate(itinerary.times, 1)
        for site in sites
    )
    return write_csv(["visit", *itinerary.labels, "time", flux, "notes"], rows)
