"""From beats to normal intervals without the noise's share. An interval left out is NaN."""

import itertools
from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.hrv.alignment import Beats, align
from pyphrm.hrv.filtering import filtered
from pyphrm.hrv.rhythm import NEIGHBOURS, Rhythm, departure, is_normal
from pyphrm.hrv.settings import Settings
from pyphrm.hrv.upstrokes import find_upstrokes, with_upstrokes

EDGE_BEATS = 3
"""At each end, where a baseline's filters have not settled."""
HIDING_PAUSE = 0.65
"""Beyond the usual interval: about the least that a premature beat and its pause take together."""


class Intervals(NamedTuple):
    ends_s: Array
    lengths_ms: Array
    noise_ms: Array
    """Near each interval, the RMSSD that noise alone would give."""
    unjudged_ms: Array
    """The lengths as they would be if no block had been refused for its noise."""


def aligned_intervals(
    pulse: Array, usable: Array, beats_s: Array, settings: Settings
) -> tuple[Intervals, Rhythm]:
    """Aligns the beats a block at a time, since a pulse's shape and noise change over minutes."""
    blocks = max(1, int(np.ceil((beats_s[-1] - beats_s[0]) / settings.block_s)))
    edges = np.linspace(0, len(beats_s) - 1, blocks + 1).astype(int)
    intervals, rhythms, done_s = [], [], -np.inf
    for first, last in itertools.pairwise(edges):
        # Each block times its own first beat, so that no interval mixes two mean beats.
        start, stop = max(first - NEIGHBOURS, 0), last + 1 + NEIGHBOURS
        span = slice(
            int(beats_s[start] * settings.fs) if start else 0,
            int(beats_s[stop] * settings.fs) if stop < len(beats_s) else None,
        )
        from_s = span.start / settings.fs
        block, rhythm = _block(pulse[span], usable[span], beats_s[start:stop] - from_s, settings)
        columns = np.array([*block, *rhythm])
        columns[[0, len(block)]] += from_s
        ends_s = columns[0]
        middles_s = ends_s - np.diff(ends_s, prepend=ends_s[0] - 1) / 2
        until_s = beats_s[last] if last < edges[-1] else np.inf
        columns = columns[:, (middles_s > done_s) & (middles_s <= until_s)]
        done_s = columns[0].max(initial=done_s)
        intervals.append(columns[: len(block)])
        rhythms.append(columns[len(block) :])
    counted = np.concatenate(rhythms, axis=1)
    return Intervals(*np.concatenate(intervals, axis=1)), Rhythm(*counted[:, counted[3] > 0])


def clear_beats(usable: Array, beats_s: Array, fs: float) -> Array:
    """Which beats have only usable samples between their two neighbours."""
    spoiled = np.cumsum(~usable).take((beats_s * fs).astype(int), mode="clip")
    spoiled = np.concatenate([[0], spoiled, spoiled[-1:]])
    return spoiled[2:] == spoiled[:-2]


def plain_intervals(
    beats_s: Array, usable: Array, judged: Intervals, settings: Settings
) -> Intervals:
    """A baseline's intervals, as they come. The default method says where there is a pulse."""
    if len(beats_s) <= 2 * EDGE_BEATS:
        nothing = np.full(len(judged.ends_s), np.nan)
        return Intervals(judged.ends_s, nothing, nothing, nothing)
    ends_s, lengths_ms = beats_s[1:], 1000 * np.diff(beats_s)
    clear = clear_beats(usable, beats_s, settings.fs)
    clear[:EDGE_BEATS] = clear[-EDGE_BEATS:] = False
    kept = clear[1:] & clear[:-1] & (abs(departure(lengths_ms)) <= settings.interval_tolerance)
    lengths_ms = np.where(kept, lengths_ms, np.nan)
    at = np.searchsorted(judged.ends_s, ends_s - 0.2).clip(max=len(judged.ends_s) - 1)
    accepted = np.isfinite(judged.lengths_ms[at])
    return Intervals(
        ends_s, np.where(accepted, lengths_ms, np.nan), judged.noise_ms[at], lengths_ms
    )


def _block(
    pulse: Array, usable: Array, found_s: Array, settings: Settings
) -> tuple[Intervals, Rhythm]:
    """Here the rhythm has every interval, and one that is not certain stands for no beat."""
    rough_s, seen, found_s = with_upstrokes(found_s, find_upstrokes(pulse, settings))
    clear = clear_beats(usable, rough_s, settings.fs)
    beats = align(pulse, rough_s, clear, settings)
    seen &= clear[1:] & clear[:-1]
    aligned_ms = 1000 * np.diff(beats.times_s)
    # The mean beat fits a premature one badly, so its own upstroke times that better.
    lengths_ms = np.where(seen, 1000 * np.diff(rough_s), aligned_ms)
    departures = departure(lengths_ms)
    normal = is_normal(lengths_ms, departures, settings)
    sound = beats.sound[1:] & beats.sound[:-1]
    agreed = abs(aligned_ms - lengths_ms) < settings.premature_share * lengths_ms
    intervals = _judged(beats, 1000 * np.diff(found_s), sound & normal & agreed, settings)

    certain = seen | (sound & np.isfinite(intervals.lengths_ms).any())
    # A beat that comes very early ejects too little blood for a pulse, and leaves only a pause.
    count = (1 + (departures > HIDING_PAUSE)) * (certain & (departures < 1 + HIDING_PAUSE))
    return intervals, Rhythm(intervals.ends_s, lengths_ms, departures, count, normal)


def _judged(beats: Beats, found_ms: Array, kept: Array, settings: Settings) -> Intervals:
    ends_s, lengths_ms = beats.times_s[1:], 1000 * np.diff(beats.times_s)
    nothing = np.full(len(kept), np.nan)
    if kept.sum() < NEIGHBOURS:
        return Intervals(ends_s, nothing, nothing, nothing)
    error_ms = 1000 * np.sqrt(np.mean(beats.error_s[1:][kept] ** 2))
    lengths_ms = filtered(found_ms, kept, error_ms, beats, settings)
    lengths_ms[~kept] = np.nan
    # An RMSSD is a second difference of times, with weights 1, −2 and 1.
    noise_ms = np.sqrt(6) * error_ms
    most_ms = min(settings.most_noise_ms, settings.most_noise_share * lengths_ms[kept].mean())
    # What noise leaves of itself after the filter falls with the fourth root of the count.
    most_ms *= min(1, kept.sum() / settings.full_count) ** 0.25
    if np.nansum(np.diff(lengths_ms) ** 2) > settings.large_rmssd_ms**2 * kept.sum():
        most_ms *= settings.large_rmssd_leeway
    accepted = beats.snr >= settings.least_beat_snr and noise_ms <= most_ms
    return Intervals(
        ends_s, lengths_ms if accepted else nothing, np.full(len(kept), noise_ms), lengths_ms
    )
