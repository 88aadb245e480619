"""From intervals to a reading, or to the reason for having none."""

from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.hrv import figures
from pyphrm.hrv.intervals import Intervals
from pyphrm.hrv.pulse import Pulse
from pyphrm.hrv.result import Variability, VariabilityWindow
from pyphrm.hrv.rhythm import Rhythm
from pyphrm.hrv.settings import Settings

IRREGULAR = (
    "irregular rhythm: too few normal beats are left for variability; this is no diagnosis, "
    "so measure again at rest, and see a doctor if it stays"
)


def read_out(
    pulse: Pulse,
    intervals: Intervals,
    rhythm: Rhythm,
    method: str,
    warnings: list[str],
    settings: Settings,
) -> Variability:
    duration_s = len(pulse.wave) / settings.fs
    lengths_ms = intervals.lengths_ms.round(2)
    intervals = intervals._replace(lengths_ms=lengths_ms)
    kept = np.isfinite(lengths_ms)
    counted = _is_enough(rhythm.lengths_ms.sum() / 1000, pulse.usable.sum() / settings.fs, settings)
    irregular = counted and rhythm.irregular_percent(settings) > settings.irregular_percent
    if irregular:
        pulse = pulse._replace(weak=IRREGULAR)
        warnings = [*warnings, _irregular_warning(rhythm.irregular_percent(settings))]
    reason = _refusal(pulse, lengths_ms, slice(None), settings)
    if irregular and rhythm.normal.mean() < settings.least_normal_share:
        reason = IRREGULAR
    readings: dict[str, Any] = {}
    if counted and (reason is None or irregular):
        readings = {"bpm": rhythm.bpm(), "irregular_percent": rhythm.irregular_percent(settings)}
    if reason is None:
        lf, hf = figures.band_powers_ms2(lengths_ms, settings)
        readings |= {
            "sdnn_ms": figures.sdnn_ms(lengths_ms),
            "rmssd_ms": figures.rmssd_ms(lengths_ms),
            "pnn50_percent": figures.pnn50_percent(lengths_ms),
            "lf_ms2": lf,
            "hf_ms2": hf,
            "lf_hf": round(lf / hf, 3) if lf is not None and hf else None,
            "noise_ms": round(float(np.sqrt(np.mean(intervals.noise_ms[kept] ** 2))), 2),
            "ibis_ms": lengths_ms[kept],
            "ibi_times_s": _chained_ends_s(intervals, kept).round(5),
        }
    return Variability(
        valid=reason is None,
        reason=reason,
        warnings=tuple(dict.fromkeys(warnings)),
        duration_s=round(duration_s, 3),
        left_out_s=round(duration_s - float(lengths_ms[kept].sum()) / 1000, 3),
        method=method,
        windows=_windows(pulse, intervals, settings),
        _rhythm=rhythm if readings else None,
        **readings,
    )


def _irregular_warning(percent: float) -> str:
    return (
        f"The rhythm is irregular: {percent:.0f}% of the beats are out of step. The heart rate "
        "counts every beat, but variability is meant for a normal rhythm and leaves out the worst. "
        "This is no diagnosis: deep breaths or a poor contact can look the same."
    )


def _is_enough(seconds: float, usable_s: float, settings: Settings) -> bool:
    """A few passable beats among many poor ones are more likely luck than a clear stretch."""
    return bool(seconds >= max(settings.least_kept_s, settings.least_kept_share * usable_s))


def _refusal(pulse: Pulse, lengths_ms: Array, samples: slice, settings: Settings) -> str | None:
    """Only intervals that follow another count, since only they give an RMSSD."""
    followers_s = lengths_ms[1:][np.isfinite(lengths_ms[1:] + lengths_ms[:-1])].sum() / 1000
    unexplained = np.ones(len(pulse.wave[samples]), bool)
    counts = {}
    for reason, spoiled in pulse.faults.items():
        counts[reason] = np.count_nonzero(spoiled[samples] & unexplained)
        unexplained &= ~spoiled[samples]
    usable_s = np.count_nonzero(unexplained) / settings.fs
    if _is_enough(followers_s, usable_s, settings):
        return None
    worst = max(counts, key=counts.__getitem__)
    return worst if 3 * counts[worst] > usable_s * settings.fs else pulse.weak


def _windows(
    pulse: Pulse, intervals: Intervals, settings: Settings
) -> tuple[VariabilityWindow, ...]:
    """Minutes that overlap by half; a shorter recording is one window."""
    duration_s = len(pulse.wave) / settings.fs
    length_s, windows = min(settings.window_s, duration_s), []
    for start_s in np.arange(0, duration_s - length_s + 1, settings.window_s / 2).tolist():
        first, end = np.searchsorted(intervals.ends_s, [start_s, start_s + length_s])
        lengths_ms = intervals.lengths_ms[first:end]
        samples = slice(round(start_s * settings.fs), round((start_s + length_s) * settings.fs))
        reason = _refusal(pulse, lengths_ms, samples, settings)
        estimates_ms = intervals.unjudged_ms[first:end] if reason else lengths_ms
        window = VariabilityWindow(
            start_s=start_s,
            confidence=round(min(float(np.nansum(lengths_ms)) / 1000 / length_s, 1), 3),
            valid=reason is None,
            reason=reason,
            sdnn_ms=figures.sdnn_ms(estimates_ms),
            rmssd_ms=figures.rmssd_ms(estimates_ms),
        )
        windows.append(window)
    return tuple(windows)


def _chained_ends_s(intervals: Intervals, kept: Array) -> Array:
    """The ends of the kept intervals, each exactly its length after the last within a run.

    Other programs find gaps by comparing the two.
    """
    run = np.cumsum(~kept)[kept]
    chained_s = np.cumsum(intervals.lengths_ms[kept]) / 1000
    offsets_s = np.bincount(run, intervals.ends_s[kept] - chained_s) / np.bincount(run).clip(1)
    return chained_s + offsets_s[run]
