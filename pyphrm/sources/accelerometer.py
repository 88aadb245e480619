"""An accelerometer's samples as apps log them, made one series in m/s²."""

from dataclasses import dataclass

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.samples import Needs, Samples, without_blanks

GRAVITY_M_S2 = 9.80665
_UNITS_M_S2 = {"m/s2": 1.0, "g": GRAVITY_M_S2, "mg": GRAVITY_M_S2 / 1000}
_LARGEST = 1e9
_MOST_DISORDER_S = 1.0


@dataclass(frozen=True)
class Axes(Samples):
    """(T, 3) in m/s², at times that rise from 0."""

    unit_known: bool
    """Where neither a header nor gravity gives the unit, m/s² is assumed, but it may be g."""
    origin_s: float
    """The time of the first sample, on the recording's own clock."""


def as_axes(samples: Samples, unit: str | None, needs: Needs) -> Axes:
    samples = _in_order(without_blanks(samples, (abs(samples.values) < _LARGEST).all(axis=1)))
    needs.check_length(samples)
    origin_s = float(samples.times_s[0])
    values, times_s = _without_repeats(samples.values, samples.times_s - origin_s, needs.least_hz)
    scale = _scale(values, unit)
    axes = Axes(
        samples.name, values * (scale or 1), times_s, samples.warnings, bool(scale), origin_s
    )
    needs.check_rate(axes)
    return axes


def _in_order(samples: Samples) -> Samples:
    name, values, times = samples.name, samples.values, samples.times_s
    if not (np.diff(times) < 0).any():
        return samples
    neighbours = np.lib.stride_tricks.sliding_window_view(np.pad(times, 2, "reflect"), 5)
    kept = abs(times - np.median(neighbours, axis=1)) < _MOST_DISORDER_S
    values, times = values[kept], times[kept]
    # Sorting two recordings into one would interleave their beats.
    behind_s = np.maximum.accumulate(times) - times
    if behind_s.max(initial=0) > _MOST_DISORDER_S:
        raise InputError(
            f"The time in {name} jumps back by {behind_s.max():.3g} s, at sample "
            f"{behind_s.argmax() + 1}. If it holds several recordings, give one at a time."
        )
    warning = f"{name} has times out of order; they were sorted, and strays left out."
    order = np.argsort(times, kind="stable")
    return Samples(name, values[order], times[order], [*samples.warnings, warning])


def _without_repeats(values: Array, times: Array, least_hz: float) -> tuple[Array, Array]:
    """Drops the rows that only repeat a reading, and spreads out readings that share a time."""
    fresh = np.append(True, np.diff(values, axis=0).any(axis=1))
    # In a coarse sensor at rest, equal readings are real ones.
    if fresh.sum() >= least_hz * np.minimum(np.diff(times), 1).sum():
        fresh[-1] = True
        values, times = values[fresh], times[fresh]
    firsts = np.flatnonzero(np.diff(times, prepend=-1))
    if len(firsts) < len(times):
        counts, ticks_s = np.diff(firsts, append=len(times)), np.diff(times[firsts])
        usual_s = np.median(ticks_s)
        ticks_s = np.append(np.where(ticks_s > 3 * usual_s, usual_s, ticks_s), usual_s)
        within = np.arange(len(times)) - firsts.repeat(counts)
        times = times + within * (ticks_s / counts).repeat(counts)
    return values, times


def _scale(values: Array, unit: str | None) -> float | None:
    """From the values' unit to m/s². Gravity, where it is there, outranks any header."""
    steady = float(np.linalg.norm(np.median(values, axis=0)))
    for scale in _UNITS_M_S2.values():
        if abs(steady * scale / GRAVITY_M_S2 - 1) < 0.15:
            return scale
    if unit:
        return _UNITS_M_S2[unit]
    return GRAVITY_M_S2 / steady if steady > 2 * GRAVITY_M_S2 else None  # a sensor's raw counts
