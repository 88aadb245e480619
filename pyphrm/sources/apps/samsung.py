"""Samsung Health's export: a table of heart rates, and a JSON file of each row's minutes."""

import json
import re
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.files import File
from pyphrm.sources.readings import Readings
from pyphrm.sources.tables.dates import Stamps
from pyphrm.sources.tables.table import Table
from pyphrm.sources.tables.text import text_of

_TABLE = re.compile(r"(?:.*/)?com\.samsung\.s?health\.(?:tracker\.)?heart_rate\b[^/]*\.csv", re.I)
_OFFSET = re.compile(r"(?:UTC|GMT)(?:([-+−])([01]\d):?([0-5]\d))?", re.IGNORECASE)
_PREFIX = "com.samsung.health.heart_rate."
_LONGEST_READING_S = 900


def rate_files(names: list[str]) -> list[str]:
    return list(filter(_TABLE.fullmatch, names))


def holds(table: Table) -> bool:
    """Older exports have no prefix on their names, and are known by the form of the offset."""
    if not all(_column(table, name) for name in ("start_time", "time_offset", "heart_rate")):
        return False
    offset = table.find("time_offset")
    return offset is None or any(map(_OFFSET.fullmatch, table.texts(offset)))


def readings(
    table: Table, beside: Mapping[str, File], day_first: bool | None, warn: Callable[[str], None]
) -> Iterator[Readings]:
    """`beside` has the export's other files. A row's minutes, if they are there, replace it."""
    starts = table.datetimes(_column(table, "start_time"), day_first=day_first)
    offsets_s = _offsets_s(table)
    time_s = starts.wall_s - np.nan_to_num(starts.offset_s)  # Samsung writes UTC, unmarked.
    bpm = table.numbers(_column(table, "heart_rate"))
    kept = np.ones(len(table), bool)
    if column := _column(table, "binning_data"):
        files = {name.rpartition("/")[2]: file for name, file in beside.items()}
        for row, name in enumerate(table.texts(column)):
            if name in files and (minutes := _minutes(files[name], offsets_s[row], warn)):
                kept[row] = False
                yield minutes
    if column := _column(table, "end_time"):
        lengths_s = table.datetimes(column, day_first=day_first).wall_s - starts.wall_s
        if (means := np.count_nonzero(kept & (lengths_s > _LONGEST_READING_S))) > len(kept) / 10:
            warn(
                f"{table.label} has {means:,} rows that are each the mean of up to an hour, which "
                "hides the lowest rates. Give the whole export, with its folder 'jsons'."
            )
    yield Readings.of(Stamps((time_s + offsets_s)[kept], offsets_s[kept]), bpm[kept])


def _column(table: Table, name: str) -> str:
    return table.find(_PREFIX + name, name) or ""


def _offsets_s(table: Table) -> Array:
    cells = table.texts(column := _column(table, "time_offset"))
    offsets_s = {}
    for cell in dict.fromkeys(cells):
        if not (found := _OFFSET.fullmatch(cell or "UTC")) or int(found[2] or 0) > 14:
            raise table.error(column, cells.index(cell), "is no offset like UTC+0100. Correct it")
        sign, hours, minutes = found.groups("0")
        offsets_s[cell] = (1 if sign == "+" else -1) * (3600 * int(hours) + 60 * int(minutes))
    return np.fromiter(map(offsets_s.__getitem__, cells), float, len(cells))


def _minutes(file: File, offset_s: float, warn: Callable[[str], None]) -> Readings | None:
    try:
        rows = [(each["start_time"], each["heart_rate"]) for each in json.loads(text_of(file))]
        time_ms, bpm = np.array(rows, float).reshape(-1, 2).T
    except (InputError, ValueError, KeyError, TypeError, OverflowError, RecursionError):
        warn("Some files in Samsung Health's folder 'jsons' are damaged; their means are used.")
        return None
    stamps = Stamps(time_ms / 1000 + offset_s, np.full(len(bpm), offset_s))
    return Readings.of(stamps, bpm) if len(bpm) else None
