"""A wave as copies of its mean beat, and the noise that they leave unexplained.

Waves here have FINE times the pulse's rate, and places and periods count their samples.
"""

from typing import NamedTuple

import numpy as np

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.signal.filters import moving_average

FINE = 2
SIZE_BEATS = 7
"""The copies follow the size of this many beats. Following each one would absorb the noise."""
TINY = 1e-30


class Fit(NamedTuple):
    mean: Array
    """From a period before the beat to a period after it."""
    sizes: Array
    """Of each beat, over the mean beat's."""
    usual_sizes: Array
    """The same of the beats around each."""
    model: Array
    residual: Array
    """Both at the pulse's own rate."""
    misfit: Array
    """The residual's power at each beat."""
    stretch: float
    """From 0, where every beat has one shape, to 1, where each is stretched to its interval."""


def mean_beat(wave: Array, places: Array, trust: Array, period: float) -> Array:
    """The weighted mean of the wave within a period of each place."""
    return _core.mean_beat(wave, places, trust, round(period))


def slope_of(mean: Array) -> Array:
    return np.concatenate([[0], (mean[2:] - mean[:-2]) / 2, [0]])


def taper(period: float) -> Array:
    """Weights for a mean beat, which fall to one half half a period from its middle."""
    away = abs(np.arange(-round(period), round(period) + 1)) / period
    return np.cos(np.pi / 2 * np.minimum(np.maximum(2 * away - 0.5, 0), 1)) ** 2


def fit_beats(wave: Array, places: Array, trust: Array, period: float) -> Fit:
    """The loops are in csrc/core/mean_beat.cpp."""
    mean = mean_beat(wave, places, trust, period)
    middle = mean * taper(period)
    sizes = _core.weigh_beats(wave, places, middle / (mean @ middle + TINY))
    usual = moving_average(sizes * trust, SIZE_BEATS) / moving_average(trust, SIZE_BEATS)
    model, residual, misfit, stretch = _core.lay_copies(
        wave, places, trust, mean, usual, period, FINE
    )
    misfit = misfit * (FINE / period) + TINY
    return Fit(mean, sizes, np.maximum(usual, 0.05), model, residual, misfit, stretch)
