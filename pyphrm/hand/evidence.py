"""What the judge is told of each window. A stored judge depends on these facts, in this order."""

from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.hand import shapes
from pyphrm.hand.periods import LAGS, around, merits, neighbours
from pyphrm.hand.rhythm import Rhythm
from pyphrm.hand.settings import SETTINGS


class Evidence(NamedTuple):
    facts: Array
    """(windows, `models.hand.FACTS`)."""
    breath_lock: Array


def gather(axes: Array, rhythm: Rhythm) -> Evidence:
    """`axes` are as recorded, at 100 Hz."""
    likeness = [rhythm.mean(each) for each in shapes.likeness(axes, rhythm.beats)]
    locked = shapes.breath_lock(axes, rhythm.beats, rhythm.places, rhythm.regular)
    own = np.column_stack([*_of_beats(rhythm), *_of_period(rhythm), *likeness, locked])
    shared = _of_neighbours(rhythm, np.mean(likeness, axis=0))
    return Evidence(np.column_stack([own, around(own), *shared]), locked)


def _of_beats(rhythm: Rhythm) -> list[Array]:
    """How sure, how even and how complete they are."""
    heights, counts = rhythm.probability[rhythm.beats], rhythm.regular.sum(axis=1)
    # A beat that was passed over would lie in the middle half of an interval.
    between = rhythm.beats[:-1, None] + rhythm.intervals[:, None] * np.linspace(0.25, 0.75, 9)
    changes = abs(np.diff(np.log(rhythm.intervals.clip(1)), append=0))
    return [
        rhythm.mean(heights),
        np.log(rhythm.mean((1 - heights) ** 2) + 1e-3),
        rhythm.mean(rhythm.probability[between.astype(int)].max(axis=1)),
        rhythm.mean(np.minimum(changes, 0.3)),
        counts * rhythm.mean(rhythm.intervals) / SETTINGS.window_samples,
        (np.diff(rhythm.spans)[:, 0] - 1 - counts).clip(0, 3),
        abs(np.log(rhythm.mean_intervals() / rhythm.periods)),
    ]


def _of_period(rhythm: Rhythm) -> list[Array]:
    """How well the window repeats at it, and at the lags that could be taken for it."""
    both = rhythm.by_network + SETTINGS.envelope_weight * rhythm.by_envelope
    return [
        _at(rhythm.by_network, rhythm.periods),
        _at(rhythm.by_envelope, rhythm.periods),
        _at(rhythm.by_envelope, rhythm.periods // 2),
        _lead(both, rhythm.periods),
    ]


def _of_neighbours(rhythm: Rhythm, likeness: Array) -> list[Array]:
    """The rate, and how far the windows around bear it out."""
    logs = np.log(rhythm.mean_intervals())[:, None]
    strays, by_envelope = abs(logs - around(logs)), around(rhythm.by_envelope)
    first, end = neighbours(len(logs))
    # What repeats by chance fades as the root of the time that the windows cover.
    gain = np.sqrt(1 + (end - first - 1) * SETTINGS.window_step_samples / SETTINGS.window_samples)
    return [
        logs,
        strays,
        around(strays),
        gain,
        gain * _at(around(rhythm.by_network), rhythm.periods),
        gain * _at(by_envelope, rhythm.periods),
        gain * _lead(by_envelope, rhythm.periods),
        gain * around(likeness[:, None])[:, 0],
    ]


def _at(alike: Array, lags: Array) -> Array:
    return alike[np.arange(len(lags)), lags]


def _lead(alike: Array, lags: Array) -> Array:
    """By how much each window's period beats the best lag that is not close to it."""
    far, merit = abs(LAGS / lags[:, None] - 1) > 0.2, merits(alike)
    return np.where(far, -1, merit).max(axis=1) - np.where(far, merit, -1).max(axis=1)
