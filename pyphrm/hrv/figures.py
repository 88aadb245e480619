"""The figures of a series of intervals in ms. One that was left out is NaN, and ends its run."""

import math

import numpy as np

from pyphrm._typing import Array
from pyphrm.hrv.settings import Settings

LF_HZ = (0.04, 0.15)
HF_HZ = (0.15, 0.4)
SEGMENT_BEATS = 512
"""At least five minutes, the standard length, at any resting rate."""


def bridged(lengths_ms: Array, kept: Array) -> Array:
    """With straight lines across the gaps, for steps that work by frequency."""
    return np.interp(np.arange(len(kept)), np.flatnonzero(kept), lengths_ms[kept])


def changes_ms(lengths_ms: Array) -> Array:
    """From each interval to the next, never across a gap."""
    changes = lengths_ms[1:] - lengths_ms[:-1]
    return changes[np.isfinite(changes)]


def rmssd_ms(lengths_ms: Array) -> float | None:
    changes = changes_ms(lengths_ms)
    return round(math.sqrt(changes @ changes / len(changes)), 2) if len(changes) else None


def pnn50_percent(lengths_ms: Array) -> float:
    return round(100 * float(np.mean(abs(changes_ms(lengths_ms)) > 50)), 2)


def sdnn_ms(lengths_ms: Array) -> float | None:
    kept = lengths_ms[np.isfinite(lengths_ms)]
    if len(kept) < 2:
        return None
    swings = kept - kept.sum() / len(kept)
    return round(math.sqrt(swings @ swings / (len(kept) - 1)), 2)


def band_powers_ms2(lengths_ms: Array, settings: Settings) -> tuple[float | None, float | None]:
    """LF and HF by Welch's method; None where too little of the recording is whole enough.

    The series is taken beat by beat, so that no interpolation in time dulls the fast changes.
    """
    known = np.flatnonzero(np.isfinite(lengths_ms))
    lengths_ms = lengths_ms[known[0] : known[-1] + 1]
    count = min(SEGMENT_BEATS, len(lengths_ms))
    last = len(lengths_ms) - count
    taper, beats = np.hanning(count + 2)[1:-1], np.arange(count) - (count - 1) / 2
    powers, seconds = [], 0.0
    for start in np.linspace(0, last, 1 + -(-2 * last // count)).astype(int):
        segment = lengths_ms[start : start + count]
        kept = np.isfinite(segment)
        if kept.mean() < settings.least_spectrum_share:
            continue
        segment = bridged(segment, kept)
        mean_ms = segment.mean()
        swings = segment - mean_ms - beats * (beats @ segment) / (beats @ beats)
        power = abs(np.fft.rfft(swings * taper, 4 * count)) ** 2 / (2 * count * (taper**2 @ kept))
        hz = np.fft.rfftfreq(4 * count, mean_ms / 1000)
        powers.append([power[(low <= hz) & (hz < high)].sum() for low, high in (LF_HZ, HF_HZ)])
        seconds = max(seconds, count * mean_ms / 1000)
    if seconds < settings.least_hf_s:
        return None, None
    lf, hf = np.mean(powers, axis=0).round(2).tolist()
    return lf if seconds >= settings.least_lf_s else None, hf
