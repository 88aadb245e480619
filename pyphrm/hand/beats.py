"""From clean axes to the network's beat sequence, and from a window of that to a rate."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyphrm._typing import Array
from pyphrm.hand import preprocess
from pyphrm.hand.settings import SETTINGS
from pyphrm.models.hand import HandModel

_SLICES_AT_ONCE = 4
"""As many as the kernel runs in step; more would only leave the cache."""


def beat_probability(clean: Array, model: HandModel) -> Array:
    """At each sample. Where slices overlap, the one with more context there counts for more."""
    length, size = clean.shape[1], SETTINGS.slice_samples
    from_edge = np.minimum(np.arange(size), np.arange(size)[::-1]) + 1
    taper = np.minimum(from_edge, size - SETTINGS.slice_step_samples) ** 2
    total, weight = np.zeros((2, length))
    starts = preprocess.slice_starts(length)
    for first in range(0, len(starts), _SLICES_AT_ONCE):
        some = starts[first : first + _SLICES_AT_ONCE]
        outputs = model.probabilities(preprocess.network_input(preprocess.slices(clean, some)))
        for start, output in zip(some, outputs, strict=True):
            total[start : start + size] += taper * output
            weight[start : start + size] += taper
    return total / weight


def smoothed(wave: Array) -> Array:
    """Rounds each beat's plateau into one peak."""
    bell = np.hanning(SETTINGS.label_samples + 5)
    return np.convolve(np.pad(wave, len(bell) // 2, "edge"), bell / bell.sum(), "valid")


def windows_of(x: Array) -> Array:
    """A view of (..., N) as (windows, ..., 1000)."""
    every = np.moveaxis(sliding_window_view(x, SETTINGS.window_samples, -1), -2, 0)
    return every[:: SETTINGS.window_step_samples]


def period(window: Array) -> tuple[int, float]:
    """The lag in samples at which a window best repeats, and its autocorrelation there."""
    spectrum = np.fft.rfft(window - window.mean(), 1280)
    correlation = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)
    longest, shortest = (round(60 * SETTINGS.rate_hz / bpm) for bpm in SETTINGS.rates_bpm)
    lags = np.arange(shortest, longest + 1)
    alike = correlation[lags] / (correlation[0] + 1e-30)
    # What repeats after one beat also repeats after two, so a longer lag has to do clearly better.
    best = (alike * lags**-0.4).argmax()
    return int(lags[best]), float(alike[best])


def peaks(wave: Array, spacing: float) -> Array:
    """The local maxima, less any that lie within `spacing` samples of a higher one that is kept."""
    places = np.flatnonzero((wave[1:-1] > wave[:-2]) & (wave[1:-1] >= wave[2:])) + 1
    reach, taken, kept = int(np.ceil(spacing)) - 1, np.zeros(len(wave), bool), []
    for place in places[np.argsort(-wave[places])].tolist():
        if not taken[place]:
            taken[max(place - reach, 0) : place + reach + 1] = True
            kept.append(place)
    return np.array(sorted(kept), int)


def beats_in(window: Array, lag: int) -> Array:
    places = peaks(window, SETTINGS.spacing_periods * lag)
    # A long pause leaves room for a ripple that is no beat.
    return places[window[places] > window.mean()]


def regular_intervals(beats: Array, lag: int) -> Array:
    """Those that neither skip a beat nor split one; failing any, the period."""
    intervals, (low, high) = np.diff(beats), SETTINGS.regular_periods
    regular = intervals[(intervals >= low * lag) & (intervals <= high * lag)]
    return regular if len(regular) else np.array([lag])


def mean_bpm(intervals: Array) -> float:
    return 60 * SETTINGS.rate_hz / float(intervals.mean())


def typical_bpm(intervals: Array) -> float:
    """From the middle fifth of the intervals: their median, but finer than one sample."""
    outer = 2 * len(intervals) // 5
    return mean_bpm(np.sort(intervals)[outer : len(intervals) - outer])


def joined_s(beats_by_window: dict[int, Array]) -> tuple[float, ...]:
    """One sequence of times, each stretch of it from the window whose middle is nearest."""
    starts = np.array(list(beats_by_window)) * SETTINGS.window_step_samples
    borders = [-np.inf, *((starts[1:] + starts[:-1] + SETTINGS.window_samples) / 2), np.inf]
    return tuple(
        place / SETTINGS.rate_hz
        for i, found in enumerate(beats_by_window.values())
        for place in (found + starts[i]).tolist()
        if borders[i] <= place < borders[i + 1]
    )
