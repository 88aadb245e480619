"""Fitbit's export: one JSON file of heart rates a day."""

import re
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.readings import Readings
from pyphrm.sources.tables.cells import BadCell, as_text
from pyphrm.sources.tables.dates import Stamps, parse_dates
from pyphrm.sources.tables.table import Table

_RESTING_TABLE = r"daily_resting_heart_rate.*\.csv"


def rate_files(names: list[str]) -> list[str]:
    """The days' JSON files, or else the tables that newer exports hold beside them."""
    days = _like(r"heart_rate-\d{4}-\d\d-\d\d.*\.json", names)
    return days or _like(r"heart_rate_\d{4}.*\.csv", names)


def resting_files(names: list[str]) -> list[str]:
    """Those with Fitbit's own resting rate for each day."""
    return _like(r"resting_heart_rate-.*\.json", names) or _like(_RESTING_TABLE, names)


def _like(pattern: str, names: list[str]) -> list[str]:
    return [n for n in names if re.fullmatch(pattern, PurePosixPath(n).name, re.IGNORECASE)]


def is_resting_table(name: str) -> bool:
    return bool(re.search(rf"{_RESTING_TABLE}\)?$", name, re.IGNORECASE))


def is_resting(entries: list[Any]) -> bool:
    value = entries[0].get("value") if entries else None
    return isinstance(value, dict) and "value" in value


def resting_of_table(table: Table) -> Readings:
    """Each date is written as midnight in UTC, but means the local day."""
    stamps = table.datetimes(table.named("timestamp"))
    return Readings.of_days(stamps, table.numbers(table.named("beats per minute")))


def resting(entries: list[Any], label: str) -> Readings:
    return Readings.of_days(*_columns(entries, "value", label))


def readings(entries: list[Any], label: str) -> Readings:
    """One day's file. Its times are UTC."""
    stamps, bpm = _columns(entries, "bpm", label)
    return Readings.of(stamps._replace(offset_s=np.nan_to_num(stamps.offset_s)), bpm)


def _columns(entries: list[Any], key: str, label: str) -> tuple[Stamps, Array]:
    """Numbers come as text, and dates month first. A confidence of 0 means no pulse."""
    try:
        kept = [entry for entry in entries if entry["value"].get("confidence") not in ("0", "0.0")]
        times = as_text([entry["dateTime"] for entry in kept])
        bpm = np.array([entry["value"][key] for entry in kept], float).reshape(len(kept))
        return parse_dates(times, day_first=False), bpm
    except BadCell as bad:
        raise InputError(f"{label}: {times[bad.row][:60]!r} {bad.problem}.") from None
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError):
        raise InputError(
            f"{label} does not hold Fitbit's heart rates. Give the heart_rate-DATE.json files."
        ) from None
