"""The whole run: from nothing to a calibrated model."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.face.pulses import CLASSIC, PulseMethod, network_pulse
from pyphrm.models.face import FaceModel, Member
from pyphrm.train.face import calibrate, lessons
from pyphrm.train.face.clips import LONG_S, ClipStore, scene_of, seeds_of
from pyphrm.train.face.examples import Example, Pool, as_filmed
from pyphrm.train.face.fit import Recipe, fit
from pyphrm.train.face.read_out import fit_read_out

RECORDINGS_PER_CLIP, EPOCHS = 5, 8
"""What the read-outs learn from, and for how long."""
Report = Callable[[str], None]


def train_on_simulation(
    work: Path, *, members: int, steps: int, clips: int, seed: int, report: Report
) -> FaceModel:
    """Keeps clips and checkpoints in `work`, and goes on from what it finds there."""
    store, recipe = ClipStore(work / "clips"), Recipe(seed, steps, clips, members)
    wanted = (*seeds_of("training", clips), *_unseen(recipe))
    for done, clip_seed in enumerate(wanted, 1):
        store.prepare(clip_seed)
        if done % 100 == 0 or done == len(wanted):
            report(f"clips: {done} of {len(wanted)}")

    def tell(step: int, loss: float) -> None:
        report(f"network: step {step} of {steps}, loss {loss:.3f}")

    return with_read_outs(
        fit(recipe, store, work / f"network{seed}.pt", tell), recipe, store, report
    )


def with_read_outs(network: Member, recipe: Recipe, store: ClipStore, report: Report) -> FaceModel:
    """Its own, and a general one that has seen the waves of several plainer methods."""
    model = FaceModel((network,), provenance={"data": "simulation", "recipes": [asdict(recipe)]})
    # Long clips teach the memory, and unseen ones how the network fares in use.
    known, unseen = seeds_of("training", recipe.clips), _unseen(recipe)[::2]
    long = [seed for seed in known if scene_of(seed).seconds == LONG_S]
    pool = Pool(store, [*known, *3 * long, *8 * unseen])
    own_pulse, others = network_pulse(model), _plain_pulses(network, None)
    own, general = [], []
    for n, each in enumerate(
        lessons.recordings(pool, RECORDINGS_PER_CLIP * recipe.clips, recipe.seed)
    ):
        gains = lessons.fullness(np.random.default_rng(n), each)
        own.append(lessons.lesson_of(own_pulse, each, gains))
        # Somebody's own network may give its wave either way up.
        if n % 3:
            gains = -gains if n % 5 == 0 else gains
            general.append(lessons.lesson_of(others[n % len(others)], each, gains))

    def fitted(name: str, taught: list[lessons.Lesson | None], epochs: int) -> Array:
        def tell(epoch: int, loss: float) -> None:
            report(f"{name} read-out: pass {epoch} of {epochs}, loss {loss:.3f}")

        return fit_read_out([each for each in taught if each], epochs, recipe.seed, tell).export()

    def calibrated(weights: Array, pulses: list[PulseMethod]) -> Array:
        found = [calibrate.trials(pulse, held_out(store, recipe)) for pulse in pulses]
        weights = calibrate.calibrated(weights, calibrate.Trials.joined(found))
        report(f"least probability: {weights[0]:.3f}")
        return weights

    weights = calibrate.emphasised(fitted("own", own, EPOCHS))
    read_out = calibrated(weights, [network_pulse(replace(model, read_out=weights))])
    weights = fitted("general", general, EPOCHS - 2)
    general_read_out = calibrated(weights, _plain_pulses(network, weights))
    return replace(model, read_out=read_out, general_read_out=general_read_out)


def held_out(store: ClipStore, recipe: Recipe) -> Iterator[Example]:
    """Clips that nothing has learned from."""
    return (as_filmed(store[seed]) for seed in _unseen(recipe)[1::2])


def _unseen(recipe: Recipe) -> tuple[int, ...]:
    return seeds_of("calibration", calibrate.clips_for(recipe.clips))


def _plain_pulses(network: Member, read_out: Array | None) -> list[PulseMethod]:
    """POS, CHROM, and the network as a stranger's would come, with the floor and without."""
    alone = network._replace(reach=network.reach and network.reach.of_members([0]))
    weights = [] if read_out is None else read_out.tolist()
    return [
        *(_core.classic_pulse(mix, weights) for mix in CLASSIC),
        network_pulse(FaceModel((network,), read_out=read_out)),
        _core.network_pulse(FaceModel((alone,), read_out=read_out).packed, floor=0),
    ]
