"""At which lags a wave repeats, window by window."""

import numpy as np

from pyphrm._typing import Array
from pyphrm.hand.settings import SETTINGS

_LONGEST, _SHORTEST = (round(60 * SETTINGS.rate_hz / bpm) for bpm in SETTINGS.rates_bpm)
LAGS = np.arange(_SHORTEST, _LONGEST + 1)
_FAVOUR = (LAGS / SETTINGS.rate_hz) ** -0.4
"""What repeats after one beat also repeats after two, so a longer lag has to do clearly better."""
_WINDOWS_AT_ONCE = 64


def autocorrelations(windows: Array) -> Array:
    """From (W, 1000) to each window's autocorrelation, at the lags from 0 to the longest period."""
    parts = []
    for first in range(0, len(windows), _WINDOWS_AT_ONCE):
        some = windows[first : first + _WINDOWS_AT_ONCE]
        spectra = np.fft.rfft(some - some.mean(axis=1, keepdims=True), 1200)
        products = np.fft.irfft(spectra.real**2 + spectra.imag**2)[:, : _LONGEST + 1]
        parts.append(products / (products[:, :1] + 1e-30))
    return np.concatenate(parts)


def merits(alike: Array) -> Array:
    """How well each of `LAGS` would do as the period, given autocorrelations."""
    return alike[:, LAGS] * _FAVOUR


def best(alike: Array) -> Array:
    """Each window's period in samples."""
    return LAGS[merits(alike).argmax(axis=1)]


def around(values: Array) -> Array:
    """For each window, the mean over itself and its neighbours."""
    sums = np.cumsum(np.concatenate([np.zeros_like(values[:1]), values]), axis=0)
    first, end = neighbours(len(values))
    return (sums[end] - sums[first]) / (end - first)[:, None]


def neighbours(count: int) -> tuple[Array, Array]:
    """Where each window's neighbourhood starts and ends."""
    index = np.arange(count)
    reach = SETTINGS.neighbour_windows
    return np.maximum(index - reach, 0), np.minimum(index + reach + 1, count)
