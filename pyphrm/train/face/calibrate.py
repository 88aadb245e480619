"""Sets the confidence gate: by PHRM's rule of fairness, and on clips without a pulse."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.face.pulses import PulseMethod
from pyphrm.face.sampling import SAMPLES_PER_S, WINDOW_SAMPLES, Samples
from pyphrm.train.face.clips import ClipStore, scene_of
from pyphrm.train.face.windows import read_windows, true_rate


@dataclass(frozen=True)
class Rule:
    mape_percent: float = 8.0
    gap_points: float = 3.0
    """The paper's two limits, for each skin-tone group and between any two."""
    pulse_free_share: float = 0.01
    """Of the windows without a pulse: half the 2% that is aimed at, as the trials are few."""


class Trials(NamedTuple):
    """One entry a window."""

    bpm: Array
    confidence: Array
    """Minus infinity where the window is refused however confident it is."""
    true_bpm: Array
    """NaN without a pulse."""
    group: Array
    calm: Array
    """Neither nodding nor a flickering light was put in."""


def clips_for(training_clips: int) -> int:
    return max(training_clips // 5, 1)


def skin_group(monk: int) -> int:
    """The paper's three groups: Monk 1-4, 5-7 and 8-10."""
    return 1 + (monk > 4) + (monk > 7)


def trials(make_pulse: Callable[[], PulseMethod], store: ClipStore, seeds: Iterable[int]) -> Trials:
    """Reads the windows of simulated clips as a measurement would."""
    rows = []
    for seed in seeds:
        clip, scene = store[seed], scene_of(seed)
        calm = not (scene.nodding or scene.flicker)
        starts = range(0, len(clip.crops) - WINDOW_SAMPLES + 1, SAMPLES_PER_S)
        readings = read_windows(make_pulse(), Samples(clip.crops, clip.conditions), starts)
        for start, reading in zip(starts, readings, strict=True):
            rows.append((*reading, true_rate(clip, start), skin_group(clip.monk), calm))
    return Trials(*map(np.array, zip(*rows, strict=True)))


def gate(trials: Trials, rule: Rule | None = None) -> float:
    """The lowest confidence at which the rule holds; above every trial if it never does.

    Only calm trials count. A rhythm of the head or the light that gets past the core's own tests
    looks as sure as a pulse does, so a gate high enough to stop it would stop nearly everything.
    """
    rule, trials = rule or Rule(), Trials(*(column[trials.calm] for column in trials))
    pulse_free = np.isnan(trials.true_bpm)
    errors = 100 * abs(trials.bpm / trials.true_bpm - 1)
    for threshold in np.unique(trials.confidence[np.isfinite(trials.confidence)]):
        accepted = (trials.confidence >= threshold) & np.isfinite(trials.bpm)
        scored = accepted & ~pulse_free
        mapes = [errors[scored & (trials.group == g)].mean() for g in set(trials.group[scored])]
        fair = mapes and max(mapes) < rule.mape_percent and np.ptp(mapes) < rule.gap_points
        if fair and (accepted & pulse_free).sum() <= rule.pulse_free_share * pulse_free.sum():
            return float(threshold)
    return 0.0
