"""The three methods that HandRate is compared with (its section VIII-B), each on one window."""

import math
from collections.abc import Callable

import numpy as np

from pyphrm._typing import Array
from pyphrm.hand.beats import maxima
from pyphrm.hand.preprocess import principal_components
from pyphrm.hand.settings import SETTINGS
from pyphrm.kernels import morse_scalogram
from pyphrm.signal.spectrum import power_spectrum


def envelope(axes: Array) -> Array:
    """The largest magnitude in the first component's scalogram, at each sample."""
    return morse_scalogram(principal_components(axes)[0], SETTINGS.rate_hz).max(axis=1)


def fft_bpm(axes: Array) -> float:
    """The strongest frequency from 0.8 to 2 Hz."""
    hz, power = power_spectrum(principal_components(axes)[0], SETTINGS.rate_hz, step_hz=0.01)
    low, high = SETTINGS.baseline_band_hz
    return 60 * float(hz[np.where((hz >= low) & (hz <= high), power, -1).argmax()])


def xcorr_bpm(axes: Array) -> float:
    """The peaks of the correlation with the second around the signal's highest peak."""
    signal, half = principal_components(axes)[0], SETTINGS.rate_hz // 2
    middle = half + int(abs(signal[half:-half]).argmax())
    return _peak_rate(np.correlate(signal, signal[middle - half : middle + half], "valid"))


def cwt_bpm(axes: Array) -> float:
    """The peaks of the scalogram's envelope."""
    return _peak_rate(envelope(axes))


def _peaks(wave: Array, spacing: float) -> Array:
    """The local maxima, less any that lie within `spacing` samples of a higher one that is kept."""
    places = maxima(wave)
    reach, taken, kept = int(np.ceil(spacing)) - 1, np.zeros(len(wave), bool), []
    for place in places[np.argsort(-wave[places])].tolist():
        if not taken[place]:
            taken[max(place - reach, 0) : place + reach + 1] = True
            kept.append(place)
    return np.array(sorted(kept), int)


def _peak_rate(wave: Array) -> float:
    beats = _peaks(wave, SETTINGS.baseline_spacing_s * SETTINGS.rate_hz)
    return 60 * SETTINGS.rate_hz / float(np.diff(beats).mean()) if len(beats) > 1 else math.nan


BASELINES: dict[str, Callable[[Array], float]] = {
    "fft": fft_bpm,
    "xcorr": xcorr_bpm,
    "cwt": cwt_bpm,
}
