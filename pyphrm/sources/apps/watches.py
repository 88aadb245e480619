"""The heart rates in Fitbit's and Apple Health's exports, read a piece at a time."""

import re
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.readings import Readings
from pyphrm.sources.tables.cells import TEXT, BadCell, as_text, parse_numbers
from pyphrm.sources.tables.dates import parse_dates

MAX_EXPORT_BYTES = 64 << 30
FITBIT_FILE = re.compile(r"(?:^|[/\\])heart_rate-\d{4}-\d\d-\d\d[^/\\]*\.json$", re.IGNORECASE)

_PIECE_BYTES = _LONGEST_TAG_BYTES = 1 << 22
_APPLE_RATE = re.compile(rb"HKQuantityTypeIdentifierHeartRate[\"']")
_APPLE_START = re.compile(rb"startDate\s*=\s*[\"']([^\"']*)")
_APPLE_VALUE = re.compile(rb"value\s*=\s*[\"']([^\"']*)")


def fitbit_readings(entries: list[Any], label: str) -> Readings:
    """One day's file, with numbers as text. Times are UTC, month first. Confidence 0: no pulse."""
    try:
        kept = [entry for entry in entries if entry["value"].get("confidence") not in ("0", "0.0")]
        times = as_text([entry["dateTime"] for entry in kept])
        bpm = np.array([entry["value"]["bpm"] for entry in kept], float).reshape(len(kept))
        stamps = parse_dates(times, day_first=False)
    except BadCell as bad:
        raise InputError(f"{label}: {times[bad.row][:60]!r} {bad.problem}.") from None
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError):
        raise InputError(
            f"{label} does not hold Fitbit's heart rates. Give the heart_rate-DATE.json files."
        ) from None
    return Readings.of(stamps._replace(offset_s=np.nan_to_num(stamps.offset_s)), bpm)


def check_size(size: int, label: str) -> None:
    if size > MAX_EXPORT_BYTES:
        raise InputError(
            f"{label} is over the limit of {MAX_EXPORT_BYTES >> 30} GiB, unpacked. Export less."
        )


def apple_readings(
    file: IO[bytes], label: str, warn: Callable[[str], None]
) -> Iterator[tuple[Readings, int]]:
    """Searches export.xml for heart-rate records. With each piece's, tells how far it has read.

    An XML parser would spend most of its time on other records, and would expand entities.
    """
    rest, size = b"", 0
    while piece := file.read(_PIECE_BYTES):
        if not size and b"HealthData" not in piece[: 1 << 16]:
            raise InputError(
                f"{label} is not Apple Health's export.xml, in UTF-8. Give that, or export.zip."
            )
        size += len(piece)
        check_size(size, label)
        if len(rest) > _LONGEST_TAG_BYTES:
            raise InputError(f"{label} is damaged: a tag never ends. Export it again.")
        # A value cannot hold "<", so that parts the tags. The last may go on in the next piece.
        *tags, rest = (rest + piece).split(b"<")
        yield _apple_records(tags, label), size
    if not rest.startswith(b"/HealthData"):
        warn(f"{label} is cut off, so readings may be missing. Export it again.")


def _apple_records(tags: list[bytes], label: str) -> Readings:
    # A workout's statistics have this type too.
    records = [tag for tag in filter(_APPLE_RATE.search, tags) if tag.startswith(b"Record")]
    joined = b"".join(records)

    def attribute(pattern: re.Pattern[bytes]) -> Array:
        found = pattern.findall(joined)
        if len(found) != len(records):
            found = [(pattern.findall(record) or [b""])[0] for record in records]
        cells = b"<".join(found).decode(errors="replace").split("<")
        return np.array(cells[: len(records)], TEXT)

    try:
        stamps = parse_dates(cells := attribute(_APPLE_START))
        return Readings.of(stamps, parse_numbers(cells := attribute(_APPLE_VALUE), "."))
    except BadCell as bad:
        raise InputError(f"{label}: {cells[bad.row][:60]!r} {bad.problem}.") from None
