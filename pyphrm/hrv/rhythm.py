"""Which intervals are normal, and what all beats say together: their rate and its regularity."""

from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.hrv.settings import Settings

NEIGHBOURS = 5
"""On either side of an interval, for the median that it is held against."""


class Rhythm(NamedTuple):
    """Every interval whose two beats are certain, normal or not."""

    ends_s: Array
    lengths_ms: Array
    departure: Array
    beats: Array
    """How many each stands for. A pause can hide one, and a false beat splits one in two."""
    normal: Array

    def bpm(self) -> float:
        return round(60_000 * float(self.beats.sum() / self.lengths_ms.sum()), 2)

    def irregular_percent(self, settings: Settings) -> float:
        return round(100 * float(np.mean(abs(self.departure) > settings.out_of_rhythm)), 2)


def departure(lengths_ms: Array) -> Array:
    """From the neighbours' median, as a share of it: what the paper's NC-VT filter judges."""
    width = min(2 * NEIGHBOURS + 1, len(lengths_ms))
    starts = (np.arange(len(lengths_ms)) - NEIGHBOURS).clip(0, len(lengths_ms) - width)
    usual_ms = np.sort(lengths_ms[starts[:, None] + np.arange(width)])[:, width // 2]
    return lengths_ms / (usual_ms + 1e-30) - 1


def is_normal(lengths_ms: Array, departures: Array, settings: Settings) -> Array:
    """Neither impossible, nor far from its neighbours, nor on either side of a premature beat."""
    # A premature beat comes far earlier, or rebounds far more, than this rhythm's swings explain.
    earliest = max(settings.premature_share, settings.premature_deviations * _spread(departures))
    rebounds_ms = np.diff(lengths_ms, append=lengths_ms[-1])
    sudden = rebounds_ms > settings.premature_deviations * _spread(rebounds_ms)
    unusual = -departures > np.where(sudden, settings.premature_share, earliest)
    # It also comes alone, where a sigh or a start shortens several intervals in a row.
    beside_ms = np.pad(lengths_ms, 1, constant_values=np.inf)
    shortest_ms = np.minimum(beside_ms[:-2], beside_ms[2:])
    alone = lengths_ms < (1 - settings.premature_share / 2) * shortest_ms
    early = (alone & unusual) | (-departures > settings.interval_tolerance)
    return (
        (lengths_ms >= settings.shortest_interval_ms)
        & (lengths_ms <= settings.longest_interval_ms)
        & (departures <= settings.interval_tolerance)
        & ~(early | np.append(False, early[:-1]))
    )


def _spread(values: Array) -> float:
    """A standard deviation about 0 that outliers leave alone."""
    return 1.4826 * float(np.sort(abs(values))[len(values) // 2])


def is_split(departures: Array, settings: Settings) -> Array:
    """For each two intervals in a row: whether together they make just one.

    Then the beat between them is taken as false, since a premature beat delays the next one.
    """
    return departures[1:] + departures[:-1] + 1 < settings.out_of_rhythm
