"""Notices readings that were taken asleep. PHRM's percentile is of the waking day."""

from collections.abc import Sequence

import numpy as np

from pyphrm.resting.result import Day
from pyphrm.resting.settings import Settings
from pyphrm.sources.readings import Local

_NIGHT_HOURS, _LEAST_NIGHT_HOURS = 6, 4
_ROUND_THE_CLOCK_HOURS = 21
"""Shows a night even where the times are in the wrong zone."""
_LEAST_SHARE = 0.1


def night_warnings(readings: Local, days: Sequence[Day], settings: Settings) -> list[str]:
    """`days` run from the first reading to the last."""
    valid = np.array([day.valid for day in days], bool)
    if not valid.any() or _allows_for_sleep(settings):
        return []
    worn = np.zeros((len(days), 24), bool)
    worn.flat[readings.hour - 24 * readings.day.min()] = True
    asleep = worn[:, :_NIGHT_HOURS].sum(axis=1) >= _LEAST_NIGHT_HOURS
    nights = np.count_nonzero(valid & (asleep | (worn.sum(axis=1) >= _ROUND_THE_CLOCK_HOURS)))
    if nights < _LEAST_SHARE * valid.sum():
        return []
    gaps = [day.bpm - day.watch_bpm for day in days if day.bpm and day.watch_bpm]
    gap = float(np.mean(gaps)) if gaps else None
    advice = (
        "Refit it to a reference with --reference FILE (reference=)."
        if gap is None
        else f"Here it is {abs(gap):.1f} bpm {'above' if gap > 0 else 'below'} the watch's own "
        "figure. To follow that, give the export again as --reference (reference=)."
    )
    return [
        f"The readings run through the night on {nights} of {valid.sum()} valid days. The result "
        "is then a sleeping rate, often several bpm below a resting one, which its ± does not "
        f"cover. {advice}"
    ]


def _allows_for_sleep(settings: Settings) -> bool:
    """Whether they were refitted, or lift the result."""
    lifted = settings.bias_bpm >= 1 or settings.percentile > Settings.percentile
    return lifted or settings.measurement_sd_bpm != Settings.measurement_sd_bpm
