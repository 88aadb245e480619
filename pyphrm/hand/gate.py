"""Which windows, and which recordings, give no reading, and why."""

import itertools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from pyphrm._typing import Array
from pyphrm.hand import periods
from pyphrm.hand.settings import SETTINGS
from pyphrm.sources.accelerometer import GRAVITY_M_S2

GAP = "gaps in the recording: keep the app open and the screen on"
STILL = "phone lying still, as on a table: hold it in the hand, or lay it on the chest"
WALKING = "walking: sit or lie down, and keep still"
MOVING = "too much movement, as in walking: sit or lie down, and keep still"
PANTING = "fast, hard breathing, which shakes the phone like a heart: breathe calmly"
UNCLEAR = "no clear heartbeat: rest the hand on a table, or lie down with the phone on the chest"

_HZ = np.fft.rfftfreq(SETTINGS.window_samples, 1 / SETTINGS.rate_hz)
_TIMES_S = np.arange(SETTINGS.window_samples) / SETTINGS.rate_hz
_TAPER = np.hanning(SETTINGS.window_samples)


def q_kurt(window: Array, bpm: float) -> float:
    """The kurtosis of a window's spectrum over that of a sine at its rate: 1 is a pure tone."""
    waves = np.stack([window - window.mean(), np.sin(2 * np.pi * bpm / 60 * _TIMES_S)])
    spectra = abs(np.fft.rfft(waves * _TAPER, 2048))
    squares = (spectra - spectra.mean(axis=1, keepdims=True)) ** 2
    own, pure = (squares**2).mean(axis=1) / (squares.mean(axis=1) ** 2 + 1e-60)
    return float(own / pure)


def rhythm_reason(chance: float, breath_lock: float) -> str | None:
    """Why the network's beats in a window cannot be trusted, given the judge's `chance`."""
    if breath_lock > SETTINGS.most_breath_lock:
        return PANTING
    return None if chance >= SETTINGS.least_chance else UNCLEAR


def is_confirmed(envelope: Array, bpm: float) -> bool:
    """Whether the scalogram repeats at a baseline's rate. A baseline has no gate of its own."""
    alike = periods.autocorrelations(envelope[None])
    lag = int(periods.best(alike)[0])
    agrees = abs(bpm * lag / (60 * SETTINGS.rate_hz) - 1) <= SETTINGS.baseline_agreement_share
    return agrees and float(alike[0, lag]) >= SETTINGS.baseline_periodicity


def window_reason(axes: Array, missing: Array, unit_known: bool, own: str | None) -> str | None:
    """What the phone was doing, if that rules a window out or explains the method's `own` reason.

    `axes` is detrended, in m/s².
    """
    if missing.mean() > SETTINGS.most_missing_share:
        return GAP
    # A limit that could be met in g as well as in m/s² is taken the cautious way.
    doubt = 1 if unit_known else GRAVITY_M_S2
    squares = axes**2
    by_second = np.sort(squares.sum(axis=0).reshape(-1, SETTINGS.rate_hz).mean(axis=1))
    power = 2 * (abs(np.fft.rfft(axes)) ** 2).sum(axis=0) / len(missing) ** 2
    low, high = SETTINGS.steps_hz
    steps = np.convolve(power, np.ones(3), "same")[(low <= _HZ) & (high >= _HZ)].max()
    if steps > max(0.35 * power.sum(), (SETTINGS.steps_m_s2 / doubt) ** 2):
        return WALKING
    if by_second[-3] > SETTINGS.moving_m_s2**2:
        return MOVING
    # A faint beat is a beat all the same, so stillness only explains why there is none.
    faint = by_second[-3] < (SETTINGS.still_m_s2 / doubt) ** 2
    return STILL if own and (faint or _is_sensor_noise(squares, power)) else own


def _is_sensor_noise(squares: Array, power: Array) -> bool:
    """Flat from 1 to 17 Hz, and Gaussian. Some sensors' noise is larger than a heartbeat."""
    bands = power[(_HZ >= 1) & (_HZ < 17)].reshape(4, -1).sum(axis=1)
    kurtosis = (squares**2).mean(axis=1).sum() / (squares.mean(axis=1) ** 2).sum()
    return bands.max() < 1.7 * bands.min() and kurtosis < 3.4


def refusal(reasons: Sequence[str | None]) -> str | None:
    """The commonest reason, unless enough windows are accepted."""
    in_a_row = max(
        (len(list(run)) for why, run in itertools.groupby(reasons) if not why), default=0
    )
    share = reasons.count(None) / len(reasons)
    if share >= SETTINGS.least_accepted_share or in_a_row >= SETTINGS.enough_windows_in_a_row:
        return None
    return Counter(filter(None, reasons)).most_common(1)[0][0]
