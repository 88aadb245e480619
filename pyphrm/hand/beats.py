"""From clean axes to the network's beat probability, and from that to one sequence of beats."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyphrm._typing import Array
from pyphrm.hand import preprocess
from pyphrm.hand.settings import SETTINGS
from pyphrm.models.hand import HandModel

_SLICES_AT_ONCE = 4
"""As many as the kernel runs in step; more would only leave the cache."""


class Felt(NamedTuple):
    """At each sample."""

    probability: Array
    envelope: Array
    """The scalogram's mean from 7 to 30 Hz, which owes nothing to the network."""


def feel(clean: Array, model: HandModel) -> Felt:
    """Where slices overlap, the one with more context there counts for more."""
    length, size = clean.shape[1], SETTINGS.slice_samples
    from_edge = np.minimum(np.arange(size), np.arange(size)[::-1]) + 1
    taper = np.minimum(from_edge, size - SETTINGS.slice_step_samples) ** 2
    total, weight = np.zeros((2, length)), np.zeros(length)
    starts = preprocess.slice_starts(length)
    for first in range(0, len(starts), _SLICES_AT_ONCE):
        some = starts[first : first + _SLICES_AT_ONCE]
        scalograms = preprocess.network_input(preprocess.slices(clean, some))
        envelopes = scalograms[..., slice(*SETTINGS.envelope_scales)].mean(axis=-1)
        outputs = np.stack([model.probabilities(scalograms), envelopes], axis=1)
        for start, output in zip(some, outputs, strict=True):
            total[:, start : start + size] += taper * output
            weight[start : start + size] += taper
    return Felt(*total / weight)


def smoothed(wave: Array, samples: int = SETTINGS.label_samples + 5) -> Array:
    """Rounds each beat's plateau into one peak."""
    bell = np.hanning(samples)
    return np.convolve(np.pad(wave, len(bell) // 2, "edge"), bell / bell.sum(), "valid")


def windows_of(x: Array) -> Array:
    """A view of (..., N) as (windows, ..., 1000)."""
    every = np.moveaxis(sliding_window_view(x, SETTINGS.window_samples, -1), -2, 0)
    return every[:: SETTINGS.window_step_samples]


def maxima(wave: Array) -> Array:
    return np.flatnonzero((wave[1:-1] > wave[:-2]) & (wave[1:-1] >= wave[2:])) + 1


def track(probability: Array, periods: Array) -> Array:
    """The maxima that are highest and most evenly spaced together, by dynamic programming.

    `periods` has each window's, in samples. After Ellis (2007), who tracks the beat of music so.
    """
    places = maxima(probability)
    places = places[probability[places] > SETTINGS.least_probability]
    nearest = (places - SETTINGS.window_samples / 2) / SETTINGS.window_step_samples
    expected = periods[nearest.round().astype(int).clip(0, len(periods) - 1)]
    low, high = SETTINGS.regular_periods
    firsts = np.searchsorted(places, places - high * expected).tolist()
    ends = np.searchsorted(places, places - low * expected, "right").tolist()
    gains = (probability[places] - SETTINGS.least_probability).tolist()
    at, period = places.tolist(), expected.tolist()

    scores: list[float] = []
    before: list[int] = []
    best_yet = [(0.0, -1)]  # the best score, and its last beat, among the first n maxima
    for i, (first, end) in enumerate(zip(firsts, ends, strict=True)):
        score, last = best_yet[first]
        score -= SETTINGS.break_cost * (last >= 0)
        for j in range(first, end):
            uneven = math.log((at[i] - at[j]) / period[i]) ** 2
            linked = scores[j] - min(SETTINGS.uneven_cost * uneven, SETTINGS.break_cost)
            if linked > score:
                score, last = linked, j
        scores.append(score + gains[i])
        before.append(last)
        best_yet.append(max(best_yet[-1], (scores[i], i)))
    chosen, last = [], best_yet[-1][1]
    while last >= 0:
        chosen.append(last)
        last = before[last]
    return places[chosen[::-1]]


def typical_bpm(intervals: Array) -> float:
    """From their mean without the shortest and longest tenth, which hold the misplaced beats."""
    outer = len(intervals) // 10
    return 60 * SETTINGS.rate_hz / float(np.sort(intervals)[outer : len(intervals) - outer].mean())
