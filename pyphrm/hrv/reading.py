"""From intervals to a reading, or to the reason for having none."""

from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.hrv import figures
from pyphrm.hrv.intervals import Intervals
from pyphrm.hrv.pulse import Pulse
from pyphrm.hrv.result import Variability, VariabilityWindow
from pyphrm.hrv.settings import Settings


def read_out(
    pulse: Pulse, intervals: Intervals, method: str, warnings: tuple[str, ...], settings: Settings
) -> Variability:
    duration_s = len(pulse.wave) / settings.fs
    lengths_ms = intervals.lengths_ms.round(2)
    intervals = intervals._replace(lengths_ms=lengths_ms)
    kept = np.isfinite(lengths_ms)
    reason = _refusal(pulse, lengths_ms, slice(None), settings)
    readings: dict[str, Any] = {}
    if reason is None:
        lf, hf = figures.band_powers_ms2(lengths_ms, settings)
        readings = {
            "sdnn_ms": figures.sdnn_ms(lengths_ms),
            "rmssd_ms": figures.rmssd_ms(lengths_ms),
            "pnn50_percent": figures.pnn50_percent(lengths_ms),
            "bpm": round(60_000 / float(lengths_ms[kept].mean()), 2),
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
        warnings=warnings,
        duration_s=round(duration_s, 3),
        left_out_s=round(duration_s - float(lengths_ms[kept].sum()) / 1000, 3),
        method=method,
        windows=_windows(pulse, intervals, settings),
        _pulse=pulse,
        **readings,
    )


def _refusal(pulse: Pulse, lengths_ms: Array, samples: slice, settings: Settings) -> str | None:
    """Only intervals that follow another count, since only they give an RMSSD."""
    followers_s = lengths_ms[1:][np.isfinite(lengths_ms[1:] + lengths_ms[:-1])].sum() / 1000
    unexplained = np.ones(len(pulse.wave[samples]), bool)
    counts = {}
    for reason, spoiled in pulse.faults.items():
        counts[reason] = np.count_nonzero(spoiled[samples] & unexplained)
        unexplained &= ~spoiled[samples]
    usable_s = np.count_nonzero(unexplained) / settings.fs
    # A few passable beats among many poor ones are more likely luck than a clear stretch.
    if followers_s >= max(settings.least_kept_s, settings.least_kept_share * usable_s):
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
