"""HRVCam's three steps (its Fig. 3): adaptive band-pass, DESA, and beats from the frequency."""

from typing import NamedTuple

import numpy as np

from pyphrm import kernels
from pyphrm._typing import Array
from pyphrm.hrv.settings import Settings
from pyphrm.signal.filters import moving_average
from pyphrm.signal.spectrum import power_spectrum

CONTEXT = 512
"""Samples around each epoch's middle: the epoch, and room for the filters to settle."""


class Bands(NamedTuple):
    """The pass band of each epoch."""

    low_hz: Array
    centre_hz: Array
    high_hz: Array


def demodulate(pulse: Array, settings: Settings) -> Array:
    """The times of the beats, in seconds from the first sample."""
    stretches = epochs(pulse, settings)
    bands = adaptive_bands(*epoch_spectra(stretches, settings), settings)
    taps = low_pass_taps(bands.high_hz, settings) - low_pass_taps(bands.low_hz, settings)
    fundamental = convolved(stretches, taps)
    frequency_hz = instantaneous_frequency(fundamental, bands.centre_hz, settings)
    return beat_times(
        overlap_add(frequency_hz, len(pulse), settings),
        overlap_add(fundamental, len(pulse), settings),
        settings.fs,
    )


def epochs(pulse: Array, settings: Settings) -> Array:
    """(epochs, CONTEXT), the first centred on the first sample. Beyond the ends lie zeros."""
    hop = round(settings.hop_s * settings.fs)
    padded = np.zeros(len(pulse) + CONTEXT + hop, np.float32)
    padded[CONTEXT // 2 :][: len(pulse)] = pulse
    return padded[np.arange(0, len(pulse) + hop + 1, hop)[:, None] + np.arange(CONTEXT)]


def epoch_spectra(stretches: Array, settings: Settings) -> tuple[Array, Array]:
    margin = (CONTEXT - round(settings.epoch_s * settings.fs)) // 2
    return power_spectrum(stretches[:, margin:-margin], settings.fs, step_hz=settings.fs / CONTEXT)


def average_rate(hz: Array, power: Array, settings: Settings) -> Array:
    """For each epoch, the fundamental of the epochs around it.

    The paper takes the highest peak, which in a fingertip's pulse may be a harmonic or breathing.
    Here a peak counts by its height over its surroundings, and its harmonics vote for it.
    """
    heard = power[:, : np.searchsorted(hz, 3.2 * settings.highest_hz)]
    heard = heard / (heard[:, np.searchsorted(hz, settings.lowest_hz) :].sum(1)[:, None] + 1e-30)
    height = np.sqrt(abs(moving_average(heard.T, round(settings.average_s / settings.hop_s) | 1)))
    aside = round(settings.narrowest_half_band_hz / hz[1])
    peaks = np.zeros_like(height)
    peaks[aside:-aside] = height[aside:-aside] - (height[: -2 * aside] + height[2 * aside :]) / 2
    peaks = np.maximum(peaks, 0)
    # A harmonic may lie a bin off the multiple of its fundamental's bin.
    near = np.maximum(np.maximum(peaks[:-2], peaks[1:-1]), peaks[2:])
    bins = np.flatnonzero((hz >= settings.lowest_hz) & (hz <= settings.highest_hz))
    votes = near[2 * bins - 1] + near[3 * bins - 1]
    return hz[bins[np.argmax(peaks[bins] + np.minimum(0.8 * votes, 2 * peaks[bins]), axis=0)]]


def adaptive_bands(hz: Array, power: Array, settings: Settings) -> Bands:
    """Eqs. 17 to 20: a wide band, cut short at any sideband too strong to be the heart's own."""
    average_hz = average_rate(hz, power, settings)
    used = hz <= settings.highest_hz + settings.bandwidth_hz / 2
    hz, power = hz[used], power[:, used]
    step_hz = np.minimum(settings.rate_step_hz, average_hz / 3)
    plausible = abs(hz - average_hz[:, None]) < step_hz[:, None]
    centre_hz = hz[np.where(plausible, power, -1).argmax(axis=1)]
    for i in range(1, len(centre_hz)):
        held_hz = centre_hz[i - 1]
        if abs(centre_hz[i] - held_hz) >= step_hz[i] > abs(held_hz - average_hz[i]):
            centre_hz[i] = held_hz

    at_centre = power[np.arange(len(power)), np.searchsorted(hz, centre_hz)]
    strong = power > settings.sideband_share * at_centre[:, None]
    # Beats sample the rhythm once each, so past half the rate lie only the neighbouring harmonics.
    widest_hz = np.minimum(settings.bandwidth_hz, centre_hz)[:, None] / 2

    def reach_hz(offset_hz: Array) -> Array:
        interfering = strong & (offset_hz > settings.narrowest_half_band_hz)
        return np.minimum(np.where(interfering, offset_hz, np.inf), widest_hz).min(axis=1)

    def smoothed(edge_hz: Array) -> Array:
        return (edge_hz + np.concatenate([edge_hz[:1], edge_hz[:-1]])) / 2

    offset_hz = hz - centre_hz[:, None]
    low_hz, high_hz = centre_hz - reach_hz(-offset_hz), centre_hz + reach_hz(offset_hz)
    return Bands(smoothed(low_hz), centre_hz, smoothed(high_hz))


def low_pass_taps(cutoff_hz: Array | float, settings: Settings) -> Array:
    """A Hamming-windowed FIR filter from its middle tap on."""
    lags = np.arange(settings.filter_order // 2 + 1, dtype=np.float32)
    width = np.asarray(2 * cutoff_hz / settings.fs, np.float32)[..., None]
    lags[0] = 1e-6  # in place of sinc's limit
    return np.sin(np.pi * width * lags) * (
        (0.54 + 0.46 * np.cos(np.pi * lags / lags[-1])) / (np.pi * lags)
    )


def convolved(stretches: Array, taps: Array) -> Array:
    """Without delay. What wraps around stays outside the middle of each stretch."""
    gain = 2 * np.fft.rfft(taps, CONTEXT).real - taps[..., :1]
    return np.fft.irfft(np.fft.rfft(stretches) * gain)


def instantaneous_frequency(fundamental: Array, centre_hz: Array, settings: Settings) -> Array:
    """Eqs. 12 to 15."""
    frequency_hz, _ = kernels.desa(fundamental, settings.fs)
    centre_hz = centre_hz[:, None].astype(np.float32)
    swing_hz = frequency_hz - centre_hz
    swing_hz *= abs(swing_hz) < centre_hz / 2
    return centre_hz + convolved(swing_hz, low_pass_taps(settings.variability_cutoff_hz, settings))


def overlap_add(stretches: Array, count: int, settings: Settings) -> Array:
    """Joins the epochs, each fading into the next."""
    hop, middle = round(settings.hop_s * settings.fs), CONTEXT // 2
    rising = np.sin(np.pi / 2 * np.arange(hop) / hop) ** 2
    leaving, coming = stretches[:-1, middle : middle + hop], stretches[1:, middle - hop : middle]
    return (leaving + rising * (coming - leaving)).ravel()[:count]


def beat_times(frequency_hz: Array, fundamental: Array, fs: float) -> Array:
    """Eq. 16: where the cosine of the frequency's integral peaks.

    Every error of the frequency stays in its integral, so the phase is held to the fundamental's.
    """
    cycles = np.cumsum(frequency_hz) / fs
    period = round(len(cycles) / cycles[-1])
    angle = (2 * np.pi * (cycles % 1)).astype(np.float32)
    against = np.array([np.cos(angle), -np.sin(angle)]) * fundamental
    real, imaginary = moving_average(moving_average(against, 2 * period), period)
    drift = np.arctan2(imaginary, real) / (2 * np.pi)
    drift[1:] -= np.cumsum(np.rint(np.diff(drift)))
    # A drift as large as the count itself follows a hum outside the band, not a pulse.
    return whole_cycles(cycles + drift * (abs(drift[-1]) < cycles[-1] / 3), fs)


def whole_cycles(cycles: Array, fs: float) -> Array:
    """The times at which a count of cycles passes each whole number."""
    cycles = np.maximum.accumulate(cycles)
    whole = np.arange(np.ceil(cycles[0]), cycles[-1])
    return np.interp(whole, cycles, np.arange(len(cycles)) / fs)
