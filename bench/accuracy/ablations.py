"""PHRM's ablations of head, loss, ensemble size and confidence, on real and on simulated windows.

python bench/accuracy/ablations.py $PYPHRM_DATA/ubfc --work FOLDER

The paper retrains the whole network for each head and loss, with a search each time. Here the
blocks of the first shipped member stay fixed, and its last layer and the head are learned anew from
simulated clips. Nothing is fitted to the real recordings.
"""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from pyphrm import _core, kernels
from pyphrm._typing import Array
from pyphrm.evaluate import score
from pyphrm.evaluate.layouts import find_dataset
from pyphrm.evaluate.measurements import MEASUREMENTS
from pyphrm.face.model import load_model
from pyphrm.face.pulses import NetworkPulse
from pyphrm.face.sampling import SAMPLES_PER_S, Samples
from pyphrm.face.stream import WINDOW_SAMPLES
from pyphrm.kernels._head import NETWORK_FLOOR, READ_OUT_BINS
from pyphrm.signal.spectrum import harmonic_snr_db, power_spectrum
from pyphrm.train.face import recorded
from pyphrm.train.face.clips import ClipStore, scene_of, seeds_of
from pyphrm.train.face.focal import focal_loss, schedule
from pyphrm.train.face.network import FILTERS, RATES_BPM, rate_logits
from pyphrm.train.face.windows import true_rate

MODEL = load_model()
Labelled = tuple[Samples, Array, Array]
"""A recording, the first samples of its windows, and their rates."""
Reader = Callable[["Windows"], tuple[Array, Array | None]]
"""Gives each window's rate and confidence."""


class Windows(NamedTuple):
    pooled: Tensor
    """(windows, 120, 128): what the first member's blocks hand to its last layer."""
    waves: Array
    """(windows, members, 120); none for the windows that are trained on."""
    bpm: Array


def simulated(store: ClipStore, split: str, clips: int, starts: list[int]) -> Iterator[Labelled]:
    for seed in seeds_of(split, clips)[:clips]:
        if scene_of(seed).pulse_depth:
            clip = store[seed]
            rates = [true_rate(clip, start) for start in starts]
            yield Samples(clip.crops, clip.conditions), np.array(starts), np.array(rates)


def windows_of(recordings: Iterable[Labelled], with_waves: bool = True) -> Windows:
    pooled, waves, rates = [], [], []
    for samples, starts, bpm in recordings:
        at = starts[:, None] + np.arange(WINDOW_SAMPLES)
        x = _core.Differencer().push(samples.crops, samples.usable)
        for *arrays, stride in MODEL.members[0].blocks:
            x = kernels.temporal_shift_block(x, *arrays, stride=stride)
        pooled.append(x.mean((1, 2))[at])
        rates.append(bpm)
        if with_waves:
            waves.extend(NetworkPulse(MODEL).features(samples, True)[at].transpose(0, 2, 1))
    return Windows(torch.from_numpy(np.concatenate(pooled)), np.array(waves), np.concatenate(rates))


def near_peak(probabilities: Array) -> Array:
    near = abs(np.arange(len(RATES_BPM)) - probabilities.argmax(-1)[:, None]) <= READ_OUT_BINS
    return (probabilities * near) @ RATES_BPM.numpy() / (probabilities * near).sum(-1)


def negative_entropy(probabilities: Array) -> Array:
    return (probabilities * np.log(probabilities + 1e-30)).sum(-1)


def retrained(head: str, loss: str, training: Windows, steps: int) -> Reader:
    torch.manual_seed(0)
    last = nn.Linear(FILTERS[-1], 1)
    dense = nn.Linear(WINDOW_SAMPLES, len(RATES_BPM) if loss == "focal" else 1)

    def forward(pooled: Tensor) -> tuple[Tensor, Tensor]:
        """Logits, and the rate that the MAPE loss is taken of."""
        wave = last(pooled)[..., 0]
        out = rate_logits(wave) if head == "FFT" else dense(wave)
        return out, out.softmax(-1) @ RATES_BPM if out.shape[1] > 1 else 110 + 40 * out[:, 0]

    optimiser = torch.optim.Adam([*last.parameters(), *dense.parameters()])
    true_bpm = torch.from_numpy(training.bpm).float()
    for step in range(steps):
        chosen = torch.randint(len(true_bpm), (32,))
        logits, bpm = forward(training.pooled[chosen])
        mape = (100 * (bpm / true_bpm[chosen] - 1).abs()).mean()
        optimiser.zero_grad()
        (focal_loss(logits, true_bpm[chosen]) if loss == "focal" else mape).backward()
        optimiser.param_groups[0]["lr"] = 1e-2 * schedule((step + 0.5) / steps)
        optimiser.step()

    def read(windows: Windows) -> tuple[Array, Array | None]:
        logits, bpm = (part.detach() for part in forward(windows.pooled))
        if logits.shape[1] == 1:
            return bpm.numpy(), None
        probabilities = logits.softmax(-1).numpy()
        rates = near_peak(probabilities) if loss == "focal" else bpm.numpy()
        return rates, negative_entropy(probabilities)

    return read


def shipped(members: int, confidence: str = "negative entropy") -> Reader:
    def read(windows: Windows) -> tuple[Array, Array | None]:
        waves = windows.waves[:, :members]
        probabilities = kernels.fft_head(waves, SAMPLES_PER_S, floor=NETWORK_FLOOR)[2].mean(1)
        bpm = near_peak(probabilities)
        hz, power = power_spectrum(waves.mean(1), SAMPLES_PER_S, step_hz=1 / 60)
        band = (hz >= 0.6) & (hz <= 6)
        snr_db = harmonic_snr_db(hz[band], power[:, band], bpm / 60, half_width_hz=0.2, harmonics=2)
        return bpm, {
            "negative entropy": negative_entropy(probabilities),
            "highest probability": probabilities.max(-1),
            "SNR of the wave": snr_db,
        }[confidence]

    return read


def main(arguments: argparse.Namespace) -> None:
    torch.set_num_threads(1)
    store = ClipStore(arguments.work / "clips")
    dataset = find_dataset(arguments.data, MEASUREMENTS["hr"])
    real = recorded.prepare(
        dataset, arguments.work / "recordings", 1, lambda line: print(line, file=sys.stderr)
    )
    training = windows_of(simulated(store, "training", arguments.clips, [2, 14, 26]), False)
    tests = (
        windows_of((each.samples(), each.starts, each.bpm) for each in real),
        windows_of(simulated(store, "test", arguments.clips // 3, [15])),
    )
    most = len(MODEL.members)
    readers = {
        f"{head} head, {loss} loss": retrained(head, loss, training, arguments.steps)
        for head in ("FFT", "dense")
        for loss in ("focal", "MAPE")
    }
    readers |= {f"shipped, {n} of {most} members": shipped(n) for n in (1, 3, most)}
    readers |= {
        f"gated by {c}": shipped(most, c) for c in ("highest probability", "SNR of the wave")
    }

    print(f"{len(tests[0].bpm)} real and {len(tests[1].bpm)} simulated windows\n")
    print("| | real: gated RMSE | MAE of all | simulated: gated RMSE | MAE of all |")
    print("|---" * 5 + "|")
    for name, read in readers.items():
        cells = [name]
        for windows in tests:
            bpm, confidences = read(windows)
            scores = score(bpm, windows.bpm, confidences=confidences, participants=[0] * len(bpm))
            figures = (scores.gated_rmse, scores.overall.all.by_clip.mae.value)
            cells += ["–" if figure is None else f"{figure:.2f}" for figure in figures]
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", help="a data set, as for `pyphrm evaluate`")
    parser.add_argument("--work", type=Path, required=True, help="keeps the prepared clips")
    parser.add_argument(
        "--clips", type=int, default=360, help="to learn from; a third more to test"
    )
    parser.add_argument("--steps", type=int, default=800)
    main(parser.parse_args())
