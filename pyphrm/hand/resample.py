"""From a sensor's uneven samples to 100 Hz."""

import math

import numpy as np

from pyphrm._typing import Array
from pyphrm.hand.preprocess import padded_spectrum
from pyphrm.hand.settings import SETTINGS

_FINE_HZ = 800
_MARGIN = 64


def resample(times_s: Array, axes: Array, sensor_hz: float) -> Array:
    """(3, T) at rising times from 0, as (3, N) at 100 Hz and without its mean.

    The samples are first interpolated finely, within their band. Straight lines between the
    originals would dull the fast waves at a pace of |sensor_hz − 100| Hz, much like a pulse.
    """
    factor = math.ceil(_FINE_HZ / sensor_hz)
    grid_s = np.arange(math.floor(times_s[-1] * SETTINGS.rate_hz + 1e-6) + 1) / SETTINGS.rate_hz
    places = (np.interp(grid_s, times_s, np.arange(len(times_s))) + _MARGIN) * factor
    before = places.astype(int)
    spectrum, size = padded_spectrum(axes - axes.mean(-1, keepdims=True), _MARGIN)
    spectrum[:, math.ceil(size * SETTINGS.rate_hz / 2 / sensor_hz) :] = 0
    fine = np.fft.irfft((spectrum * factor).astype(np.complex64), size * factor)
    left, right = fine[:, before], fine[:, before + 1]
    return left + (places - before) * (right - left)
