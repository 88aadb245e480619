"""From readings to one percentile a day, and from those to the filtered trend."""

from collections.abc import Iterator

import numpy as np

from pyphrm._typing import Array
from pyphrm.resting.settings import Settings
from pyphrm.sources.readings import Local


def daily_percentiles(
    readings: Local, percentiles: Array, settings: Settings
) -> tuple[Array, Array, Array]:
    """Every day from the first to the last, its count of readings, and its `percentiles`.

    A day with too few readings has NaN.
    """
    day, time_s, bpm = readings.day, readings.time_s, readings.bpm
    days = np.arange(day.min(), day.max() + 1)
    counts = np.zeros(len(days), int)
    values = np.full((len(days), len(percentiles)), np.nan)
    for rows in _each_day(day):
        index, times_s = day[rows[0]] - days[0], time_s[rows]
        counts[index] = len(_run_lengths(times_s, settings.reading_s))
        if counts[index] >= settings.min_readings:
            together = _run_lengths(times_s, settings.weight_span_s)
            weights = np.repeat(1 / together, together)
            values[index] = weighted_percentiles(bpm[rows], weights, percentiles)
    return days, counts, values


def weighted_percentiles(values: Array, weights: Array, percentiles: Array) -> Array:
    """Equal to `numpy.percentile` where the weights are equal."""
    order = np.argsort(values, kind="stable")
    places = np.cumsum(weights[order]) - weights[order] / 2
    wanted = places[0] + percentiles / 100 * (places[-1] - places[0])
    return np.interp(wanted, places, values[order])


def kalman_filter(measured_bpm: Array, settings: Settings) -> tuple[Array, Array]:
    """The estimate and its standard deviation on each day, for a rate that walks at random.

    A day with NaN carries the estimate on, less certain. Both are NaN before the first value.
    """
    noise, drift = settings.measurement_sd_bpm**2, settings.process_sd_bpm**2
    estimate = variance = np.nan
    track = np.empty((len(measured_bpm), 2))
    for index, measured in enumerate(measured_bpm.tolist()):
        variance += drift
        if np.isnan(measured):
            pass
        elif np.isnan(estimate):
            estimate, variance = measured, noise
        else:
            gain = variance / (variance + noise)
            estimate += gain * (measured - estimate)
            variance *= 1 - gain
        track[index] = estimate, variance
    return track[:, 0], np.sqrt(track[:, 1])


def _each_day(day: Array) -> Iterator[Array]:
    order = np.argsort(day, kind="stable")  # After a flight west, a date can come twice.
    yield from np.split(order, np.flatnonzero(np.diff(day[order])) + 1)


def _run_lengths(times_s: Array, span_s: float) -> Array:
    """How many of the rising times fall in each span of the clock that has any."""
    spans = np.floor(times_s / span_s)
    return np.diff(np.flatnonzero(np.concatenate(([True], spans[1:] != spans[:-1], [True]))))
