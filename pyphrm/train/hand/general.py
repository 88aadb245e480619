"""The shipped model's training: plain recordings, then ones of every kind, then its judge."""

import functools
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

from pyphrm.models.hand import HandModel
from pyphrm.train.hand import examples, judge
from pyphrm.train.hand.fit import Recipe, fit

PLAIN = Recipe()
ROUGH = Recipe(rounds=320, batch_slices=16, learning_rate=3e-3, cooling_share=0.6)
ROUNDS = PLAIN.rounds + ROUGH.rounds


def recipes(rounds: int, seed: int) -> tuple[Recipe, Recipe]:
    """The two stages, which share the rounds in the shipped model's proportion."""
    first = round(rounds * PLAIN.rounds / ROUNDS)
    # With one seed, both stages would draw the same people.
    second = replace(ROUGH, rounds=rounds - first, seed=seed + (1 << 32))
    return replace(PLAIN, rounds=first, seed=seed), second


def train(
    rounds: int, seed: int, checkpoint: Path, report: Callable[[int, float], None]
) -> HandModel:
    """The first stage keeps its own checkpoint, beside the one named, until both are done."""
    plain, rough = recipes(rounds, seed)
    first_checkpoint = checkpoint.with_name(f"{checkpoint.name}-1")
    draw = functools.partial(examples.simulated, person=examples.plain_person)
    first = fit(plain, draw, checkpoint=first_checkpoint, report=report)
    arrays = fit(
        rough,
        examples.simulated,
        start=first,
        checkpoint=checkpoint,
        report=lambda done, loss: report(plain.rounds + done, loss),
        mixed=True,
    )
    provenance = {"data": "simulated", "recipes": [asdict(plain), asdict(rough)]}
    model = HandModel(arrays, provenance, judge.train([HandModel(first), HandModel(arrays)], seed))
    first_checkpoint.unlink(missing_ok=True)
    return model
