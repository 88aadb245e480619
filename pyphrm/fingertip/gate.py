"""Which windows, and which recordings, give a reading, and why the others do not."""

from collections import Counter

import numpy as np

from pyphrm._typing import Array
from pyphrm.sensing.finger import lens
from pyphrm.sensing.finger.beats import Beats
from pyphrm.sensing.finger.light import Trace
from pyphrm.sensing.finger.reasons import GAP, MOVING, NO_FINGER
from pyphrm.sensing.finger.settings import Settings
from pyphrm.sensing.finger.waves import swings_too_far

TOO_DARK = "too dark: turn the flash on, or face a lamp"
TOO_BRIGHT = "too bright: turn the flash off, or lower the exposure"
NO_PULSE = "no clear pulse: rest the finger lightly on the lens and keep it still"
AMBIGUOUS = "ambiguous rate: the beats repeat in twos or threes; measure again"

_MOST_UNCOVERED = 0.15
_MOST_MOVING = 1 / 3


def window_reasons(trace: Trace, beats: Beats, settings: Settings) -> list[str | None]:
    """Colour only explains a missing pulse: white balance can make a fingertip grey or green."""
    colour = np.stack(
        [_window_means(level, trace, beats, settings) for level in trace.rgb[:, 0].T]
    ).T
    uncovered = _window_means(trace.uncovered, trace, beats, settings)
    moving = _window_means(swings_too_far(trace, settings), trace, beats, settings)
    poor = ~beats.has_pulse(settings)
    blinded = (colour > lens.SATURATED_LEVEL) | (colour < lens.DARK_LEVEL)
    pale = lens.is_pale(colour)
    tests = [
        (GAP, (beats.missing > settings.most_missing) | _frames_repeat(trace, settings)),
        (NO_FINGER, uncovered > _MOST_UNCOVERED),
        (TOO_DARK, poor & (colour.max(axis=1) < lens.DARK_LEVEL)),
        (TOO_BRIGHT, poor & blinded.all(axis=1)),
        (NO_FINGER, pale & poor[pale].all()),
        (MOVING, moving > _MOST_MOVING),
        (AMBIGUOUS, beats.has_undertone & (beats.snr_db >= settings.least_snr_db)),
        (NO_PULSE, poor | beats.has_undertone),
    ]
    return [next((why for why, fails in tests if fails[i]), None) for i in range(len(poor))]


def refusal(reasons: list[str | None], settings: Settings) -> str | None:
    """The commonest reason, unless more windows are valid than noise would make so."""
    counts = Counter(reasons)
    valid = counts.pop(None, 0)
    tried = valid + counts[NO_PULSE] + counts[MOVING] + counts[AMBIGUOUS]
    # Noise passes now and then, in runs since windows overlap, also while the finger is away.
    by_chance = settings.window_hops + settings.most_by_chance * len(reasons)
    needed = max(settings.least_valid * tried, min(settings.least_valid * len(reasons), by_chance))
    if valid >= needed and valid > counts[AMBIGUOUS]:
        return None
    return counts.most_common(1)[0][0]


def unseen(
    trace: Trace, reasons: list[str | None], count: int, fs: float, settings: Settings
) -> Array:
    """Of `count` even samples: those with no fingertip in view, or no light to show one by."""
    times_s = np.arange(count) / fs
    blind = np.array([why in (NO_FINGER, TOO_DARK, TOO_BRIGHT) for why in reasons])
    nearest = np.rint((times_s - settings.window_s / 2) / settings.hop_s).astype(int)
    uncovered = trace.uncovered.take(np.searchsorted(trace.times_s, times_s), mode="clip")
    return uncovered | blind.take(nearest, mode="clip")


def _frames_repeat(trace: Trace, settings: Settings) -> bool:
    """Whether each picture is held for so long that a fast pulse would pass for a slow one."""
    steps = abs(np.diff(trace.rgb[:, 0], axis=0)).sum(axis=1)
    ranked = np.sort(steps)
    renewed_s = trace.times_s[1:][steps > 0.1 * ranked[int(0.95 * len(steps))]]
    if len(renewed_s) < trace.times_s[-1] - trace.times_s[0]:  # too slow to pass for any pulse
        return False
    return bool(np.sort(np.diff(renewed_s))[len(renewed_s) // 10] > 1.25 / settings.least_fps)


def _window_means(per_frame: Array, trace: Trace, beats: Beats, settings: Settings) -> Array:
    starts_s = settings.hop_s * np.arange(len(beats.chosen))
    first, end = np.searchsorted(trace.times_s, [starts_s, starts_s + settings.window_s])
    sums = np.r_[0, np.cumsum(per_frame)]
    return (sums[end] - sums[first]) / np.maximum(end - first, 1)
