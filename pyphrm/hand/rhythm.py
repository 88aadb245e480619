"""Each window's beats and rate, and the evidence on whether they are a heart's."""

from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.hand import beats, periods, shapes
from pyphrm.hand.settings import SETTINGS

_STEP_WINDOWS = SETTINGS.window_step_samples / SETTINGS.window_samples


class Rhythm(NamedTuple):
    beats: Array
    """Their samples, over the whole recording."""
    spans: Array
    """(W, 2): each window's first beat, and the one after its last."""
    periods: Array
    bpm: Array
    """From each window's mean regular interval; failing any, from its period."""
    breath_lock: Array
    evidence: Array
    """(W, `models.hand.FACTS`)."""

    def beats_in(self, window: int) -> Array:
        return self.beats[slice(*self.spans[window])]

    def intervals(self, window: int) -> Array:
        """Those that neither skip a beat nor split one."""
        every = np.diff(self.beats_in(window))
        return every[_is_regular(every, self.periods[window])]


def follow(axes: Array, felt: beats.Felt) -> Rhythm:
    """`axes` are as recorded, at 100 Hz."""
    probability = beats.smoothed(felt.probability)
    envelope = beats.smoothed(felt.envelope, 11) - beats.smoothed(felt.envelope, 201)
    by_network = periods.autocorrelations(beats.windows_of(probability))
    by_envelope = periods.autocorrelations(beats.windows_of(envelope))
    own = by_network + SETTINGS.envelope_weight * by_envelope
    alike = own + SETTINGS.neighbour_weight * periods.around(own)
    lags = periods.best(alike)

    found = beats.track(probability, lags)
    starts = np.arange(len(lags)) * SETTINGS.window_step_samples
    spans = np.searchsorted(found, starts[:, None] + [0, SETTINGS.window_samples])
    # Row w lists window w's intervals, each by the beat that starts it.
    index = spans[:, :1] + np.arange(max(np.diff(spans).max() - 1, 2))
    inside = index < spans[:, 1:] - 1
    index *= inside
    padded = np.append(found, [0, 0])  # so that there is an interval to index even with no beat
    intervals = np.diff(padded)[index]
    regular = inside & _is_regular(intervals, lags[:, None])
    counts, covered = regular.sum(axis=1), (intervals * regular).sum(axis=1)
    mean_interval = np.where(counts, covered / np.maximum(counts, 1), lags)

    def mean(of_beats: Array) -> Array:
        return (of_beats[index] * regular).sum(axis=1) / np.maximum(counts, 1)

    heights, rows = probability[padded], np.arange(len(lags))
    steps = np.log(np.maximum(np.diff(padded, append=0), 1))
    unevenness = np.minimum(abs(np.diff(steps)), 0.3)
    likeness = shapes.likeness(axes, padded)
    locked = shapes.breath_lock(axes, padded, index, regular)
    facts = np.column_stack(
        [
            mean(heights),
            np.log(mean((1 - heights) ** 2) + 1e-3),
            mean(_highest_between(probability, padded)),
            mean(unevenness),
            covered / SETTINGS.window_samples,
            (inside.sum(axis=1) - counts).clip(0, 3),
            abs(np.log(mean_interval / lags)),
            by_network[rows, lags],
            by_envelope[rows, lags],
            by_envelope[rows, lags // 2],
            _lead(periods.merits(own), lags),
            mean(likeness[0]),
            mean(likeness[1]),
            locked,
        ]
    )
    logs = np.log(mean_interval)[:, None]
    usual = periods.around(logs)
    first, end = periods.neighbours(len(lags))
    # Chance repetition in a pool of windows fades as the root of the time that they cover.
    pooled = np.sqrt(1 + (end - first - 1) * _STEP_WINDOWS)
    context = [
        logs,
        abs(logs - usual),
        periods.around(abs(logs - usual)),
        pooled,
        pooled * periods.around(by_network)[rows, lags],
        pooled * periods.around(by_envelope)[rows, lags],
        pooled * _lead(periods.merits(periods.around(by_envelope)), lags),
        pooled * periods.around(mean(likeness.mean(axis=0))[:, None])[:, 0],
    ]
    evidence = np.column_stack([facts, periods.around(facts), *context])
    return Rhythm(found, spans, lags, 60 * SETTINGS.rate_hz / mean_interval, locked, evidence)


def _is_regular(intervals: Array, period: Array) -> Array:
    low, high = SETTINGS.regular_periods
    return (intervals >= low * period) & (intervals <= high * period)


def _highest_between(probability: Array, found: Array) -> Array:
    """In the middle half of each interval, where a beat that was passed over would lie."""
    places = found[:-1, None] + np.diff(found)[:, None] * np.linspace(0.25, 0.75, 9)
    return probability[places.astype(int)].max(axis=1)


def _lead(merits: Array, lags: Array) -> Array:
    """By how much each window's period beats the best lag that is not close to it."""
    far = abs(periods.LAGS / lags[:, None] - 1) > 0.2
    return np.where(far, -1, merits).max(axis=1) - np.where(far, merits, -1).max(axis=1)
