"""Withings' export. A row has a start, a list of durations in seconds, and a list of rates."""

import re

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.readings import Readings
from pyphrm.sources.tables.cells import TEXT, BadCell, parse_numbers
from pyphrm.sources.tables.dates import Stamps
from pyphrm.sources.tables.table import Table

_RATES = re.compile(r"(?:.*/)?raw_hr_hr\b[^/]*\.csv", re.IGNORECASE)
# Steps, oxygen and temperature have the same columns. Only the file's name tells them apart.
_RAW = re.compile(r"\braw_(?:tracker|spo2|bed|location|core|temperature)_([\w-]+)[^/\\]*$", re.I)


def rate_files(names: list[str]) -> list[str]:
    return list(filter(_RATES.fullmatch, names))


def holds(table: Table) -> bool:
    start, duration, value = map(table.find, ("start", "duration", "value"))
    return bool(start and duration and value) and any("[" in c for c in table.texts(value or ""))


def readings(table: Table, day_first: bool | None) -> Readings:
    if (kind := _RAW.search(table.label)) and kind[1].lower() != "hr":
        raise InputError(f"{table.label} holds no heart rates. Give Withings' raw_hr_hr.csv.")
    starts = table.datetimes(table.named("start"), day_first=day_first)
    durations_s, counts = _lists(table, table.named("duration"))
    bpm, rates = _lists(table, value := table.named("value"))
    if (unequal := (counts != rates) & (rates > 1)).any():
        problem = "has another number of rates than of durations. Export the file again"
        raise table.error(value, int(unequal.argmax()), problem)
    # A rate is taken when the durations before it in its row have passed.
    passed_s = np.append(0, np.cumsum(np.nan_to_num(durations_s).clip(0, 1e6)))
    rows = np.arange(len(table)).repeat(rates)
    firsts = (np.cumsum(counts) - counts)[rows]
    places = np.arange(len(rows)) - (np.cumsum(rates) - rates)[rows]
    wall_s = starts.wall_s[rows] + passed_s[firsts + places] - passed_s[firsts]
    return Readings.of(Stamps(wall_s, starts.offset_s[rows]), bpm)


def _lists(table: Table, name: str) -> tuple[Array, Array]:
    """All the column's numbers in one row, and how many each cell has. An empty one has a blank."""
    cells = [cell.strip("[] ").replace(";", ",") for cell in table.texts(name)]
    counts = np.array([cell.count(",") + 1 for cell in cells])
    try:
        items = np.strings.strip(np.array(",".join(cells).split(","), TEXT))
        return parse_numbers(items, "."), counts
    except BadCell as bad:
        row = int(np.searchsorted(np.cumsum(counts), bad.row, "right"))
        raise table.error(name, row, "is not a list of numbers like [60,61]. Correct it") from None
