"""One sequence of beats through a recording, and each window's rate from it."""

from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.hand import beats, periods
from pyphrm.hand.settings import SETTINGS


class Rhythm(NamedTuple):
    """Times are in samples. W counts the windows."""

    probability: Array
    """The network's, smoothed."""
    by_network: Array
    by_envelope: Array
    """(W, lags): the autocorrelations of the probability and of the envelope."""
    periods: Array
    beats: Array
    """Followed by two zeros, which no span reaches."""
    spans: Array
    """(W, 2): each window's first beat, and the one after its last."""
    intervals: Array
    places: Array
    """(W, most intervals): each window's places in `intervals`, padded with zeros."""
    regular: Array
    """Marks those of `places` that neither skip a beat nor split one."""

    def beats_in(self, window: int) -> Array:
        return self.beats[slice(*self.spans[window])]

    def intervals_in(self, window: int) -> Array:
        return self.intervals[self.places[window, self.regular[window]]]

    def mean(self, of_intervals: Array) -> Array:
        """Over each window's regular intervals; 0 where it has none."""
        total = (of_intervals[self.places] * self.regular).sum(axis=1)
        return total / self.regular.sum(axis=1).clip(1)

    def mean_intervals(self) -> Array:
        """Failing any regular one, the window's period."""
        return np.where(self.regular.any(axis=1), self.mean(self.intervals), self.periods)

    def bpm(self) -> Array:
        return 60 * SETTINGS.rate_hz / self.mean_intervals()


def follow(felt: beats.Felt) -> Rhythm:
    probability = beats.smoothed(felt.probability)
    # What is left lasts from a heart sound's 0.1 s to the slowest heart's 2 s.
    envelope = beats.smoothed(felt.envelope, 11) - beats.smoothed(felt.envelope, 201)
    by_network = periods.autocorrelations(beats.windows_of(probability))
    by_envelope = periods.autocorrelations(beats.windows_of(envelope))
    own = by_network + SETTINGS.envelope_weight * by_envelope
    lags = periods.best(own + SETTINGS.neighbour_weight * periods.around(own))

    found = beats.track(probability, lags)
    starts = np.arange(len(lags)) * SETTINGS.window_step_samples
    spans = np.searchsorted(found, starts[:, None] + [0, SETTINGS.window_samples])
    index = spans[:, :1] + np.arange(max(np.diff(spans).max() - 1, 2))
    inside = index < spans[:, 1:] - 1
    index *= inside
    padded = np.append(found, [0, 0])  # so that there is an interval to index even with no beat
    intervals, (low, high) = np.diff(padded), SETTINGS.regular_periods
    lengths, period = intervals[index], lags[:, None]
    regular = inside & (lengths >= low * period) & (lengths <= high * period)
    return Rhythm(
        probability, by_network, by_envelope, lags, padded, spans, intervals, index, regular
    )
