"""Which windows, and which recordings, give a reading, and why the others do not."""

from collections import Counter

import numpy as np

from pyphrm._typing import Array
from pyphrm.fingertip import lens
from pyphrm.fingertip.beats import Beats
from pyphrm.fingertip.light import Trace
from pyphrm.fingertip.settings import Settings

NO_FINGER = "no finger on the lens: cover the whole lens with a fingertip"
GAP = "frames are missing: record again, with no other app busy"
TOO_DARK = "too dark: turn the flash on, or face a lamp"
TOO_BRIGHT = "too bright: turn the flash off, or lower the exposure"
NO_PULSE = "no clear pulse: rest the finger lightly on the lens and keep it still"
ALTERNATES = "every other beat differs: the rate may be half of what it seems; measure again"

_SATURATED_LEVEL = 254.0
_MOST_UNCOVERED = 0.15
_PALE = 0.75
"""A colour whose weakest channel is over this share of its strongest did not come through tissue."""


def window_reasons(trace: Trace, beats: Beats, settings: Settings) -> list[str | None]:
    """Colour only explains a missing pulse: white balance can give a fingertip any hue."""
    colour = np.stack([_window_means(level, trace, beats, settings) for level in trace.rgb[:, 0].T])
    brightest, darkest = colour.max(axis=0), colour.min(axis=0)
    uncovered = _window_means(trace.uncovered, trace, beats, settings)
    poor = ~_has_pulse(beats, settings)
    blinded = (colour > _SATURATED_LEVEL) | (colour < lens.DARK_LEVEL)
    tests = [
        (GAP, beats.missing > settings.most_missing),
        (NO_FINGER, uncovered > _MOST_UNCOVERED),
        (TOO_DARK, poor & (brightest < lens.DARK_LEVEL)),
        (TOO_BRIGHT, poor & blinded.all(axis=0)),
        (NO_FINGER, poor & (darkest > _PALE * brightest)),
        (NO_PULSE, poor),
        (ALTERNATES, beats.alternates),
    ]
    return [next((why for why, fails in tests if fails[i]), None) for i in range(len(poor))]


def refusal(reasons: list[str | None], settings: Settings) -> str | None:
    """The commonest reason, unless more windows are valid than noise would make so."""
    counts = Counter(reasons)
    valid = counts.pop(None, 0)
    tried = valid + counts[NO_PULSE] + counts[ALTERNATES]
    # A stray window proves nothing, even where the finger was away for all the others.
    needed = max(settings.least_valid * tried, min(settings.least_valid * len(reasons), 5))
    if valid >= needed and valid > counts[ALTERNATES]:
        return None
    return counts.most_common(1)[0][0]


def _has_pulse(beats: Beats, settings: Settings) -> Array:
    bpm = beats.window_bpm()
    plausible = (
        (beats.snr_db >= settings.least_snr_db)
        & (beats.shape_db >= settings.faint_shape_db)
        & (beats.counted_s.sum(axis=1) >= settings.least_firm * settings.window_s)
        & (bpm >= settings.lowest_bpm)
        & (bpm <= settings.highest_bpm)
    )
    around = np.convolve(plausible, np.ones(settings.run_windows))[settings.run_windows // 2 :]
    in_run = around[: len(bpm)] >= settings.least_of_run
    return plausible & (in_run | (beats.shape_db >= settings.clear_shape_db))


def _window_means(per_frame: Array, trace: Trace, beats: Beats, settings: Settings) -> Array:
    starts_s = settings.hop_s * np.arange(len(beats.chosen))
    first, end = np.searchsorted(trace.times_s, [starts_s, starts_s + settings.window_s])
    sums = np.r_[0, np.cumsum(per_frame)]
    return (sums[end] - sums[first]) / np.maximum(end - first, 1)
