"""Fits one network to recordings, by PHRM's focal loss and schedule."""

import math
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from pyphrm.kernels._head import LOWEST_BPM, RATE_BINS
from pyphrm.models.face import Member
from pyphrm.train.face import augment
from pyphrm.train.face.augment import Augmentation
from pyphrm.train.face.fit import new_network
from pyphrm.train.face.fused import CLIPS, Fused
from pyphrm.train.face.network import Network, rate_logits
from pyphrm.train.face.recorded import Recorded

ALPHA, GAMMA = 5.0, 6.0
WARM_UP_SHARE = 3_000 / 20_000


def focal_loss(logits: Tensor, true_bpm: Tensor) -> Tensor:
    bins = (true_bpm - LOWEST_BPM).round().long().clamp(0, RATE_BINS - 1)
    log_p = logits.log_softmax(-1).gather(-1, bins[:, None])
    return -(ALPHA * (1 - log_p.exp()) ** GAMMA * log_p).mean()


def schedule(progress: float) -> float:
    """The share of the learning rate: a linear warm-up, then a cosine."""
    if progress < WARM_UP_SHARE:
        return progress / WARM_UP_SHARE
    return 0.5 + 0.5 * math.cos(math.pi * (progress - WARM_UP_SHARE) / (1 - WARM_UP_SHARE))


def fit_recordings(
    recordings: Sequence[Recorded],
    start: Member | None,
    how: Augmentation,
    *,
    learning_rate: float,
    batch_size: int,
    steps: int,
    seed: int,
) -> Member:
    """`steps` counts passes of 16 clips, so a larger batch takes fewer updates in the same time."""
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    network = new_network(1) if start is None else Network.of(start)
    fused, optimiser = Fused(network), torch.optim.Adam(network.parameters())
    people: dict[str, list[Recorded]] = {}
    for recording in recordings:
        people.setdefault(recording.participant, []).append(recording)

    for passes in np.array_split(np.arange(steps), math.ceil(steps * CLIPS / batch_size)):
        optimiser.zero_grad()
        for _ in passes:
            drawn = augment.batch(rng, list(people.values()), CLIPS, how)
            inputs, true_bpm = map(torch.from_numpy, drawn)
            waves = network(inputs, fused(inputs))
            losses = [focal_loss(rate_logits(wave), true_bpm) for wave in waves.unbind(1)]
            (torch.stack(losses).mean() / len(passes)).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.param_groups[0]["lr"] = learning_rate * schedule((passes.mean() + 0.5) / steps)
        optimiser.step()
        if network.reach:
            network.reach.set_apart()
    return network.export()
