"""Fits the percentile, the bias and the filter's noise to a reference, as PHRM tuned its own."""

import dataclasses
import datetime
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.resting.daily import daily_percentiles
from pyphrm.resting.settings import Settings
from pyphrm.results import announce
from pyphrm.sources.reading_sources import ReadingSources
from pyphrm.sources.readings import find_zone

MIN_DAYS = 7
_LEAST_SD_BPM = 0.1  # A noise of zero would freeze the filter, or switch it off.


def fit(
    people: Iterable[tuple[Any, Any]],
    *,
    percentiles: Iterable[float] = range(1, 51),
    timezone: str | datetime.tzinfo | None = None,
    day_first: bool | None = None,
    settings: Settings | None = None,
) -> Settings:
    """The settings that best follow a reference, for `resting_heart_rate(..., settings=)`.

    `people` holds a pair (readings, reference) for each person. The readings are anything that
    `resting_heart_rate` takes. The reference is a table of dates and resting rates, or a
    dictionary from date to bpm. What is not fitted comes from `settings`.

    Of `percentiles`, the one is taken whose daily error varies least. The bias cancels that
    error's mean, the measurement noise is its spread, and the process noise is the spread of the
    reference's change in a day.
    """
    settings = settings or Settings()
    grid = np.array([Settings(percentile=value).percentile for value in percentiles], float)
    if not len(grid):
        raise InputError("percentiles is empty; give at least one.")
    zone = find_zone(None if timezone is None else str(timezone))
    errors, changes = [np.empty((0, len(grid)))], [np.empty(0)]
    for person in people:
        if not isinstance(person, tuple | list) or len(person) != 2:
            raise InputError("Give a list of pairs: fit([(readings, reference)]).")
        sources = ReadingSources(day_first=day_first)
        day, time_s, bpm = sources.read(person[0]).local(zone)
        known_days, known_bpm = _reference(person[1], zone, day_first)
        announce(sources.warnings)
        changes.append(np.diff(known_bpm) / np.sqrt(np.diff(known_days)))
        if len(bpm):
            days, _, values = daily_percentiles(day, time_s, bpm, grid, settings)
            _, ours, theirs = np.intersect1d(days, known_days, return_indices=True)
            errors.append(values[ours] - known_bpm[theirs, None])
    error, change = np.concatenate(errors), np.concatenate(changes)
    error = error[~np.isnan(error[:, 0])]
    if len(error) < MIN_DAYS or not len(change):
        raise InputError(
            f"Only {len(error)} days have both {settings.min_readings} readings and a reference; "
            f"a fit needs at least {MIN_DAYS}, some of them from one person."
        )
    spread = error.std(axis=0, ddof=1)
    best = spread.argmin()
    return dataclasses.replace(
        settings,
        percentile=float(grid[best]),
        bias_bpm=round(-float(error[:, best].mean()), 2),
        measurement_sd_bpm=round(max(float(spread[best]), _LEAST_SD_BPM), 2),
        process_sd_bpm=round(max(float(np.sqrt(np.mean(change**2))), _LEAST_SD_BPM), 2),
    )


def _reference(
    source: Any, zone: datetime.tzinfo | None, day_first: bool | None
) -> tuple[Array, Array]:
    """The days that have a reference, and its mean on each."""
    if isinstance(source, Mapping) and all(map(np.isscalar, source.values())):
        source = {"date": list(source), "bpm": list(source.values())}
    day, _, bpm = ReadingSources(day_first=day_first, needs_clock=False).read(source).local(zone)
    days, which = np.unique(day, return_inverse=True)
    return days, np.bincount(which, bpm) / np.bincount(which)
