"""Variants of pyphrm's methods, as functions for `pyphrm evaluate --method`."""

from types import SimpleNamespace

import numpy as np

import pyphrm
from pyphrm import kernels
from pyphrm.breathing.result import RespiratoryRate
from pyphrm.face.sampling import SAMPLES_PER_S, sample_all
from pyphrm.hrv.demodulation import demodulate
from pyphrm.hrv.result import Variability
from pyphrm.hrv.settings import SETTINGS
from pyphrm.sensing.following import make_follower
from pyphrm.sources.video.reader import Video


def demodulation_alone(path: str) -> SimpleNamespace:
    """HRVCam as its paper has it: no alignment, and without five intervals at each end."""
    wave = pyphrm.heart_rate_variability(path)._pulse.wave
    ibis_ms = 1000 * np.diff(demodulate(wave, SETTINGS))[5:-5]
    return SimpleNamespace(rmssd_ms=np.sqrt(np.mean(np.diff(ibis_ms) ** 2)))


def network_wave(path: str) -> Variability:
    samples = sample_all(Video(path), make_follower())
    waves = kernels.pulse_network(kernels.network_input(samples.crops))
    return pyphrm.heart_rate_variability(waves.mean(axis=0), fs=SAMPLES_PER_S)


def placed_by_flow(path: str) -> RespiratoryRate:
    return pyphrm.respiratory_rate(path, detector=lambda frame: None)


def mean_intervals(path: str) -> float | None:
    """HandRate's own read-out, which pyphrm keeps for each window."""
    result = pyphrm.hand_heart_rate(path)
    return np.median([w.bpm for w in result.windows if w.valid]) if result.valid else None
