"""Fits the network, with all its members. Seeded, and resumable from its last checkpoint."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils import parametrize

from pyphrm.errors import InputError
from pyphrm.kernels._reach import WINDOW
from pyphrm.models.face import Member
from pyphrm.storage.output import write_whole
from pyphrm.train.face import examples
from pyphrm.train.face.clips import ClipStore, seeds_of
from pyphrm.train.face.fused import CLIPS, Fused
from pyphrm.train.face.network import RATES_BPM, Network, rate_logits
from pyphrm.train.face.reach import LEAST_APART


@dataclass(frozen=True)
class Recipe:
    seed: int
    steps: int
    clips: int
    """How many ordinary clips training draws on."""
    members: int = 5
    learning_rate: float = 6e-3
    weight_decay: float = 0.05
    rate_loss_weight: float = 0.12
    label_width_bpm: float = 1.5
    blocks_share: float = 0.3
    """This share of the steps, the first, trains the blocks alone, on short and cheap stretches."""
    short_frames: int = 40


CHECKPOINT_EVERY = 100
WAVE_SIZE = 3.0
"""The spread of a sure wave, well above the head's floor."""


class _InColourContrasts(nn.Module):
    """Learns the first layer's weights on brightness and two magnified colour contrasts.

    The three colours change almost alike, and the pulse hides in their small differences.
    """

    AXES = torch.tensor([[0.33, 0.33, 0.33], [-1.5, 2.0, -0.5], [-0.8, -0.6, 1.4]])

    def forward(self, weight: Tensor) -> Tensor:
        return torch.einsum("kahw,ac->kchw", weight, self.AXES)


def new_network(members: int) -> Network:
    """Starts near a plain average over the face, where a pulse far below the noise can be seen."""
    network = Network(members)
    with torch.no_grad():
        for block in network.blocks:
            weight = block.conv.weight
            weight.mul_(0.5).add_(
                torch.randn_like(weight[..., :1, :1]) / (9 * weight.shape[1] ** 0.5)
            )
            block.conv.bias.uniform_(0, 1.5)
        network.blocks[0].conv.bias.copy_(torch.tensor([1.0, 1.0, 1.0, 3.0]))
    parametrize.register_parametrization(network.blocks[0].conv, "weight", _InColourContrasts())
    return network


def _sharpened(waves: Tensor) -> Tensor:
    """Less their mean over about half a second, which the blocks cannot see beyond."""
    bell = torch.exp(-0.5 * (torch.arange(-7, 8) / 2.5) ** 2)
    padded = functional.pad(waves, (7, 7), mode="replicate")
    return waves - functional.conv1d(padded, (bell / bell.sum())[None, None])


def _cosine(waves: Tensor, true_waves: Tensor) -> Tensor:
    a, b = (x - x.mean(-1, keepdim=True) for x in (waves, true_waves))
    return functional.cosine_similarity(a, b, dim=-1).mean()


def blocks_loss(pooled: Tensor, true_waves: Tensor) -> Tensor:
    """The blocks' first trace is to follow the pulse, and their last its changes."""
    changes = true_waves.diff(dim=1)
    return -_cosine(pooled[..., 0], true_waves) - _cosine(pooled[:, 1:, -1], changes)


def loss_of(waves: Tensor, true_waves: Tensor, true_bpm: Tensor, recipe: Recipe) -> Tensor:
    """Cross-entropy with a softened label, flat without a pulse, and how far the waves are off.

    The squared error makes a wave small where it is unsure, and the cosine keeps faint pulses
    from being given up.
    """
    closeness = -0.5 * ((RATES_BPM - true_bpm[:, None, None]) / recipe.label_width_bpm) ** 2
    labels = torch.softmax(closeness.nan_to_num(0), -1)
    entropy = -(labels * rate_logits(waves).log_softmax(-1)).sum(-1).mean()
    targets = true_waves[:, None].repeat(1, waves.shape[1], 1)
    if waves.shape[1] >= LEAST_APART:
        targets[:, :1] = _sharpened(targets[:, :1])
    targets = WAVE_SIZE * targets / (targets.std(-1, keepdim=True) + 1e-6)
    error = (waves - targets).var(-1).mean() / WAVE_SIZE**2
    # The wave's changes count too, or it would favour slow rates.
    likeness = 0.4 * _cosine(waves, targets) + 0.6 * _cosine(waves.diff(), targets.diff())
    return recipe.rate_loss_weight * entropy + 0.4 * error - likeness


def fit(
    recipe: Recipe, store: ClipStore, checkpoint: Path, report: Callable[[int, float], None]
) -> Member:
    """`report` gets the step and the recent mean loss at each checkpoint."""
    torch.set_num_threads(1)
    torch.manual_seed(recipe.seed)
    network = new_network(recipe.members)
    groups = [
        {"params": [p for p in network.parameters() if p.ndim > 1]},
        {"params": [p for p in network.parameters() if p.ndim == 1], "weight_decay": 0},
    ]
    optimiser = torch.optim.AdamW(groups, betas=(0.9, 0.98), weight_decay=recipe.weight_decay)
    done = 0
    if checkpoint.exists():
        state = torch.load(checkpoint, weights_only=True)
        if state["recipe"] != asdict(recipe):
            raise InputError(
                f"{checkpoint} is from a run with other settings; use those, or another folder."
            )
        network.load_state_dict(state["network"])
        optimiser.load_state_dict(state["optimiser"])
        done = state["step"]

    fused, losses = Fused(network), []
    for step in range(done + 1, recipe.steps + 1):
        progress = step / recipe.steps
        for group in optimiser.param_groups:
            group["lr"] = recipe.learning_rate * min(
                progress / 0.03, 0.505 + 0.495 * math.cos(math.pi * progress)
            )
        # The pool grows, so that learning starts long before the last clip has been simulated.
        clips = math.ceil(recipe.clips * min(0.4 + 0.75 * progress, 1))
        pool = examples.Pool(store, seeds_of("training", clips))
        whole = progress > recipe.blocks_share
        rng = np.random.default_rng([recipe.seed, step])
        drawn = examples.batch(rng, pool, CLIPS, WINDOW if whole else recipe.short_frames)
        inputs, true_waves, true_bpm = map(torch.from_numpy, drawn)
        pooled = fused(inputs)
        loss = blocks_loss(pooled, true_waves) / 2
        if whole:
            loss = 0.3 * loss + loss_of(network(inputs, pooled), true_waves, true_bpm, recipe)
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        if network.reach:
            network.reach.set_apart()
        losses.append(loss.item())
        if step % CHECKPOINT_EVERY == 0 or step == recipe.steps:
            state = {
                "recipe": asdict(recipe),
                "step": step,
                "network": network.state_dict(),
                "optimiser": optimiser.state_dict(),
            }
            with write_whole(checkpoint) as file:
                torch.save(state, file)
            report(step, float(np.mean(losses[-CHECKPOINT_EVERY:])))
    return network.export()
