"""Variability from beats that a chest strap or an ECG program has timed already."""

from dataclasses import replace

import numpy as np

from pyphrm.hrv.intervals import Intervals
from pyphrm.hrv.pulse import Pulse
from pyphrm.hrv.reading import read_out
from pyphrm.hrv.result import Variability
from pyphrm.hrv.rhythm import Rhythm, departure, is_normal
from pyphrm.hrv.settings import Settings
from pyphrm.hrv.short import is_short, too_short
from pyphrm.sources.beats import Beats

METHOD = "intervals"
MISSING = "beats missing: moisten the strap's electrodes, and keep it near the receiver"
FAULTY = "faulty intervals: too few are of a heart; moisten the strap's electrodes, and keep still"
GAP_MS = 200.0
"""Less than any interval, and more than the rounding of their times."""
DOUBLE_WITHIN = 0.2
"""An interval this near twice its neighbours' holds a beat that the sensor missed."""


def variability_of_beats(beats: Beats, settings: Settings) -> Variability:
    """Normal intervals count exactly as they are given, and the others are left out."""
    ends_s, lengths_ms, duration_s = beats.ends_s, beats.lengths_ms, beats.duration_s
    departures = departure(lengths_ms)
    normal = is_normal(lengths_ms, departures, settings)
    counts = 1 + (abs(departures - 1) < DOUBLE_WITHIN)
    possible = lengths_ms < 1.5 * settings.longest_interval_ms
    rhythm = Rhythm(*np.array([ends_s, lengths_ms, departures, counts, normal])[:, possible])
    warnings = list(beats.warnings)
    if is_short(duration_s, settings):
        bpm = rhythm.bpm() if possible.any() else None
        return replace(too_short(duration_s, METHOD, warnings, settings), bpm=bpm, _rhythm=rhythm)
    if not normal.all():
        warnings.append(
            f"{beats.name} has {np.count_nonzero(~normal)} of {len(normal)} intervals that are "
            "premature or far from their neighbours; they are left out of the variability."
        )

    starts_s = ends_s - lengths_ms / 1000
    gaps = 1 + np.flatnonzero(starts_s[1:] - ends_s[:-1] > GAP_MS / 1000)
    kept_ms = np.insert(np.where(normal, lengths_ms, np.nan), gaps, np.nan)
    times_s = np.insert(ends_s, gaps, starts_s[gaps])
    intervals = Intervals(times_s, kept_ms, np.zeros(len(kept_ms)), kept_ms)

    grid_s = np.arange(round(duration_s * settings.fs)) / settings.fs
    missing = np.isin(np.searchsorted(times_s, grid_s), gaps + np.arange(len(gaps)))
    silence = Pulse(np.zeros(len(grid_s)), {MISSING: missing}, FAULTY)
    return replace(
        read_out(silence, intervals, rhythm, METHOD, warnings, settings),
        duration_s=round(duration_s, 3),
        left_out_s=round(max(duration_s - float(lengths_ms[normal].sum()) / 1000, 0.0), 3),
        noise_ms=None,
    )
