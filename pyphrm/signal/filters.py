"""Filters without delay, along the last axis.

They use NumPy's FFT, since importing `scipy.signal` takes longer than most measurements.
"""

import numpy as np

from pyphrm import _core
from pyphrm._typing import Array


def band_pass(x: Array, fs: float, low_hz: float, high_hz: float, *, order: int = 4) -> Array:
    """The gain of a Butterworth high-pass and low-pass, each run forward and back.

    The gain is one half at each edge. The ends are continued by reflection through the last sample.
    """
    count = x.shape[-1]
    margin = min(count - 1, round(order * fs / low_hz))
    padded = np.pad(
        np.asarray(x, float),
        [(0, 0)] * (x.ndim - 1) + [(margin, margin)],
        "reflect",
        reflect_type="odd",
    )
    # With both ends at zero, the FFT's wrap-around makes no step.
    first, last = padded[..., :1], padded[..., -1:]
    padded = padded - first - (last - first) * np.linspace(0, 1, padded.shape[-1])
    size = fast_size(padded.shape[-1])
    hz = np.fft.rfftfreq(size, 1 / fs)
    rising = (hz / low_hz) ** (2 * order)
    gain = rising / (1 + rising) / (1 + (hz / high_hz) ** (2 * order))
    return np.fft.irfft(np.fft.rfft(padded, size) * gain, size)[..., margin : margin + count]


def moving_average(x: Array, length: int) -> Array:
    """The mean of the `length` samples around each one; near an end, of those that exist."""
    if x.dtype.kind == "c":
        return _core.running_mean(x.real, length) + 1j * _core.running_mean(x.imag, length)
    return _core.running_mean(x, length)


def fast_size(least: int) -> int:
    """The next length with no prime factor above 5."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15))
