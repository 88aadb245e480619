"""The whole run: from nothing to a calibrated model."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from pyphrm.face.pulses import network_pulse
from pyphrm.models.face import FaceModel
from pyphrm.train.face import calibrate
from pyphrm.train.face.clips import ClipStore, seeds_of
from pyphrm.train.face.fit import Recipe, fit

# Members differ in seed and in these: learning rate, the rate's weight in the loss, and variety.
SETTINGS = (
    (6e-3, 0.5, 1.0),
    (4e-3, 0.4, 1.3),
    (8e-3, 0.6, 0.7),
    (5e-3, 0.3, 1.0),
    (6e-3, 0.7, 1.5),
)


def recipes(members: int, steps: int, clips: int, seed: int) -> list[Recipe]:
    settings = (SETTINGS[m % len(SETTINGS)] for m in range(members))
    return [
        Recipe(
            1000 * seed + m,
            steps,
            clips,
            learning_rate=rate,
            rate_loss_weight=weight,
            variety=variety,
        )
        for m, (rate, weight, variety) in enumerate(settings)
    ]


def train_on_simulation(
    work: Path, *, members: int, steps: int, clips: int, seed: int, report: Callable[[str], None]
) -> FaceModel:
    """Keeps clips and checkpoints in `work`, and goes on from what it finds there."""
    store = ClipStore(work / "clips")
    held_out = seeds_of("calibration", calibrate.clips_for(clips))
    wanted = (*seeds_of("training", clips), *held_out)
    for done, clip_seed in enumerate(wanted, 1):
        store.prepare(clip_seed)
        if done % 100 == 0 or done == len(wanted):
            report(f"clips: {done} of {len(wanted)}")

    chosen, fitted = recipes(members, steps, clips, seed), []
    for number, recipe in enumerate(chosen, 1):

        def tell(step: int, loss: float, number: int = number) -> None:
            report(f"member {number} of {members}: step {step} of {steps}, loss {loss:.3f}")

        fitted.append(fit(recipe, store, work / f"member{recipe.seed}.pt", tell))

    ungated = FaceModel(tuple(fitted), 0)
    gate = calibrate.gate(calibrate.trials(lambda: network_pulse(ungated), store, held_out))
    report(f"gate: {gate:.3f}")
    provenance = {"data": "simulation", "recipes": [asdict(recipe) for recipe in chosen]}
    return FaceModel(ungated.members, gate, provenance)
