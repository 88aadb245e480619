"""Fitbit's export: one JSON file of heart rates a day."""

import re
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from pyphrm.errors import InputError
from pyphrm.sources.readings import Readings
from pyphrm.sources.tables.cells import BadCell, as_text
from pyphrm.sources.tables.dates import parse_dates


def rate_files(names: list[str]) -> list[str]:
    """The days' JSON files, or else the tables that newer exports hold beside them."""

    def like(pattern: str) -> list[str]:
        return [n for n in names if re.fullmatch(pattern, PurePosixPath(n).name, re.IGNORECASE)]

    return like(r"heart_rate-\d{4}-\d\d-\d\d.*\.json") or like(r"heart_rate_\d{4}.*\.csv")


def readings(entries: list[Any], label: str) -> Readings:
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
