"""A fingertip's pulse wave with its shape intact, for timing single beats."""

import numpy as np

from pyphrm._typing import Array
from pyphrm.sensing.finger.beats import Beats, follow_beats
from pyphrm.sensing.finger.light import Trace
from pyphrm.sensing.finger.settings import SETTINGS
from pyphrm.sensing.finger.waves import CHANNELS, blood_volume, limit_changes
from pyphrm.signal.filters import band_pass
from pyphrm.signal.resample import resample_evenly, sample_rate

_BAND_HZ = (0.3, 10.0)
_FS_RANGE = (30, 120)
_STEP_LIMIT = 8.0
"""In moving averages of the change: above any beat's rise, so that only steps are cut."""


def pulse_of(trace: Trace) -> tuple[Array, float]:
    """The wave that is best in most windows, and its rate of samples."""
    beats = follow_beats(trace, SETTINGS)
    best = np.bincount(beats.chosen, 1 / (1 + 10 ** (-beats.snr_db / 10))).argmax()
    wave, _, fs = candidate_wave(trace, beats, int(best))
    return wave, fs


def candidate_wave(trace: Trace, beats: Beats, index: int) -> tuple[Array, Array, float]:
    """One of the candidate waves, its gaps, and its rate of samples.

    It is blood volume, upward, from 0.3 to 10 Hz, evenly sampled from the first frame on. Gaps
    are bridged by a straight line. Whether it holds a pulse at all is for the caller to judge.
    """
    region, channel = divmod(index, len(CHANNELS))
    fs = float(np.clip(round(sample_rate(beats.times_s)), *_FS_RANGE))
    raw = blood_volume(trace.rgb[:, [region]], SETTINGS)[[channel]]
    even, gaps = resample_evenly(raw, beats.times_s, fs, longest_gap_s=SETTINGS.longest_gap_s)
    limited = limit_changes(even, round(SETTINGS.motion_average_s * fs), _STEP_LIMIT)
    return upright(band_pass(limited[0], fs, *_BAND_HZ)), gaps, fs


def upright(wave: Array) -> Array:
    """A camera's colour matrix can invert a weak channel. Blood comes fast and leaves slowly."""
    rising = np.mean(wave[2:] > wave[:-2])
    return -wave if rising > 0.55 else wave
