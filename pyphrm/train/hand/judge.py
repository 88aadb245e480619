"""Fits the judge to what a trained network makes of simulated recordings."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy import optimize, special

from pyphrm._typing import Array
from pyphrm.hand import beats, evidence, preprocess, rhythm
from pyphrm.hand.settings import SETTINGS
from pyphrm.models.hand import FACTS, HandModel, Judge
from pyphrm.simulate import vibration
from pyphrm.train.hand import examples

PEOPLE = 9000
WITHIN_BPM = 5
_DURATIONS_S = (10.1, 12, 15, 15, 20, 30, 50)
_SILENT_SHARE = 0.18
_CHANGING_SHARE = 0.3
_WINDOWS_EACH = 6
_UNITS = 8
_PRIOR = 81
"""One over the variance expected of a weight. More windows thus mean less decay."""


def train(models: Sequence[HandModel], seed: int) -> Judge:
    """The networks take turns. A weaker one among them stands for how a real body confuses one."""
    facts, right = [], []
    for number in range(PEOPLE):
        rng = np.random.default_rng([seed, number, 2])  # a stream that no network has learnt from
        axes, beats_s = person(rng)
        felt = beats.feel(preprocess.clean(axes), models[number % len(models)])
        found = rhythm.follow(felt)
        told, bpm = evidence.gather(axes, found).facts, found.bpm()
        for window in rng.integers(len(bpm), size=_WINDOWS_EACH):
            facts.append(told[window])
            right.append(abs(bpm[window] - true_bpm(beats_s, window)) <= WITHIN_BPM)
    return fit(np.array(facts), np.array(right), np.random.default_rng(seed))


def person(rng: Generator) -> tuple[Array, Array]:
    """Axes and beat times. Some change midway, lest a clear stretch vouch for what follows it."""
    duration_s = rng.choice(_DURATIONS_S)
    if duration_s < 20 or rng.random() > _CHANGING_SHARE:
        return _stretch(rng, duration_s, _SILENT_SHARE)
    first_s = round(rng.uniform(0.25, 0.75) * duration_s)
    shares = rng.permutation([0, 0.7])
    axes, beats_s = _stretch(rng, first_s, shares[0])
    more, later_s = _stretch(rng, duration_s - first_s, shares[1])
    joined = np.hstack([each - each.mean(axis=1, keepdims=True) for each in (axes, more)])
    return joined, np.append(beats_s, later_s + axes.shape[1] / SETTINGS.rate_hz)


def _stretch(rng: Generator, duration_s: float, silent_share: float) -> tuple[Array, Array]:
    """Some phones are knocked about as often as a heart beats."""
    recording = examples.any_person(rng, duration_s, silent_share)
    axes = examples.axes_of(recording)
    if rng.random() < (0.03 if len(recording.beats_s) else 0.3):
        t = np.arange(axes.shape[1]) / SETTINGS.rate_hz
        size = preprocess.detrend(axes, SETTINGS.sway_hz).std()
        axes = axes + 2 * size * vibration.knocks(rng, t, rng.uniform(0.6, 2.5)).T
    return axes, recording.beats_s


def true_bpm(beats_s: Array, window: int) -> float:
    """NaN where there is no heart."""
    since = beats_s * SETTINGS.rate_hz - window * SETTINGS.window_step_samples
    inside = beats_s[(since >= 0) & (since < SETTINGS.window_samples)]
    return float(60 / np.diff(inside).mean()) if len(inside) > 1 else np.nan


def fit(facts: Array, right: Array, rng: Generator) -> Judge:
    """By the least cross-entropy. The weights' decay keeps the judge close to a linear one."""
    mean, spread = facts.mean(axis=0), facts.std(axis=0) + 1e-6
    x, decay = (facts - mean) / spread, _PRIOR / len(facts)

    def unpacked(flat: Array) -> Judge:
        hidden, *rest = np.split(flat, np.cumsum([FACTS * _UNITS, _UNITS, _UNITS]))
        return Judge(hidden.reshape(FACTS, _UNITS), *rest)

    def loss_and_slope(flat: Array) -> tuple[float, Array]:
        judge = unpacked(flat)
        hidden = np.tanh(x @ judge.hidden_weight + judge.hidden_bias)
        logits = hidden @ judge.weight + judge.bias
        loss = np.mean(np.logaddexp(0, logits) - right * logits) + decay * flat @ flat / 2
        miss = (special.expit(logits) - right) / len(x)
        back = np.outer(miss, judge.weight) * (1 - hidden**2)
        slopes = [(x.T @ back).ravel(), back.sum(axis=0), miss @ hidden, [miss.sum()]]
        return loss, np.concatenate(slopes) + decay * flat

    start = rng.normal(0, 0.1, (FACTS + 2) * _UNITS + 1)
    best = optimize.minimize(
        loss_and_slope, start, jac=True, method="L-BFGS-B", options={"maxiter": 300}
    )
    judge = unpacked(best.x)
    weight = judge.hidden_weight / spread[:, None]
    folded = judge._replace(hidden_weight=weight, hidden_bias=judge.hidden_bias - mean @ weight)
    return Judge(*(array.astype(np.float32) for array in folded))
