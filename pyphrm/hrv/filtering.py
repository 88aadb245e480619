"""Takes out of the aligned intervals what is not the heart's own rhythm. It is not in the paper."""

import numpy as np

from pyphrm._typing import Array
from pyphrm.hrv.alignment import MOST_LEAK, Beats
from pyphrm.hrv.figures import bridged
from pyphrm.hrv.form import shrunk
from pyphrm.hrv.mean_beat import TINY
from pyphrm.hrv.settings import Settings
from pyphrm.signal.filters import moving_average

FUNDAMENTAL_LEAK = 1 / 8
"""The fundamental weighs a whole beat evenly: this is `Beats.leak` for that, in a stretched one."""
SPECTRUM_BINS = 9
"""Are averaged, so that the spectrum of the intervals is steady enough to filter them by."""
LATEST_MS = 150.0
"""Over a beat's whole height: a beat a tenth smaller arrives at most 15 ms later."""
NOISE_MARGIN = 4.0
"""In its own expected size: how much noise may have got past the estimate of it."""


def filtered(
    found_ms: Array, kept: Array, error_ms: float, beats: Beats, settings: Settings
) -> Array:
    """A Wiener filter takes out the noise, and the leak between beats is undone.

    Each breath also shifts the upstroke's arrival at the skin, abruptly, and the demodulation's
    band shuts most of that out. So power beyond that of `found_ms`, the demodulated intervals, is
    taken out too, but only as much as such shifts and noise can make: the rest is the heart's.
    """
    series = np.array([bridged(1000 * np.diff(beats.times_s), kept), bridged(found_ms, kept)])
    series[0] -= _lateness_ms(series[0], series[1], bridged(np.diff(beats.form.heights), kept))
    count, means_ms = len(kept), series.mean(axis=1, keepdims=True)
    spectra = np.fft.rfft(np.concatenate([series, series[:, ::-1]], axis=1) - means_ms)
    differencing = 4 * np.sin(np.pi / 2 * np.arange(count + 1) / count) ** 2
    powers = [*abs(spectra) ** 2 / (2 * count), error_ms**2 * kept.mean() * differencing]
    aligned, found, noise = abs(moving_average(np.array(powers), SPECTRUM_BINS)) + TINY

    def undone(leak: float) -> Array:
        return 1 / (1 - min(leak + beats.form.leak, max(leak, MOST_LEAK)) * differencing)

    wiener, whole = np.maximum(1 - noise / aligned, 0), undone(beats.leak)
    ceiling = np.sqrt(found / aligned) * undone(max(beats.leak, FUNDAMENTAL_LEAK * beats.stretch))
    excess = whole**2 - np.minimum(whole, ceiling) ** 2
    excess_ms2 = np.mean(excess * wiener**2 * aligned * differencing) + TINY
    foreign_ms2 = settings.arrival_sway_ms**2 + 6 * (NOISE_MARGIN * error_ms) ** 2
    gain = wiener * np.sqrt(whole**2 - excess * min(1, foreign_ms2 / excess_ms2))
    return means_ms[0] + np.fft.irfft(spectra[0] * gain)[:count]


def _lateness_ms(aligned_ms: Array, found_ms: Array, growth: Array) -> Array:
    """What each interval gains since a smaller beat takes longer to reach the skin.

    Breathing sways a beat's size and the heart's pace together, so the intervals themselves cannot
    tell the two apart. Their excess over the demodulated ones can, and holds about half the delay.
    """
    cause, effect = np.diff(growth), np.diff(aligned_ms - found_ms)
    power = cause @ cause + TINY
    slope_ms = cause @ effect / power
    variance = np.mean((effect - slope_ms * cause) ** 2) / power
    in_all_ms = cause @ np.diff(aligned_ms) / power  # more than this would add variability
    return min(max(2 * shrunk(slope_ms, variance), in_all_ms, -LATEST_MS), 0) * growth
