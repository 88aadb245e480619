"""The heart rates in Apple Health's export, read a piece at a time."""

import re
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.readings import Readings, check_size
from pyphrm.sources.tables.cells import TEXT, BadCell, parse_numbers
from pyphrm.sources.tables.dates import Stamps, parse_dates

_PIECE_BYTES = _LONGEST_TAG_BYTES = 1 << 22
_RATE = re.compile(rb"HKQuantityTypeIdentifier(?:Resting)?HeartRate[\"']")
_RESTING = b"IdentifierRestingHeartRate"
_END = re.compile(rb"endDate\s*=\s*[\"']([^\"']*)")
_START = re.compile(rb"startDate\s*=\s*[\"']([^\"']*)")
_VALUE = re.compile(rb"value\s*=\s*[\"']([^\"']*)")


def rate_files(names: list[str]) -> list[str]:
    """Apple translates the name of export.xml, but not that of the clinical copy beside it."""
    xml = [n for n in names if n.lower().endswith(".xml") and not n.lower().endswith("_cda.xml")]
    return [name for name in xml if "export" in "/".join(name.split("/")[-2:]).lower()]


def is_export(head: bytes) -> bool:
    return bool(re.search(rb"<(?:!DOCTYPE )?HealthData", head))


def readings(
    file: IO[bytes], label: str, warn: Callable[[str], None]
) -> Iterator[tuple[Readings, Readings, int]]:
    """Searches export.xml for heart-rate records. Yields each piece's readings, its resting
    rates, and how many bytes are read.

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
        # A workout's statistics have the heart rate's type too.
        records = [tag for tag in filter(_RATE.search, tags) if tag.startswith(b"Record")]
        resting = [record for record in records if _RESTING in record]
        rates = [record for record in records if _RESTING not in record] if resting else records
        yield Readings.of(*_columns(rates, _START, label)), _resting(resting, label), size
    if not rest.startswith(b"/HealthData"):
        warn(f"{label} is cut off, so readings may be missing. Export it again.")


def _resting(records: list[bytes], label: str) -> Readings:
    """A record may start before midnight, so its middle gives its day."""
    (starts, bpm), (ends, _) = (_columns(records, time, label) for time in (_START, _END))
    middles_s = (starts.wall_s + np.fmax(starts.wall_s, ends.wall_s)) / 2
    return Readings.of_days(starts._replace(wall_s=middles_s), bpm)


def _columns(records: list[bytes], time: re.Pattern[bytes], label: str) -> tuple[Stamps, Array]:
    joined = b"".join(records)

    def attribute(pattern: re.Pattern[bytes]) -> Array:
        found = pattern.findall(joined)
        if len(found) != len(records):
            found = [(pattern.findall(record) or [b""])[0] for record in records]
        cells = b"<".join(found).decode(errors="replace").split("<")
        return np.array(cells[: len(records)], TEXT)

    try:
        stamps = parse_dates(cells := attribute(time))
        return stamps, parse_numbers(cells := attribute(_VALUE), ".")
    except BadCell as bad:
        raise InputError(f"{label}: {cells[bad.row][:60]!r} {bad.problem}.") from None
