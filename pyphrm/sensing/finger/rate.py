"""The dominant rate of the candidate waves as it moves, and the phase of their beats."""

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyphrm._typing import Array
from pyphrm.sensing.finger.settings import Settings
from pyphrm.signal.filters import moving_average
from pyphrm.signal.spectrum import power_spectrum

_STEP_HZ = 0.06
_RATES = 105
"""Tried between the lowest and the highest: 2% apart. The phase gives the fine figure."""
_BLOCK = 256
_TINY = 1e-12


def dominant_rate_hz(waves: Array, settings: Settings) -> Array:
    """The rate at each sample: the smooth track through the windows' harmonic sums."""
    length, hop = settings.window_length, settings.hop_length
    padded = np.pad(waves.astype(np.float32), [(0, 0), (length // 2, length // 2)])
    windows = sliding_window_view(padded, length, axis=-1)[:, ::hop]
    blocks = (windows[:, at : at + _BLOCK] for at in range(0, windows.shape[1], _BLOCK))
    evidence = np.concatenate([_evidence(block, settings) for block in blocks])
    rates_hz = _rates_hz(settings)
    evidence /= max(evidence.max(), _TINY)
    track = _best_track(evidence, np.log(rates_hz), settings)
    return np.interp(np.arange(waves.shape[-1]), hop * np.arange(len(track)), rates_hz[track])


def _rates_hz(settings: Settings) -> Array:
    return np.geomspace(settings.lowest_bpm, settings.highest_bpm, _RATES) / 60


def _evidence(windows: Array, settings: Settings) -> Array:
    """From (waves, windows, samples) to (windows, rates): a clearer wave counts for more."""
    hz, power = power_spectrum(windows, settings.fs, step_hz=_STEP_HZ)
    power *= hz.astype(np.float32)  # drift and motion fall with frequency
    amplitude = np.sqrt(power / (power.sum(axis=-1, keepdims=True) + _TINY))
    return (np.maximum(amplitude @ _harmonic_comb(len(hz), settings), 0) ** 2).sum(axis=0)


@functools.cache
def _harmonic_comb(bins: int, settings: Settings) -> Array:
    """The (bins, rates) weights that add each one's harmonics.

    A plain sum ties with half the rate, whose second harmonic is the pulse itself: so later
    harmonics count less. What lies midway between harmonics counts against a rate, which is what
    gives double the rate away.
    """
    hz, rates_hz = np.linspace(0, settings.fs / 2, bins)[:, None], _rates_hz(settings)

    def at(multiple: float) -> Array:
        return np.maximum(1 - abs(hz - multiple * rates_hz) / hz[1], 0)

    harmonics = range(1, settings.search_harmonics + 1)
    teeth = [(at(k) - (at(k - 0.5) + at(k + 0.5)) / 2) / k for k in harmonics]
    return np.sum(teeth, axis=0).astype(np.float32)


def _best_track(evidence: Array, log_rates: Array, settings: Settings) -> Array:
    """Viterbi's path through (windows, rates) of evidence."""
    change = (log_rates[:, None] - log_rates) / (settings.rate_change_per_s * settings.hop_s)
    cost = 0.1 * change**2
    total, came_from = evidence[0], np.zeros(evidence.shape, int)
    for step in range(1, len(evidence)):
        options = total - cost
        came_from[step] = options.argmax(axis=1)
        total = options.max(axis=1) + evidence[step]
    track = np.full(len(evidence), total.argmax())
    for step in range(len(evidence) - 1, 0, -1):
        track[step - 1] = came_from[step, track[step]]
    return track


def beat_phases(waves: Array, rate_hz: Array, settings: Settings) -> tuple[Array, Array]:
    """Two phases of each wave, 2π a beat, and where each is firm enough to count beats by.

    Both results are (2, waves, samples). The steady phase rides out noise and motion. The agile
    one starts from it, and so keeps up with deep breaths and irregular beats.
    """
    expected = 2 * np.pi * np.cumsum(rate_hz) / settings.fs
    steady, steady_firm = _lock(waves, expected, settings)
    expected = expected + moving_average(steady - expected, round(settings.fs) | 1)
    agile, agile_firm = _lock(waves, expected, settings)
    return np.stack([steady, agile]), np.stack([steady_firm, agile_firm])


def _lock(waves: Array, expected: Array, settings: Settings) -> tuple[Array, Array]:
    """`expected` plus the waves' lead over it. A beat can slip only where the fundamental fades."""
    length = round(settings.phase_average_s * settings.fs / 2) | 1
    lead = moving_average(moving_average(waves * unit_turn(-expected), length), length)
    strength = abs(lead)
    faded = strength < settings.least_strength * np.median(strength, axis=-1, keepdims=True)
    firm = moving_average(faded, 2 * length + 1) == 0
    firm[:, : length // 2] = firm[:, -(length // 2) :] = False  # the mean is one-sided there
    lead = lead.astype(np.complex64)
    steps = np.angle(np.c_[lead[:, :1], lead[:, 1:] * lead[:, :-1].conj()])
    return expected + steps.cumsum(axis=-1, dtype=float), firm


def unit_turn(phase: Array) -> Array:
    """exp(i · phase) in single precision, whose sine and cosine are many times faster."""
    turns = phase / (2 * np.pi)
    angle = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi)
    return np.cos(angle) + 1j * np.sin(angle)
