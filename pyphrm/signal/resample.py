"""From samples at uneven times to an even rate. Time is the last axis."""

import math

import numpy as np

from pyphrm._typing import Array


def sample_rate(times_s: Array) -> float:
    """The usual number of samples a second, unmoved by jitter, rounding and gaps."""
    span = max(1, min(16, len(times_s) // 8))
    return span / float(np.median(times_s[span:] - times_s[:-span]))


def resample_evenly(
    values: Array, times_s: Array, fs: float, *, longest_gap_s: float = 0.25
) -> tuple[Array, Array]:
    """`values` at `fs` from `times_s[0]` on, and a mask of the new samples that lie in a gap.

    `times_s` rises strictly and holds at least two times. Interpolation is cubic, but straight
    across a gap. A faster source is averaged down, so that its noise does not fold into the band.
    """
    count = math.floor((times_s[-1] - times_s[0]) * fs + 1e-6) + 1
    even_s = times_s[0] + np.arange(count) / fs
    taps = min(max(1, round(sample_rate(times_s) / fs)), 64)
    offsets_s = ((np.arange(taps) + 0.5) / taps - 0.5) / fs
    values = np.asarray(values, float)
    total = sum(_cubic(values, times_s, even_s + by_s, longest_gap_s) for by_s in offsets_s)
    gaps = np.diff(times_s)[_interval(times_s, even_s)] > longest_gap_s
    return np.divide(total, taps), gaps


def doubled(wave: Array) -> Array:
    """An even `wave` (T,) at twice its rate, by cubic interpolation. A NaN becomes two."""

    def beside(values: Array, step: int) -> Array:
        neighbours = np.r_[values[1:], np.nan] if step > 0 else np.r_[np.nan, values[:-1]]
        return np.where(np.isnan(neighbours), values, neighbours)

    after = beside(wave, 1)
    between = (9 * (wave + after) - beside(wave, -1) - beside(after, 1)) / 16
    return np.column_stack([wave, between]).astype(wave.dtype).ravel()


def _interval(times_s: Array, at_s: Array) -> Array:
    return (np.searchsorted(times_s, at_s, "right") - 1).clip(0, len(times_s) - 2)


def _cubic(values: Array, times_s: Array, at_s: Array, longest_gap_s: float) -> Array:
    """Catmull-Rom: unlike a spline, it does not ring where two times nearly coincide."""
    left = _interval(times_s, at_s)
    before, right, after = np.maximum(left - 1, 0), left + 1, np.minimum(left + 2, len(times_s) - 1)
    step_s = times_s[right] - times_s[left]
    part = ((at_s - times_s[left]) / step_s).clip(0, 1)
    start, end = values[..., left], values[..., right]
    rise = end - start
    leaving = (end - values[..., before]) * (step_s / (times_s[right] - times_s[before]))
    arriving = (values[..., after] - start) * (step_s / (times_s[after] - times_s[left]))
    bend = (1 - part) * (leaving - rise) - part * (arriving - rise)
    return start + part * rise + bend * (part * (1 - part) * (step_s <= longest_gap_s))
