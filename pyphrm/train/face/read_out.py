"""The read-out in PyTorch, layer for layer as csrc/face/read_out.cpp, and how it is fitted."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from pyphrm._typing import Array
from pyphrm.train.face.lessons import CAUSES, PULSE_FREE_WEIGHT, Lesson
from pyphrm.train.face.tensors import array

RATES_BPM = torch.arange(40.0, 181.0, 2)
ROWS, OVERALL, WIDTH, NOTES, SUMMARY = 42, 25, 24, 8, 32
EARLY, LATE, DECAYS = (1, 2), (1, 3, 2), (0.7, 0.9)
LABEL_WIDTH_BPM = 1.3
BATCH_WINDOWS = 128


def _conv(inputs: int, outputs: int, taps: int = 3, dilation: int = 1) -> nn.Conv2d:
    """Of (windows, channels, 1, rates): PyTorch is quickest with channels last, in two axes."""
    return nn.Conv2d(
        inputs, outputs, (1, taps), padding=(0, taps // 2 * dilation), dilation=dilation
    )


def _summary(x: Tensor) -> Tensor:
    return torch.cat([x.max(3).values, x.mean(3)], 1)[..., 0]


class Judge(nn.Module):
    """One of a read-out's networks. Its layers stand in the order of the core's weights."""

    def __init__(self) -> None:
        super().__init__()
        self.first, self.overall = _conv(ROWS, WIDTH), nn.Linear(OVERALL, WIDTH)
        self.early = nn.ModuleList(_conv(WIDTH, WIDTH, dilation=d) for d in EARLY)
        self.note, self.recall = _conv(WIDTH, NOTES, 1), _conv(2 * NOTES, WIDTH)
        self.context = nn.Linear(2 * WIDTH + 1, WIDTH)
        self.late = nn.ModuleList(_conv(WIDTH, WIDTH, dilation=d) for d in LATE)
        self.rates = _conv(WIDTH, 1, 1)
        self.middle = nn.Linear(2 * WIDTH + OVERALL, SUMMARY)
        self.last = nn.Linear(SUMMARY, 1 + len(CAUSES))

    def forward(self, rows: Tensor, overall: Tensor, ages_s: Tensor) -> tuple[Tensor, Tensor]:
        """The logits of each rate and then of no pulse, and those of the causes.

        `ages_s[i, j]` is how long before window i its recording had window j; 0 if it had not.
        """
        x = self.first(rows[:, :, None].contiguous(memory_format=torch.channels_last))
        x = x + self.overall(overall)[..., None, None]
        for layer in self.early:
            x = x + layer(x.relu())
        active = x.relu()
        notes = self.note(active).permute(0, 2, 3, 1)
        weights = torch.stack([(1 - d) * d ** (ages_s - 1) * (ages_s > 0) for d in DECAYS])
        masses = weights.sum(2, keepdim=True)
        means = weights / (masses + 1e-20) @ notes.flatten(1)
        memory = torch.cat(list(means.unflatten(2, notes.shape[1:])), 3).permute(0, 3, 1, 2)
        context = self.context(torch.cat([_summary(active), masses[1]], 1))
        x = x + masses[0, ..., None, None] * self.recall(memory) + context[..., None, None]
        for layer in self.late:
            x = x + layer(x.relu())
        active = x.relu()
        outputs = self.last(self.middle(torch.cat([_summary(active), overall], 1)).relu())
        return torch.cat([self.rates(active).flatten(1), outputs[:, :1]], 1), outputs[:, 1:]


def weights_of(judges: Sequence[Judge]) -> Array:
    """Of a read-out that is not calibrated: it accepts any probability."""
    parameters = (p for judge in judges for p in judge.parameters())
    parts = [p.permute(*reversed(range(p.ndim))).flatten() for p in parameters]
    return array(torch.cat([torch.tensor([0.0, 1.0, 0.0]), *parts]))


def batch_of(lessons: Sequence[Lesson]) -> tuple[Tensor, ...]:
    """The read-out's three arguments, the true rates and the causes."""
    rows, overall, starts_s, true_bpm, causes = (
        torch.from_numpy(np.concatenate(part)) for part in zip(*lessons, strict=True)
    )
    ages = torch.block_diag(
        *(s[:, None] - s for s in starts_s.split([len(e.rows) for e in lessons]))
    )
    return rows.float(), overall, ages.clamp(min=0).float(), true_bpm.float(), causes


def loss_of(logits: Tensor, cause_logits: Tensor, true_bpm: Tensor, causes: Tensor) -> Tensor:
    closeness = -0.5 * ((RATES_BPM - true_bpm[:, None]) / LABEL_WIDTH_BPM) ** 2
    none = true_bpm.isnan()[:, None]
    labels = torch.cat([closeness.nan_to_num(0).softmax(1) * ~none, none], 1)
    entropy = functional.cross_entropy(logits, labels * torch.where(none, PULSE_FREE_WEIGHT, 1))
    return entropy + 0.3 * functional.cross_entropy(cause_logits, causes)


def fit_judge(
    lessons: Sequence[Lesson], epochs: int, noise: float, seed: int, report: Callable[[float], None]
) -> Judge:
    """`noise` blurs the evidence, so that no one row is trusted too far."""
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    network, rng = Judge(), np.random.default_rng(seed)
    optimiser = torch.optim.AdamW(
        network.parameters(), betas=(0.9, 0.98), weight_decay=0.05, fused=True
    )
    batches = math.ceil(sum(len(each.rows) for each in lessons) / BATCH_WINDOWS)
    for epoch in range(epochs):
        losses = []
        for done, chosen in enumerate(np.array_split(rng.permutation(len(lessons)), batches)):
            progress = (epoch + (done + 0.5) / batches) / epochs
            optimiser.param_groups[0]["lr"] = 6e-3 * min(progress / 0.03, 1.01 - progress)
            rows, overall, ages_s, *truth = batch_of([lessons[i] for i in chosen])
            # These levels would tell it which clip it sees, and real cameras differ in them.
            overall += 0.2 * torch.randn_like(overall)
            if noise:
                rows = rows * (1 + noise * torch.randn(len(rows), ROWS, 1))
                rows += noise / 3 * torch.randn_like(rows)
            loss = loss_of(*network(rows, overall, ages_s), *truth)
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
            losses.append(loss.item())
        report(float(np.mean(losses)))
    return network
