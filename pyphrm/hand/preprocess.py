"""HandRate's signal processing, from three axes at 100 Hz to the network's input."""

import numpy as np
import pywt

from pyphrm._typing import Array
from pyphrm.hand.settings import SETTINGS
from pyphrm.kernels import morse_scalogram

_TINY = 1e-12
_WAVELET = pywt.Wavelet(SETTINGS.wavelet)


def padded_spectrum(x: Array, margin: int) -> tuple[Array, int]:
    """The real FFT of `x`, mirrored for `margin` samples before it and more after; and its size."""
    length = x.shape[-1]
    unit = 1 << max((length + 2 * margin).bit_length() - 4, 1)  # leaves only small prime factors
    size = -(-(length + 2 * margin) // unit) * unit
    phase = np.arange(-margin, size - margin) % (2 * length - 2)
    return np.fft.rfft(x[..., np.minimum(phase, 2 * length - 2 - phase)]), size


def detrend(axes: Array, corner_hz: float) -> Array:
    """Takes out gravity and everything slower than `corner_hz`, without delay."""
    margin = round(4 * SETTINGS.rate_hz / corner_hz)
    spectrum, size = padded_spectrum(axes - axes.mean(-1, keepdims=True), margin)
    steepness = (np.fft.rfftfreq(size, 1 / SETTINGS.rate_hz) / corner_hz) ** 8
    filtered = np.fft.irfft(spectrum * (steepness / (1 + steepness)), size)
    return filtered[..., margin : margin + axes.shape[-1]]


def denoise(axes: Array) -> Array:
    """BayesShrink (Chang, Yu and Vetterli, 2000) on each axis, with one noise level for all scales.

    No threshold exceeds the noise's own size: a higher one erases weak beats along with the noise.
    """
    length = axes.shape[-1]
    levels = min(SETTINGS.wavelet_levels, pywt.dwt_max_level(length, _WAVELET))
    smooth, *details = pywt.wavedec(axes, _WAVELET, level=levels)
    middle = details[-1].shape[-1] // 2
    noise = (np.partition(abs(details[-1]), middle)[:, middle] / 0.6745) ** 2
    powers = np.array([np.vecdot(detail, detail) / detail.shape[-1] for detail in details])
    thresholds = noise / (np.sqrt(np.maximum(powers - noise, noise)) + _TINY)
    for detail, threshold in zip(details, thresholds[..., None], strict=True):
        detail -= np.minimum(np.maximum(detail, -threshold), threshold)
    return pywt.waverec([smooth, *details], _WAVELET)[..., :length]


def clean(axes: Array, corner_hz: float = SETTINGS.sway_hz) -> Array:
    """(3, N) at 100 Hz, detrended, normalised to a peak of 1 and denoised."""
    detrended = detrend(axes, corner_hz)
    return denoise(detrended / (abs(detrended).max() or 1))


def principal_components(axes: Array) -> Array:
    """(..., 3, N) turned so that the first row varies most, however the phone was held."""
    directions = np.linalg.eigh(axes @ axes.swapaxes(-1, -2))[1][..., ::-1]
    return directions.swapaxes(-1, -2) @ axes


def slice_starts(length: int) -> Array:
    """Slices of 3 s that overlap by 1 s; the last one ends with the recording."""
    last = length - SETTINGS.slice_samples
    return np.append(np.arange(0, last, SETTINGS.slice_step_samples), last)


def slices(x: Array, starts: Array) -> Array:
    """From (..., N) to (slices, ..., 300)."""
    return np.stack([x[..., start : start + SETTINGS.slice_samples] for start in starts])


def network_input(axes: Array) -> Array:
    """From slices of clean axes, (S, 3, 300), to scalograms, (S, 300, 59).

    Each scale of each component is measured against its own geometric mean in the slice, so that a
    band full of tremor weighs no more than a quiet one. The components' powers are then added.
    """
    power = morse_scalogram(principal_components(axes), SETTINGS.rate_hz)
    np.square(power, out=power)
    sample = power[..., ::6, :]
    # The floor keeps a dead axis, or a gap, from magnifying rounding errors.
    floor = 1e-6 * sample.mean((1, 2, 3), keepdims=True) + _TINY**2
    usual = np.exp(np.log(sample + floor).mean(2))
    total = np.einsum("sctk,sck->stk", power, 1 / (3 * usual))
    total += 1
    return np.log(total, out=total)  # several times as fast as log1p
