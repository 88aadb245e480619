"""Makes the read-out's probability honest, and sets the least that is accepted."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from pyphrm._typing import Array
from pyphrm.face.pulses import PulseMethod
from pyphrm.train.face.examples import Example, true_rate
from pyphrm.train.face.lessons import PULSE_FREE_WEIGHT
from pyphrm.train.face.windows import read_windows

RIGHT_BPM = 5


@dataclass(frozen=True)
class Rule:
    mape_percent: float = 8.0
    gap_points: float = 3.0
    """The paper's two limits, for each skin-tone group and between any two."""
    pulse_free_share: float = 0.08
    """Most of these have a lamp, a screen or a nod that was put in to look like a pulse."""
    wrong_share: float = 0.02
    """Accepted and wrong, of the windows with a pulse."""


class Trials(NamedTuple):
    """One entry a window."""

    bpm: Array
    confidence: Array
    probability: Array
    allowed: Array
    """Within the hard limits."""
    accepted: Array
    true_bpm: Array
    """NaN without a pulse."""
    group: Array
    recording: Array

    @classmethod
    def joined(cls, parts: Iterable["Trials"]) -> "Trials":
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    @property
    def weights(self) -> Array:
        return np.where(np.isnan(self.true_bpm), PULSE_FREE_WEIGHT, 1)

    @property
    def right(self) -> Array:
        return abs(self.bpm - self.true_bpm) < RIGHT_BPM


def clips_for(training_clips: int) -> int:
    return max(training_clips // 3, 2)


def skin_group(monk: int) -> int:
    """The paper's three groups: Monk 1-4, 5-7 and 8-10."""
    return 1 + (monk > 4) + (monk > 7)


def trials(pulse: PulseMethod, examples: Iterable[Example]) -> Trials:
    rows = [
        (*w.outcome, true_rate(each, w.start), skin_group(each.scene.monk), each.scene.seed)
        for each in examples
        for w in read_windows(pulse, each.samples)
    ]
    return Trials(*map(np.array, zip(*rows, strict=True)))


def calibrated(read_out: Array, found: Trials) -> Array:
    """Platt's scaling, from the trials of the uncalibrated `read_out`."""
    judged = found.allowed & np.isfinite(found.bpm)
    logits = special.logit(found.probability.clip(1e-6, 1 - 1e-6))
    terms = np.c_[logits, np.ones(len(logits))]
    signed = (terms * np.where(found.right, 1, -1)[:, None])[judged]
    weights, unchanged = found.weights[judged], np.array([1.0, 0])

    def loss(line: Array) -> float:
        """The pull towards no change keeps a handful of trials from ruling."""
        return -weights @ special.log_expit(signed @ line) + ((line - unchanged) ** 2).sum()

    line = optimize.minimize(loss, unchanged, bounds=[(0.1, None), (None, None)]).x
    least = threshold(found, special.expit(terms @ line))
    return np.r_[1.0 if least is None else least, line, read_out[3:]].astype(np.float32)


def threshold(found: Trials, scores: Array, rule: Rule | None = None) -> float | None:
    """The lowest score at which the rule holds; None if it never does."""
    rule, allowed = rule or Rule(), found.allowed & np.isfinite(found.bpm)
    beating = np.isfinite(found.true_bpm)
    wrong = beating * ~found.right / max(beating.sum(), 1)
    for least in np.unique(scores[allowed]):
        accepted = allowed & (scores >= least)
        if (accepted & ~beating).sum() > rule.pulse_free_share * (~beating).sum():
            continue
        if wrong[accepted].sum() <= rule.wrong_share and _is_fair(found, accepted, rule):
            return float(least)
    return None


def _is_fair(found: Trials, accepted: Array, rule: Rule) -> bool:
    """One recording's windows err together, so a gap counts only beyond its standard error."""
    scored, groups = accepted & np.isfinite(found.true_bpm), []
    for group in np.unique(found.group[scored]):
        own = scored & (found.group == group)
        errors = 100 * abs(found.bpm[own] / found.true_bpm[own] - 1)
        recordings = np.unique(found.recording[own], return_inverse=True)[1]
        sums = np.bincount(recordings, errors - errors.mean())
        groups.append((errors.mean(), np.linalg.norm(sums) / len(errors)))
    gaps = (abs(a - b) - np.hypot(s, t) for (a, s), (b, t) in itertools.combinations(groups, 2))
    worst = max((mape for mape, _ in groups), default=np.inf)
    return worst < rule.mape_percent and max(gaps, default=0) < rule.gap_points
