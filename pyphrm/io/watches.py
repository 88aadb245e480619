"""The heart rates in Fitbit's and Apple Health's exports, read a piece at a time."""

import re
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np

from pyphrm.errors import InputError
from pyphrm.io.cells import TEXT, BadCell, parse_numbers
from pyphrm.io.dates import parse_dates
from pyphrm.io.readings import Readings

MAX_APPLE_BYTES = 64 << 30
FITBIT_FILE = re.compile(r"(?:^|[/\\])heart_rate-\d{4}-\d\d-\d\d[^/\\]*\.json$", re.IGNORECASE)

_PIECE_BYTES = 1 << 22
_APPLE_RATE = re.compile(rb"HKQuantityTypeIdentifierHeartRate[\"']")
_APPLE_START = re.compile(rb"startDate\s*=\s*[\"']([^\"']*)")
_APPLE_VALUE = re.compile(rb"value\s*=\s*[\"']([^\"']*)")


def fitbit_readings(entries: list[Any], label: str) -> Readings:
    """One day's file, parsed. Its times are in UTC, month first; confidence 0 means no pulse."""
    try:
        kept = [entry for entry in entries if entry["value"].get("confidence") != 0]
        times = np.array([entry["dateTime"] for entry in kept], TEXT)
        bpm = np.array([entry["value"]["bpm"] for entry in kept], float).reshape(len(kept))
        stamps = parse_dates(times, day_first=False)
    except BadCell as bad:
        raise InputError(f"{label}: {times[bad.row][:60]!r} {bad.problem}.") from None
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError):
        raise InputError(
            f"{label} does not hold Fitbit's heart rates. Give the heart_rate-DATE.json files."
        ) from None
    return Readings.of(stamps._replace(offset_s=np.nan_to_num(stamps.offset_s)), bpm)


def apple_readings(file: IO[bytes], label: str, warn: Callable[[str], None]) -> Iterator[Readings]:
    """Searches export.xml for heart-rate records.

    An XML parser would spend most of its time on other records, and would expand entities.
    """
    rest, size = b"", 0
    while piece := file.read(_PIECE_BYTES):
        if not size and b"HealthData" not in piece[: 1 << 16]:
            raise InputError(f"{label} is not Apple Health's export.xml. Give that, or export.zip.")
        size += len(piece)
        if size > MAX_APPLE_BYTES or len(rest) > _PIECE_BYTES:
            raise InputError(
                f"{label} is damaged, or over the limit of {MAX_APPLE_BYTES >> 30} GiB."
            )
        text = rest + piece
        end = max(text.rfind(b"<"), 0)  # The last tag may go on in the next piece.
        rest = text[end:]
        yield _apple_records(text, end, label)
    if not rest.startswith(b"</HealthData"):
        warn(f"{label} is cut off, so readings may be missing. Export it again.")


def _apple_records(text: bytes, end: int, label: str) -> Readings:
    times, values = [], []
    for found in _APPLE_RATE.finditer(text, 0, end):
        # A value cannot hold "<", so these are the bounds of the tag.
        start, stop = text.rfind(b"<", 0, found.start()), text.find(b"<", found.end())
        if text.startswith(b"<Record", start):  # A workout's statistics have this type too.
            time, value = (
                _APPLE_START.search(text, start, stop),
                _APPLE_VALUE.search(text, start, stop),
            )
            if time and value:
                times.append(time[1].decode(errors="replace"))
                values.append(value[1].decode(errors="replace"))
    cells = times
    try:
        stamps = parse_dates(np.array(cells, TEXT))
        cells = values
        return Readings.of(stamps, parse_numbers(np.array(cells, TEXT), "."))
    except BadCell as bad:
        raise InputError(f"{label}: {cells[bad.row][:60]!r} {bad.problem}.") from None
