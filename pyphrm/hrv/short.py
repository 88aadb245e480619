"""A recording that is too short for variability, and the heart rate that it may still give."""

from dataclasses import replace

import numpy as np

from pyphrm.hrv.pulse import Pulse
from pyphrm.hrv.result import Variability
from pyphrm.hrv.settings import Settings
from pyphrm.hrv.upstrokes import find_upstrokes
from pyphrm.sensing.finger import settings as finger
from pyphrm.sensing.finger.beats import follow_waves

LEAST_SEEN = 0.6
"""Of the recording: the time between clear upstrokes that is enough to count by."""
LEAST_PROBABILITY = 0.995
"""Above a fingertip's, since a pulse has lost the drift by which the judge knows slow noise."""


def is_short(duration_s: float, settings: Settings) -> bool:
    return duration_s < settings.shortest_s - 0.05


def too_short(
    duration_s: float, method: str, warnings: list[str], settings: Settings
) -> Variability:
    return Variability(
        valid=False,
        reason=f"too short: variability needs at least {settings.shortest_s:g} s",
        warnings=tuple(dict.fromkeys(warnings)),
        duration_s=round(duration_s, 3),
        left_out_s=round(duration_s, 3),
        method=method,
        windows=(),
    )


def short_bpm(pulse: Pulse, settings: Settings) -> float | None:
    """By counting clear upstrokes, in any rhythm; or else as a fingertip's window is measured."""
    duration_s = len(pulse.wave) / settings.fs
    window = replace(
        finger.SETTINGS, window_s=min(finger.SETTINGS.window_s, (duration_s + 0.1) // 1)
    )
    window = replace(window, least_probability=LEAST_PROBABILITY)
    if pulse.usable.mean() < 1 - window.most_missing:
        return None
    times_s, seen = find_upstrokes(pulse.wave, settings)
    lengths_s = np.diff(times_s)[seen]
    possible = lengths_s < settings.longest_interval_ms / 1000
    if lengths_s[possible].sum() >= LEAST_SEEN * duration_s:
        return round(60 / float(lengths_s[possible].mean()), 2)
    beats = follow_waves(pulse.wave[None], np.arange(len(pulse.wave)) / settings.fs, window)
    valid = beats.has_pulse(window) & ~beats.has_undertone
    return round(beats.mean_bpm(valid), 2) if valid.mean() >= 0.5 else None
