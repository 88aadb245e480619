"""From beats to normal intervals without the noise's share. An interval left out is NaN."""

import itertools
from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.hrv.alignment import Beats, align
from pyphrm.hrv.mean_beat import TINY
from pyphrm.hrv.settings import Settings
from pyphrm.signal.filters import moving_average

NEIGHBOURS = 5
"""On either side of an interval, for the median that it is held against."""
EDGE_BEATS = 3
"""At each end, where a baseline's filters have not settled."""
FUNDAMENTAL_LEAK = 1 / 8
"""`Beats.leak` of a timing that weighs the whole of a stretched beat evenly."""
SPECTRUM_BINS = 7
"""Averaged for the Wiener filter: about the width of breathing's line over a minute."""


class Intervals(NamedTuple):
    ends_s: Array
    lengths_ms: Array
    noise_ms: Array
    """Near each interval, the RMSSD that noise alone would give."""
    unjudged_ms: Array
    """The lengths as they would be if no block had been refused for its noise."""


def aligned_intervals(pulse: Array, usable: Array, beats_s: Array, settings: Settings) -> Intervals:
    """Aligns the beats a block at a time, since a pulse's shape and noise change over minutes."""
    blocks = max(1, int(np.ceil((beats_s[-1] - beats_s[0]) / settings.block_s)))
    edges = np.linspace(0, len(beats_s) - 1, blocks + 1).astype(int)
    clear = clear_beats(usable, beats_s, settings.fs)
    parts = []
    for first, last in itertools.pairwise(edges):
        # Each block times its own first beat, so that no interval mixes two mean beats.
        start, stop = max(first - NEIGHBOURS, 0), last + 1 + NEIGHBOURS
        from_sample = int(beats_s[start] * settings.fs) if start else 0
        to_sample = int(beats_s[stop] * settings.fs) if stop < len(beats_s) else None
        from_s = from_sample / settings.fs
        found_s = beats_s[start:stop] - from_s
        beats = align(pulse[from_sample:to_sample], found_s, clear[start:stop], settings)
        block = np.array(_block_intervals(beats, found_s, settings))[
            :, first - start : last - start
        ]
        block[0] += from_s
        parts.append(block)
    return Intervals(*np.concatenate(parts, axis=1))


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
    kept = clear[1:] & clear[:-1] & (abs(_departure(lengths_ms)) <= settings.interval_tolerance)
    lengths_ms = np.where(kept, lengths_ms, np.nan)
    at = np.searchsorted(judged.ends_s, ends_s - 0.2).clip(max=len(judged.ends_s) - 1)
    accepted = np.isfinite(judged.lengths_ms[at])
    return Intervals(
        ends_s, np.where(accepted, lengths_ms, np.nan), judged.noise_ms[at], lengths_ms
    )


def _block_intervals(beats: Beats, found_s: Array, settings: Settings) -> Intervals:
    ends_s, lengths_ms = beats.times_s[1:], 1000 * np.diff(beats.times_s)
    kept = beats.sound[1:] & beats.sound[:-1]
    kept &= lengths_ms >= settings.shortest_interval_ms
    kept &= lengths_ms <= settings.longest_interval_ms
    departure = _departure(lengths_ms)
    kept &= (abs(departure) <= settings.interval_tolerance) & ~_premature(departure, settings)
    nothing = np.full(len(kept), np.nan)
    if kept.sum() < NEIGHBOURS:
        return Intervals(ends_s, nothing, nothing, nothing)
    error_ms = 1000 * np.sqrt(np.mean(beats.error_s[1:][kept] ** 2))
    lengths_ms = _filtered(lengths_ms, 1000 * np.diff(found_s), kept, error_ms, beats)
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


def _departure(lengths_ms: Array) -> Array:
    """From the neighbours' median, as a share of it: what the paper's NC-VT filter judges."""
    width = min(2 * NEIGHBOURS + 1, len(lengths_ms))
    starts = (np.arange(len(lengths_ms)) - NEIGHBOURS).clip(0, len(lengths_ms) - width)
    usual_ms = np.sort(lengths_ms[starts[:, None] + np.arange(width)])[:, width // 2]
    return lengths_ms / (usual_ms + TINY) - 1


def _premature(departure: Array, settings: Settings) -> Array:
    """Both intervals of a beat that comes far earlier than this rhythm's own swings explain."""
    deviation = 1.4826 * np.sort(abs(departure))[len(departure) // 2]
    short = -departure > max(settings.premature_share, settings.premature_deviations * deviation)
    return short | np.concatenate([[False], short[:-1]])


def bridged(lengths_ms: Array, kept: Array) -> Array:
    """With straight lines across the gaps, for steps that work by frequency."""
    return np.interp(np.arange(len(kept)), np.flatnonzero(kept), lengths_ms[kept])


def _filtered(
    lengths_ms: Array, found_ms: Array, kept: Array, error_ms: float, beats: Beats
) -> Array:
    """The aligned intervals, without what is not the heart's own rhythm.

    A Wiener filter takes out the noise, and the leak between beats is undone. No frequency keeps
    more power than it has in `found_ms`, the demodulated intervals: each breath also shifts the
    upstroke's arrival at the skin, abruptly, and the demodulation's band shuts most of that out.
    """
    series = np.array([bridged(lengths_ms, kept), bridged(found_ms, kept)])
    count, means_ms = len(kept), series.mean(axis=1, keepdims=True)
    spectra = np.fft.rfft(np.concatenate([series, series[:, ::-1]], axis=1) - means_ms)
    differencing = 4 * np.sin(np.pi / 2 * np.arange(count + 1) / count) ** 2
    powers = [*abs(spectra) ** 2 / (2 * count), error_ms**2 * kept.mean() * differencing]
    aligned, found, noise = abs(moving_average(np.array(powers), SPECTRUM_BINS)) + TINY
    found_leak = max(beats.leak, FUNDAMENTAL_LEAK * beats.stretch)
    gain = np.maximum(1 - noise / aligned, 0) * np.minimum(
        1 / (1 - beats.leak * differencing),
        np.sqrt(found / aligned) / (1 - found_leak * differencing),
    )
    return means_ms[0] + np.fft.irfft(spectra[0] * gain)[:count]
