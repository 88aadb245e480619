"""The method's steps, from a pulse of any source to its result."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pyphrm.hrv import baselines, figures
from pyphrm.hrv.demodulation import demodulate
from pyphrm.hrv.intervals import Intervals, aligned_intervals, plain_intervals
from pyphrm.hrv.pulse import Pulse
from pyphrm.hrv.reading import read_out
from pyphrm.hrv.result import Variability
from pyphrm.hrv.settings import Settings
from pyphrm.hrv.short import is_short, too_short

BASELINES = {"peaks": baselines.peak_beats, "cdm": baselines.complex_demodulation_beats}
METHODS = ("hrvcam", *BASELINES)


def variability(
    pulse: Pulse, method: str, warnings: Iterable[str], settings: Settings
) -> Variability:
    """The result holds `warnings` and the method's own. Announcing them is left to the caller."""
    duration_s = len(pulse.wave) / settings.fs
    if is_short(duration_s, settings):
        result = too_short(duration_s, method, list(warnings), settings)
    else:
        result = _measured(pulse, method, list(warnings), settings)
    return replace(result, wave=pulse.shown(settings), wave_fs=settings.fs)


def _measured(pulse: Pulse, method: str, notes: list[str], settings: Settings) -> Variability:
    usable = pulse.usable
    beats_s = demodulate(pulse.wave, settings)
    intervals, rhythm = aligned_intervals(pulse.wave, usable, beats_s, settings)
    if method in BASELINES:
        rate_hz = 1 / float(np.median(np.diff(beats_s)))
        beats_s = BASELINES[method](pulse.wave, rate_hz, settings)
        judged, intervals = intervals, plain_intervals(beats_s, usable, intervals, settings)
        notes += _noise_warning(method, judged, intervals)
    return read_out(pulse, intervals, rhythm, method, notes, settings)


def _noise_warning(method: str, judged: Intervals, plain: Intervals) -> list[str]:
    judged_ms, plain_ms = (figures.rmssd_ms(each.lengths_ms) or 0 for each in (judged, plain))
    if plain_ms < 1.5 * judged_ms + 10:
        return []
    return [
        f"The method {method} leaves noise in its RMSSD; without it, that is {judged_ms:.0f} ms."
    ]
