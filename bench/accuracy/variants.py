"""The variants of PHRM's ablations: trains them on simulated clips, and writes what they predict.

All four pairs of head and loss start from one network that has learned only the pulse's wave, which
needs neither a head nor their losses. Then the whole of it is trained, on the same batches.
"""

import copy
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import torch
from common import write_rows
from torch import Tensor, nn

from pyphrm import kernels
from pyphrm._typing import Array
from pyphrm.face.pulses import network_pulse
from pyphrm.face.sampling import SAMPLES_PER_S, WINDOW_SAMPLES, Samples
from pyphrm.kernels._head import NETWORK_FLOOR, READ_OUT_BINS
from pyphrm.models.face import FaceModel, load_model
from pyphrm.signal.spectrum import harmonic_snr_db, power_spectrum
from pyphrm.storage.output import write_whole
from pyphrm.train.face import examples
from pyphrm.train.face.clips import ClipStore, seeds_of
from pyphrm.train.face.fit import Recipe, fit
from pyphrm.train.face.focal import focal_loss, schedule
from pyphrm.train.face.fused import CLIPS, Fused
from pyphrm.train.face.network import RATES_BPM, Network, rate_logits

WAVE_ONLY = Recipe(0, 400, 480, members=1, rate_loss_weight=0, blocks_share=0.5)
STEPS, LEARNING_RATE = 200, 2e-3
Reading = tuple[Array, Array]
"""Each window's rate and confidence."""


class Variant(nn.Module):
    def __init__(self, start: Network, head: str, loss: str) -> None:
        super().__init__()
        torch.manual_seed(0)
        self.network, self.head, self.loss = copy.deepcopy(start), head, loss
        self.dense = nn.Linear(WINDOW_SAMPLES, len(RATES_BPM) if loss == "focal" else 1)

    def forward(self, waves: Tensor) -> tuple[Tensor, Tensor]:
        """Logits, and the rate that the MAPE loss is taken of."""
        out = rate_logits(waves) if self.head == "FFT" else self.dense(waves)
        return out, out.softmax(-1) @ RATES_BPM if out.shape[1] > 1 else 110 + 40 * out[:, 0]

    def learn(self, pool: examples.Pool) -> None:
        fused, optimiser = Fused(self.network), torch.optim.Adam(self.parameters())
        for step in range(STEPS):
            drawn = examples.batch(np.random.default_rng(step), pool, CLIPS, WINDOW_SAMPLES)
            inputs, _, true_bpm = map(torch.from_numpy, drawn)
            beating = true_bpm.isfinite()
            logits, bpm = self(self.network(inputs, fused(inputs))[beating, 0])
            true_bpm = true_bpm[beating]
            mape = 100 * (bpm / true_bpm - 1).abs().mean()
            optimiser.zero_grad()
            (focal_loss(logits, true_bpm) if self.loss == "focal" else mape).backward()
            nn.utils.clip_grad_norm_(self.parameters(), 1.0)
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * schedule((step + 0.5) / STEPS)
            optimiser.step()

    def read(self, waves: Array) -> Reading:
        logits, bpm = (part.detach() for part in self(torch.from_numpy(waves)))
        if logits.shape[1] == 1:
            return bpm.numpy(), np.full(len(bpm), np.nan)
        probabilities = logits.softmax(-1).numpy()
        rates = near_peak(probabilities) if self.loss == "focal" else bpm.numpy()
        return rates, negative_entropy(probabilities)


def trained(work: Path) -> dict[str, Variant]:
    """Each is kept in `work`, as are the clips."""
    store = ClipStore(work / "clips")
    work.mkdir(parents=True, exist_ok=True)
    start = Network.of(fit(WAVE_ONLY, store, work / "wave.pt", lambda step, loss: None))
    seeds = seeds_of("training", WAVE_ONLY.clips)
    variants = {}
    for head in ("FFT", "dense"):
        for loss in ("focal", "MAPE"):
            variant, path = Variant(start, head, loss), work / f"{head}-{loss}.pt"
            if not path.exists():
                variant.learn(examples.Pool(store, seeds))
                with write_whole(path) as file:
                    torch.save(variant.state_dict(), file)
            variant.load_state_dict(torch.load(path, weights_only=True))
            variants[f"{head} head, {loss} loss"] = variant
    return variants


def near_peak(probabilities: Array) -> Array:
    near = abs(np.arange(len(RATES_BPM)) - probabilities.argmax(-1)[:, None]) <= READ_OUT_BINS
    return (probabilities * near) @ RATES_BPM.numpy() / (probabilities * near).sum(-1)


def negative_entropy(probabilities: Array) -> Array:
    return (probabilities * np.log(probabilities + 1e-30)).sum(-1)


def of_shipped(waves: Array) -> Iterator[tuple[str, Reading]]:
    """`waves` is (windows, members, 120)."""
    each = kernels.fft_head(waves, SAMPLES_PER_S, floor=NETWORK_FLOOR)[2]
    for members in (1, 3):
        mean = each[:, :members].mean(1)
        yield f"{members} of 5 members", (near_peak(mean), negative_entropy(mean))
    mean = each.mean(1)
    bpm = near_peak(mean)
    hz, power = power_spectrum(waves.mean(1), SAMPLES_PER_S, step_hz=1 / 60)
    band = (hz >= 0.6) & (hz <= 6)
    snr_db = harmonic_snr_db(hz[band], power[:, band], bpm / 60, half_width_hz=0.2, harmonics=2)
    yield "all 5, by negative entropy", (bpm, negative_entropy(mean))
    yield "all 5, by highest probability", (bpm, mean.max(-1))
    yield "all 5, by the wave's SNR", (bpm, snr_db)


def write_predictions(
    recordings: Iterable[tuple[Samples, dict[int, float]]],
    variants: dict[str, Variant],
    folder: Path,
) -> dict[str, Path]:
    """A table for each variant. A recording comes with its true rates, by their first samples."""
    ours = tuple(variant.network.export() for variant in variants.values())
    pulse = network_pulse(FaceModel(ours + load_model().members))
    rows: dict[str, list[dict[str, object]]] = {}
    for samples, truths in recordings:
        features = pulse.features(samples, True)
        waves = np.array([pulse.waves(features[at : at + WINDOW_SAMPLES]).T for at in truths])
        readings = {name: v.read(waves[:, i]) for i, (name, v) in enumerate(variants.items())}
        for name, reading in (readings | dict(of_shipped(waves[:, len(ours) :]))).items():
            rows.setdefault(name, []).extend(
                {"bpm": true_bpm, "estimate": bpm, "confidence": sure}
                for true_bpm, bpm, sure in zip(truths.values(), *reading, strict=True)
            )
    return {name: write_rows(folder / f"{name}.csv", own) for name, own in rows.items()}
