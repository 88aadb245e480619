"""The two methods that the paper compares itself with. Each gives the times of beats."""

import numpy as np

from pyphrm._typing import Array
from pyphrm.hrv.demodulation import whole_cycles
from pyphrm.hrv.settings import Settings
from pyphrm.signal.filters import band_pass


def peak_beats(pulse: Array, rate_hz: float, settings: Settings) -> Array:
    """The peaks of the pulse, after a spline has brought it to 500 Hz."""
    from scipy.interpolate import CubicSpline
    from scipy.signal import find_peaks

    passed = band_pass(pulse, settings.fs, settings.colour_low_hz, settings.colour_high_hz)
    times_s = np.arange(len(pulse)) / settings.fs
    fine = CubicSpline(times_s, passed)(np.arange(0, times_s[-1], 1 / settings.peak_fs))
    spacing = settings.peak_spacing_beats * settings.peak_fs / rate_hz
    return find_peaks(fine, height=0, distance=spacing)[0] / settings.peak_fs


def complex_demodulation_beats(pulse: Array, rate_hz: float, settings: Settings) -> Array:
    """The pulse's phase, once shifted down by its rate and low-passed (Hayano et al., 2005)."""
    cycles = rate_hz * np.arange(len(pulse)) / settings.fs
    size = len(pulse) + settings.filter_order
    hz = np.fft.fftfreq(size, 1 / settings.fs)
    gain = 1 / (1 + (hz / (settings.cdm_cutoff_share * rate_hz)) ** 8)
    slow = np.fft.ifft(np.fft.fft(pulse * np.exp(-2j * np.pi * cycles), size) * gain)[: len(pulse)]
    return whole_cycles(cycles + np.unwrap(np.angle(slow)) / (2 * np.pi), settings.fs)
