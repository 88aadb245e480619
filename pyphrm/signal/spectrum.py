"""Power spectra along the last axis, and how far a rate stands out in one."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyphrm._typing import Array


def power_spectrum(x: Array, fs: float, *, step_hz: float) -> tuple[Array, Array]:
    """Frequencies at most `step_hz` apart, and the power at each under a Hann taper.

    The mean is removed first. A sine of amplitude 1 peaks at a power of 1.
    """
    count = x.shape[-1]
    size = 1 << (max(count, math.ceil(fs / step_hz)) - 1).bit_length()
    taper = np.hanning(count + 2)[1:-1]
    taper = (taper * (2 / taper.sum())).astype(np.result_type(x, np.float32))
    spectrum = np.fft.rfft((x - x.mean(axis=-1, keepdims=True)) * taper, size)
    return np.fft.rfftfreq(size, 1 / fs), spectrum.real**2 + spectrum.imag**2


def harmonic_snr_db(
    hz: Array, power: Array, rate_hz: ArrayLike, *, half_width_hz: float, harmonics: int = 1
) -> Array:
    """The power near the first `harmonics` multiples of `rate_hz`, over all the rest.

    Cut `hz` and `power` to the band that counts first. `rate_hz` has one rate for each spectrum.
    """
    rate = np.asarray(rate_hz)[..., None]
    near = abs(hz - rate * np.round(hz / rate).clip(1, harmonics)) <= half_width_hz
    return decibels((power * near).sum(axis=-1), (power * ~near).sum(axis=-1))


def decibels(signal: Array, noise: Array) -> Array:
    """A ratio of powers, held within ±60 dB. No signal at all is −60 dB."""
    floor = np.maximum(1e-6 * signal, np.finfo(np.float32).tiny)
    return 10 * np.log10(np.maximum(signal / np.maximum(noise, floor), 1e-6))
