"""Fits the percentile, the bias and the filter's noise to a reference, as PHRM tuned its own."""

import dataclasses
import datetime
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.resting.daily import daily_percentiles
from pyphrm.resting.settings import Settings
from pyphrm.results import announce
from pyphrm.sources.reading_sources import ReadingSources
from pyphrm.sources.readings import Local, Readings, find_zone

MIN_DAYS = 7
PERCENTILES = range(1, 51)
_LEAST_SD_BPM = 0.1  # A noise of zero would freeze the filter, or switch it off.


class Reference(NamedTuple):
    """A reference, with the settings that its fit must leave as they are."""

    source: Any
    fixed: Collection[str] = ()


def fit(
    people: Iterable[tuple[Any, Any]],
    *,
    percentiles: Iterable[float] = PERCENTILES,
    timezone: str | datetime.tzinfo | None = None,
    day_first: bool | None = None,
    settings: Settings | None = None,
) -> Settings:
    """The settings that best follow a reference, for `resting_heart_rate(..., settings=)`.

    `people` holds a pair (readings, reference) for each person. The readings are anything that
    `resting_heart_rate` takes. The reference is a table of dates and resting rates, a dictionary
    from date to bpm, or a watch's export that has its own resting rates. What is not fitted
    comes from `settings`.

    Of `percentiles`, the one is taken whose daily error varies least. The bias cancels that
    error's mean, the measurement noise is its spread, and the process noise is the spread of the
    reference's change in a day.
    """
    settings = settings or Settings()
    grid = np.array([Settings(percentile=value).percentile for value in percentiles], float)
    if not len(grid):
        raise InputError("percentiles is empty; give at least one.")
    zone = find_zone(None if timezone is None else str(timezone))
    pairs = []
    for person in people:
        if not isinstance(person, tuple | list) or len(person) != 2:
            raise InputError("Give a list of pairs: fit([(readings, reference)]).")
        sources = ReadingSources(day_first=day_first)
        readings = sources.read(person[0]).local(zone)
        reference = read_reference(person[1], day_first, None, sources.warnings)
        announce(sources.warnings)
        pairs.append(daily_errors(readings, reference.local(zone), grid, settings))
    return fitted(pairs, grid, settings)


def refit(
    readings: Local, reference: Local, settings: Settings, fixed: Collection[str]
) -> Settings:
    grid = np.array([settings.percentile] if "percentile" in fixed else PERCENTILES, float)
    best = fitted([daily_errors(readings, reference, grid, settings)], grid, settings)
    return dataclasses.replace(best, **{name: getattr(settings, name) for name in fixed})


def read_reference(
    source: Any, day_first: bool | None, subject: str | None, warnings: list[str]
) -> Readings:
    if isinstance(source, Mapping) and all(map(np.isscalar, source.values())):
        source = {"date": list(source), "bpm": list(source.values())}
    sources = ReadingSources(day_first=day_first, subject=subject, daily=True)
    reference = sources.read(source)
    warnings += [f"In the reference: {warning}" for warning in sources.warnings]
    return reference


def daily_errors(
    readings: Local, reference: Local, grid: Array, settings: Settings
) -> tuple[Array, Array]:
    """One person's error of each percentile on each day, and the reference's changes in a day."""
    known_days, known_bpm = reference.daily_means()
    changes = np.diff(known_bpm) / np.sqrt(np.diff(known_days))
    if not len(readings.bpm):
        return np.empty((0, len(grid))), changes
    days, _, values = daily_percentiles(readings, grid, settings)
    _, ours, theirs = np.intersect1d(days, known_days, return_indices=True)
    return values[ours] - known_bpm[theirs, None], changes


def fitted(people: list[tuple[Array, Array]], grid: Array, settings: Settings) -> Settings:
    """From each person's `daily_errors`."""
    errors, changes = zip((np.empty((0, len(grid))), np.empty(0)), *people, strict=True)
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
