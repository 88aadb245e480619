"""What the judge in `models/fingertip.py` is shown of each window. Nothing depends on the scale."""

from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.sensing.finger.rate import unit_turn
from pyphrm.sensing.finger.settings import Settings
from pyphrm.signal.filters import moving_average

_BANDS = np.r_[
    (0.42, 0.58, 0.72, 0.85, 0.94, 1.06, 1.15, 1.28, 1.42, 1.58),
    (1.85, 2.15, 2.42, 2.58, 2.8, 3.2, 3.8, 4.2, 6),
]
"""Edges in multiples of the rate: each harmonic, its flanks, and what lies midway."""
_SLOW_BANDS = np.array([0.1, 0.2, 0.29, 0.42, 0.58, 0.8, 1.2, 1.8, 2.2])
"""The same before the band-pass, where breathing and drift still show what they are."""
_UNDERTONES = np.array([1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 4 / 3, 3 / 2, 5 / 3])
"""What keeps step with the beats at these multiples shows them to be a slower wave's overtone."""
_SIZE = 512
_AROUND = 21
"""Windows: far enough to reach one on each side that shares no sample."""
_FLOOR = 1e-4


class Candidate(NamedTuple):
    """The best wave of each window, and what following its beats found. A row is a window."""

    levelled: Array
    unfiltered: Array
    phase: Array
    """2π a beat."""
    rivals: Array
    """(waves, windows, samples): all the levelled waves that it was chosen from."""
    live: Array
    """(waves, windows): which of those vary. The best of many noises looks better than one."""
    bpm: Array
    firm_share: Array
    agile: Array
    snr_db: Array
    shape_db: Array


def evidence_of(candidate: Candidate, settings: Settings) -> Array:
    """(windows, features)."""
    hz = np.nan_to_num(candidate.bpm, nan=60).clip(20, 300) / 60
    length = settings.window_length
    rate_bin = hz * _SIZE / settings.fs
    ramp = np.linspace(-1, 1, length)
    power = _power(candidate.levelled * np.sin(np.pi / 2 * np.minimum(4 - 4 * abs(ramp), 1)))
    slow = candidate.unfiltered - candidate.unfiltered.mean(axis=1, keepdims=True)
    slow -= np.outer(slow @ ramp / (ramp @ ramp), ramp)
    taper = np.hanning(length)
    slow_power = _power(slow * taper)
    turns = unit_turn(_UNDERTONES[:, None, None] * candidate.phase)
    in_step = abs(np.einsum("kwt,wt->kw", turns, (slow * taper).astype(np.float32))) ** 2
    in_step *= 2 / (taper.sum() * (slow**2 @ taper) + 1e-30)

    near = abs(np.arange(power.shape[1]) / rate_bin[:, None] - 1) < 0.2
    peak_bin = (power * near).argmax(axis=1)
    line = np.log((power * near).max(axis=1) + _FLOOR)
    rival = np.log((power * ~near).max(axis=1) + _FLOOR)

    # A heart keeps its size and its pace. Noise that is followed like one swells and wavers.
    turned = candidate.levelled * unit_turn(candidate.phase)
    seconds = turned.reshape(len(hz), settings.window_hops, -1)
    sizes = abs(seconds.mean(axis=2))
    pace = np.diff(candidate.phase)

    strength = np.array([candidate.snr_db.clip(-10, 20), candidate.shape_db.clip(-20, 15), line])
    around = np.convolve(np.ones(len(hz)), np.ones(_AROUND))[_AROUND // 2 :][: len(hz)]
    return np.column_stack(
        [
            *strength,
            *moving_average(strength.astype(float), _AROUND),
            np.log(around + settings.window_hops - 1),
            np.log(hz),
            rival,
            np.log1p(abs(peak_bin - rate_bin)),
            candidate.firm_share,
            candidate.agile,
            np.log1p(candidate.live.sum(axis=0)),
            *_echoes(candidate, settings),
            _skew(candidate.levelled),
            _skew(np.diff(candidate.levelled)),
            *np.log(in_step + 10 * _FLOOR),
            sizes.std(axis=1) / (sizes.mean(axis=1) + _FLOOR),
            np.log(pace.std(axis=1) * settings.fs / (2 * np.pi) + 0.01),
            _shares(power, rate_bin[:, None] * _BANDS),
            _shares(slow_power, rate_bin[:, None] * _SLOW_BANDS),
        ]
    ).astype(np.float32)


def _echoes(candidate: Candidate, settings: Settings) -> list[Array]:
    """The least and the mean that the live waves hold of the best one's beats, and of all of it.

    Blood dims every colour at once. Noise that happens to repeat in one does not in the others.
    """
    turn, own = unit_turn(candidate.phase), candidate.levelled
    turns = (turn**k for k in range(1, settings.harmonics + 1))
    beats = sum((each.conj() * (own * each).mean(axis=1, keepdims=True)).real for each in turns)
    found, count = [], candidate.live.sum(axis=0).clip(1)
    for part in (beats, own):
        held = np.einsum("cwt,wt->cw", candidate.rivals, part)
        shares = np.minimum(abs(held) / (np.einsum("wt,wt->w", own, part) + _FLOOR), 1)
        found += [
            np.where(candidate.live, shares, 1).min(axis=0),
            (shares * candidate.live).sum(axis=0) / count,
        ]
    return found


def _skew(windows: Array) -> Array:
    squares = windows * windows
    return (squares * windows).mean(axis=1) / (squares.mean(axis=1) ** 1.5 + _FLOOR)


def _power(windows: Array) -> Array:
    """Each row sums to 1, or to 0 for a dead wave."""
    spectrum = np.fft.rfft(windows.astype(np.float32), _SIZE)
    power = spectrum.real**2 + spectrum.imag**2
    return power / (power.sum(axis=1, keepdims=True) + 1e-30)


def _shares(power: Array, edge_bins: Array) -> Array:
    """The logarithm of the power between each two edges."""
    below = power.cumsum(axis=1, dtype=float)
    places = (edge_bins - 0.5).clip(0, power.shape[1] - 1.001)
    rows, whole = np.arange(len(power))[:, None], places.astype(int)
    at_edges = below[rows, whole] + (places - whole) * power[rows, whole + 1]
    return np.log(np.diff(at_edges, axis=1) + _FLOOR)
