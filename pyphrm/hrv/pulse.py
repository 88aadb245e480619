"""Any pulse wave at the method's rate, with the stretches that cannot be used and why."""

import functools
from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.hrv.settings import Settings
from pyphrm.hrv.upstrokes import slope_skew, smooth_slope
from pyphrm.signal.filters import moving_average
from pyphrm.signal.resample import resample_evenly

MISSING = "samples missing: record without gaps or NaNs"
FLAT = "flat signal: check that the sensor is on the skin"
CLIPPED = "clipped signal: lower the sensor's gain"
WEAK = "weak pulse: beats cannot be timed in this noise; keep still, and check the sensor"

DRIFT_S = 1.5
"""A mean over this long, taken twice, holds the drift and under 5% of any pulse."""
BURST = 2.0
"""In usual peaks: above any beat, and still plain to see as a disturbance."""


class Pulse(NamedTuple):
    wave: Array
    """At `Settings.fs`, from the start of the recording."""
    faults: dict[str, Array]
    """For each reason, the samples that it spoils. The first reason that applies is given."""
    weak: str
    """The reason to give where there is no fault, and still no reading."""

    @property
    def usable(self) -> Array:
        return ~functools.reduce(np.logical_or, self.faults.values())

    def shown(self, settings: Settings) -> Array:
        """The wave with systole upward, and NaN where it is spoiled."""
        upside_down = slope_skew(smooth_slope(self.wave)) < -settings.least_skew / 2
        return np.where(self.usable, -self.wave if upside_down else self.wave, np.nan)


def on_grid(values: Array, times_s: Array, count: int, settings: Settings) -> tuple[Array, Array]:
    """`count` samples from time 0 on of finite `values`, and which of them lie in a gap."""
    grid, missing = np.zeros((*values.shape[:-1], count)), np.ones(count, bool)
    if len(times_s) == count and abs(times_s * settings.fs - np.arange(count)).max() < 1e-3:
        return values, ~missing
    if len(times_s) >= 2:
        # Two samples' time, so that one dropped frame of a slow camera is no gap.
        longest_s = max(settings.longest_gap_s, 2.2 * float(np.median(np.diff(times_s))))
        longest_s = min(longest_s, 2.2 / settings.least_fs)
        even, gaps = resample_evenly(values, times_s, settings.fs, longest_gap_s=longest_s)
        at = np.arange(count) - round(times_s[0] * settings.fs)
        grid = even.take(at, axis=-1, mode="clip")
        missing = gaps.take(at, mode="clip") | (at < 0) | (at >= len(gaps))
    return grid, missing


def sensor_pulse(values: Array, times_s: Array, duration_s: float, settings: Settings) -> Pulse:
    """From a sensor's samples, which may be NaN, at times that rise from 0."""
    count, known = round(duration_s * settings.fs), np.isfinite(values)
    values, times_s = values[known], times_s[known]
    if len(values) < 2 or values.min() == values.max():
        return Pulse(
            np.zeros(count), {FLAT if known.all() else MISSING: np.ones(count, bool)}, WEAK
        )
    values = values / abs(values).max()
    wave, missing = on_grid(values, times_s, count, settings)

    cells = (times_s * settings.fs + 1e-6).astype(int).clip(max=count - 1)

    def share(marked: Array, seconds: float) -> Array:
        """Of the samples within `seconds` around each point of the grid."""
        if marked.sum() < seconds * settings.least_fs / 4:
            return np.zeros(count)
        counts = np.array([np.bincount(cells, weights, count) for weights in (marked, None)])
        some, every = moving_average(counts, round(seconds * settings.fs) | 1)
        return some / np.maximum(every, 1e-6)

    flat = share(np.append(values[1:] == values[:-1], False), settings.flat_s) > 1 - 1e-9
    if flat.any():
        flat = moving_average(flat, round(settings.flat_s * settings.fs) | 1) > 0
    at_rail = ((values == values.max()) | (values == values.min())) & ~flat[cells]
    clipped = share(at_rail, settings.epoch_s) > settings.most_clipped_share
    return cleaned(wave, {MISSING: missing, FLAT: flat, CLIPPED: clipped}, WEAK, settings)


def cleaned(wave: Array, faults: dict[str, Array], weak: str, settings: Settings) -> Pulse:
    """Without drift, of unit size, silent where it is spoiled, and with bursts held down.

    Otherwise every later filter would ring on into the good beats around them.
    """
    usable = Pulse(wave, faults, weak).usable
    if not usable.all():
        wave = np.cumsum(np.diff(wave, prepend=wave[0]) * usable)
    length = round(DRIFT_S * settings.fs) | 1
    wave = wave - wave[0]
    wave -= moving_average(moving_average(wave, length), length)
    second = round(settings.fs)
    sizes = np.maximum.reduceat(abs(wave), np.arange(0, len(wave), second))
    ranked = np.sort(sizes[usable[::second]] if usable[::second].any() else sizes)
    usual = ranked[len(ranked) // 2] or 1
    if sizes.max() > BURST * usual:
        seconds = (np.arange(len(wave)) + 0.5) / second - 0.5
        wave = wave / np.interp(
            seconds, np.arange(len(sizes)), np.maximum(sizes / BURST / usual, 1)
        )
    return Pulse((wave / usual).clip(-2 * BURST, 2 * BURST), faults, weak)
