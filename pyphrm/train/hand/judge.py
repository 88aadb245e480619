"""Fits the judge to what a trained network makes of simulated recordings."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy import optimize, special

from pyphrm._typing import Array
from pyphrm.hand import beats, preprocess, rhythm
from pyphrm.hand.settings import SETTINGS
from pyphrm.models.hand import FACTS, HandModel, Judge
from pyphrm.simulate import vibration
from pyphrm.train.hand import examples

PEOPLE = 3000
WITHIN_BPM = 5
_DURATIONS_S = (10.1, 12, 15, 15, 20, 30, 50)
_SILENT_SHARE = 0.2
_WINDOWS_EACH = 6
_UNITS = 8
_DECAY = 2e-3


def train(models: Sequence[HandModel], seed: int) -> Judge:
    """The networks take turns. A weaker one among them stands for how a real body confuses one."""
    evidence, right = [], []
    for number in range(PEOPLE):
        rng = np.random.default_rng([seed, number, 2])  # a stream that no network has learnt from
        axes, beats_s = person(rng)
        felt = beats.feel(preprocess.clean(axes), models[number % len(models)])
        found = rhythm.follow(axes, felt)
        for window in rng.integers(len(found.bpm), size=_WINDOWS_EACH):
            evidence.append(found.evidence[window])
            right.append(abs(found.bpm[window] - true_bpm(beats_s, window)) <= WITHIN_BPM)
    return fit(np.array(evidence), np.array(right), np.random.default_rng(seed))


def person(rng: Generator) -> tuple[Array, Array]:
    """Axes and beat times. Some phones are knocked about as often as a heart beats."""
    recording = examples.any_person(rng, rng.choice(_DURATIONS_S), _SILENT_SHARE)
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


def fit(evidence: Array, right: Array, rng: Generator) -> Judge:
    """By the least cross-entropy. The weights' decay keeps the judge close to a linear one."""
    mean, spread = evidence.mean(axis=0), evidence.std(axis=0) + 1e-6
    x = (evidence - mean) / spread

    def unpacked(flat: Array) -> Judge:
        hidden, *rest = np.split(flat, np.cumsum([FACTS * _UNITS, _UNITS, _UNITS]))
        return Judge(hidden.reshape(FACTS, _UNITS), *rest)

    def loss_and_slope(flat: Array) -> tuple[float, Array]:
        judge = unpacked(flat)
        hidden = np.tanh(x @ judge.hidden_weight + judge.hidden_bias)
        logits = hidden @ judge.weight + judge.bias
        loss = np.mean(np.logaddexp(0, logits) - right * logits) + _DECAY * flat @ flat / 2
        miss = (special.expit(logits) - right) / len(x)
        back = np.outer(miss, judge.weight) * (1 - hidden**2)
        slopes = [(x.T @ back).ravel(), back.sum(axis=0), miss @ hidden, [miss.sum()]]
        return loss, np.concatenate(slopes) + _DECAY * flat

    start = rng.normal(0, 0.1, (FACTS + 2) * _UNITS + 1)
    best = optimize.minimize(
        loss_and_slope, start, jac=True, method="L-BFGS-B", options={"maxiter": 300}
    )
    judge = unpacked(best.x)
    weight = judge.hidden_weight / spread[:, None]
    folded = judge._replace(hidden_weight=weight, hidden_bias=judge.hidden_bias - mean @ weight)
    return Judge(*(array.astype(np.float32) for array in folded))
