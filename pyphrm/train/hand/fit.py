"""The training loop. Seeded, and resumable from its last checkpoint."""

import pickle
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.storage.output import write_whole
from pyphrm.train.hand.network import Network


@dataclass(frozen=True)
class Recipe:
    seed: int = 0
    rounds: int = 150
    """Each round draws new slices and learns from them once."""
    batch_slices: int = 12
    learning_rate: float = 4e-3
    warming_rounds: float = 2
    cooling_share: float = 1 / 3
    """The learning rate rises, stays, and falls to zero over this last share of the rounds."""
    weight_decay: float = 0.03
    beat_weight: float = 0.75
    guess_weight: float = 0.3
    guess_delay_samples: int = 12
    """The encoder cannot see ahead, so its guess is of the moment this long before."""
    dropout: float = 0
    """Simulated slices never repeat, so only a model that is fitted to a person can overfit."""
    keep_norm: bool = False
    """Leaves the batch norm's statistics as they are."""
    data_digest: str = ""
    """Keeps a run from resuming on other recordings than it began with."""


def loss_of(logits: Tensor, guess: Tensor, labels: Tensor, recipe: Recipe) -> Tensor:
    def entropy(given: Tensor, wanted: Tensor) -> Tensor:
        weights = torch.where(wanted > 0, recipe.beat_weight, 1 - recipe.beat_weight)
        return functional.binary_cross_entropy_with_logits(given, wanted, weights)

    delay = recipe.guess_delay_samples
    early = entropy(guess[:, delay:], labels[:, :-delay])
    return entropy(logits, labels) + recipe.guess_weight * early


def fit(
    recipe: Recipe,
    draw: Callable[[Generator], tuple[Array, Array]],
    *,
    start: dict[str, Array] | None = None,
    checkpoint: Path | None = None,
    report: Callable[[int, float], None] | None = None,
    mixed: bool = False,
) -> dict[str, Array]:
    """The trained weights. `report` gets each round's number and mean loss.

    With `mixed`, products are in bfloat16 on a CPU that has it, which saves a third of their time.
    """
    mixed = mixed and torch.cpu._is_avx512_bf16_supported()
    torch.set_num_threads(1)
    torch.manual_seed(recipe.seed)
    network = Network(recipe.dropout)
    if start is not None:
        network.load_arrays(start)
    network.norm.train(not recipe.keep_norm)
    groups = [
        {"params": [p for p in network.parameters() if p.ndim > 1]},
        {"params": [p for p in network.parameters() if p.ndim == 1], "weight_decay": 0},
    ]
    optimiser = torch.optim.AdamW(
        groups, betas=(0.9, 0.98), weight_decay=recipe.weight_decay, fused=True
    )
    done = _resume(checkpoint, recipe, network, optimiser)

    for number in range(done, recipe.rounds):
        rng = np.random.default_rng([recipe.seed, number])
        torch.manual_seed(int(rng.integers(1 << 62)))
        inputs, labels = map(torch.from_numpy, draw(rng))
        batches = torch.randperm(len(inputs)).split(recipe.batch_slices)
        total = 0.0
        for step, chosen in enumerate(batches):
            so_far = number + (step + 0.5) / len(batches)
            cooled = (1 - so_far / recipe.rounds) / recipe.cooling_share
            share = min(so_far / recipe.warming_rounds, 1, cooled)
            for group in optimiser.param_groups:
                group["lr"] = recipe.learning_rate * share
            with torch.autocast("cpu", torch.bfloat16, enabled=mixed):
                logits, guess = network(inputs[chosen])
            loss = loss_of(logits.float(), guess.float(), labels[chosen], recipe)
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 0.25)
            optimiser.step()
            total += loss.item()
        if checkpoint is not None:
            state = {"network": network.state_dict(), "optimiser": optimiser.state_dict()}
            with write_whole(checkpoint) as file:
                torch.save({"recipe": asdict(recipe), "rounds": number + 1, **state}, file)
        if report is not None:
            report(number + 1, total / len(batches))
    return network.arrays()


def _resume(
    checkpoint: Path | None, recipe: Recipe, network: Network, optimiser: torch.optim.Optimizer
) -> int:
    """Restores the checkpoint, if there is one, and gives the number of rounds done."""
    if checkpoint is None or not checkpoint.exists():
        return 0
    try:
        state = torch.load(checkpoint, weights_only=True)
        saved = state["recipe"]
        network.load_state_dict(state["network"])
        optimiser.load_state_dict(state["optimiser"])
    except (pickle.UnpicklingError, EOFError, LookupError, RuntimeError, TypeError, ValueError):
        raise InputError(
            f"{checkpoint} is damaged or is no checkpoint; move it away to start afresh."
        ) from None
    if saved != asdict(recipe):
        raise InputError(
            f"{checkpoint} is from a run with other recordings or settings (seed {saved['seed']}, "
            f"{saved['rounds']} rounds); use those, or move it away to start afresh."
        )
    return state["rounds"]
