"""Trains the judge of a fingertip's windows on simulation."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array, PathLike
from pyphrm.models.fingertip import KIND
from pyphrm.sensing.finger.beats import follow_waves
from pyphrm.sensing.finger.light import REGIONS
from pyphrm.sensing.finger.settings import SETTINGS
from pyphrm.sensing.finger.waves import blood_volume
from pyphrm.simulate.fingertip_troubles import troubled_trace, uneven_trace
from pyphrm.storage.model_file import write_model

RECORDINGS = 24_000
UNEVEN_EVERY = 12
"""One clear but uneven pulse is added for so many troubled recordings."""
SECONDS = (8, 9, 10, 10, 10, 10, 14, 20, 30, 30)
FRAME_RATES = (10, 15, 24, 30, 30, 30, 30, 30)
TOLERANCE_BPM = 5.0
HIDDEN = 48
DECAY = 1e-4


def examples(rng: Generator, *, uneven: bool = False) -> tuple[Array, Array]:
    """The evidence of every fourth window of one recording, and whether its rate is right."""
    seconds, fps = rng.choice(SECONDS), rng.choice(FRAME_RATES)
    settings = replace(SETTINGS, window_s=min(SETTINGS.window_s, float(seconds)))
    times_s = np.arange(seconds * fps) / fps
    if uneven:
        rgb, count = uneven_trace(rng, times_s)
    else:
        regions = len(REGIONS) if rng.random() < 0.1 else 1
        rgb, count = troubled_trace(rng, times_s, pulse=rng.random() < 0.45, regions=regions)
    beats = follow_waves(blood_volume(rgb, settings), times_s, settings)
    starts_s = settings.hop_s * np.arange(len(beats.chosen))
    ends_s = np.minimum(starts_s + settings.window_s, times_s[-1])
    true_beats = np.interp(ends_s, times_s, count) - np.interp(starts_s, times_s, count)
    right = abs(beats.window_bpm() - 60 * true_beats / (ends_s - starts_s)) <= TOLERANCE_BPM
    return beats.evidence[::4], right[::4]


def fit(evidence: Array, right: Array, seed: int) -> dict[str, Array]:
    """Minimises the cross-entropy. The features' scaling is folded into the first layer."""
    import torch

    torch.manual_seed(seed)
    mean, spread = evidence.mean(axis=0), evidence.std(axis=0)
    inputs, labels = torch.tensor((evidence - mean) / spread), torch.tensor(right).float()
    hidden, output = torch.nn.Linear(len(mean), HIDDEN), torch.nn.Linear(HIDDEN, 1)
    optimiser = torch.optim.LBFGS(
        [*hidden.parameters(), *output.parameters()], max_iter=300, line_search_fn="strong_wolfe"
    )

    def loss() -> "torch.Tensor":
        optimiser.zero_grad()
        logits = output(torch.tanh(hidden(inputs)))[:, 0]
        total = torch.nn.functional.binary_cross_entropy_with_logits(logits, labels)
        total = total + DECAY * (hidden.weight.square().sum() + output.weight.square().sum())
        total.backward()
        return total

    optimiser.step(loss)
    weights = hidden.weight.detach().numpy().T / spread[:, None]
    return {
        "hidden": weights,
        "hidden_bias": hidden.bias.detach().numpy() - mean @ weights,
        "output": output.weight.detach().numpy()[0],
        "output_bias": output.bias.detach().numpy(),
    }


def train(
    path: PathLike, recordings: int, seed: int, progress: Callable[[int, int], None] | None
) -> None:
    rng, found = np.random.default_rng(seed), []
    for done in range(1, recordings + 1):
        found.append(examples(rng))
        if progress:
            progress(done, recordings)
    for index in range(recordings // UNEVEN_EVERY):
        found.append(examples(np.random.default_rng([seed, 1, index]), uneven=True))
    evidence, right = map(np.concatenate, zip(*found, strict=True))
    write_model(path, KIND, {"recordings": recordings, "seed": seed}, fit(evidence, right, seed))
