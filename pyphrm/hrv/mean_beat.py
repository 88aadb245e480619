"""A wave as copies of its mean beat, and the noise that they leave unexplained.

Waves here have FINE times the pulse's rate, and places and periods count their samples.
"""

from typing import NamedTuple

import numpy as np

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


def around(wave: Array, places: Array, period: float) -> Array:
    """A row for each place: the wave within a period of it."""
    whole, reach = np.floor(places), round(period)
    rows = wave.take(whole.astype(int)[:, None] + np.arange(-reach, reach + 2), mode="wrap")
    return rows[:, :-1] + (places - whole)[:, None] * (rows[:, 1:] - rows[:, :-1])


def slope_of(mean: Array) -> Array:
    return np.concatenate([[0], (mean[2:] - mean[:-2]) / 2, [0]])


def taper(period: float) -> Array:
    """Weights for a row of `around`, which fall to one half half a period from its middle."""
    away = abs(np.arange(-round(period), round(period) + 1)) / period
    return np.cos(np.pi / 2 * np.minimum(np.maximum(2 * away - 0.5, 0), 1)) ** 2


def _at(mean: Array, lags: Array) -> Array:
    """`np.interp`, without its search."""
    places = (lags + len(mean) // 2).clip(0, len(mean) - 1.001)
    whole = places.astype(np.intp)
    return mean.take(whole) + (places - whole) * (mean[1:] - mean[:-1]).take(whole)


def fit_beats(wave: Array, places: Array, trust: Array, period: float) -> Fit:
    rows = around(wave, places, period)
    mean = trust @ rows / trust.sum()
    middle = mean * taper(period)
    sizes = rows @ middle / (mean @ middle + TINY)
    usual = np.divide(*moving_average(np.array([sizes * trust, trust]), SIZE_BEATS))

    at = np.arange(0, len(wave), FINE)
    count = np.interp(at, places, np.arange(len(places)))
    last = np.minimum(count.astype(int), len(places) - 2)
    part = count - last
    fade = part * part * (3 - 2 * part)
    leaving, coming = (1 - fade) * usual[last], fade * usual[last + 1]

    # A sharp pulse keeps its shape whatever the interval; a smoothed one stretches to fill it.
    lags = [at - places[last], at - places[last + 1], part * period, (part - 1) * period]
    copies = _at(mean, np.array(lags, np.float32))
    rigid = leaving * copies[0] + coming * copies[1]
    stretch = leaving * copies[2] + coming * copies[3] - rigid
    trusted = stretch * np.minimum(trust[last], trust[last + 1])
    share = trusted @ (wave[::FINE] - rigid) / (trusted @ stretch + TINY)
    share = min(max(share, 0), 1)
    model = rigid + share * stretch

    residual = wave[::FINE] - model
    nearest = (count + 0.5).astype(int)
    misfit = np.bincount(nearest, residual**2, len(places)) / (period / FINE)
    return Fit(mean, sizes, np.maximum(usual, 0.05), model, residual, misfit + TINY, share)
