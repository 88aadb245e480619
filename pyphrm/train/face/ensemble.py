"""The whole run: from nothing to a calibrated model."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.face.pulses import CLASSIC, PulseMethod, network_pulse
from pyphrm.models.face import FaceModel, Member
from pyphrm.train.face import calibrate
from pyphrm.train.face.clips import LONG_S, ClipStore, scene_of, seeds_of
from pyphrm.train.face.examples import Example, Pool, as_filmed
from pyphrm.train.face.fit import Recipe, fit
from pyphrm.train.face.lessons import Lesson, lesson_of, recordings
from pyphrm.train.face.read_out import Judge, fit_judge, weights_of

RECORDINGS_PER_CLIP = 11
"""What the read-outs learn from."""
OWN_JUDGES, GENERAL_JUDGES = ((3, 0.0), (3, 0.2), (5, 0.1), (4, 0.1)), ((6, 0.1),)
"""Each network's passes, and the noise on its evidence. More passes learn the clips by heart."""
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
    own, general = _lessons(network, recipe, store)

    def fitted(name: str, taught: list[Lesson], plans: Sequence[tuple[int, float]]) -> Array:
        done, passes = itertools.count(1), sum(epochs for epochs, _ in plans)

        def tell(loss: float) -> None:
            report(f"{name} read-out: pass {next(done)} of {passes}, loss {loss:.3f}")

        return weights_of([fit_judge(taught, *plan, recipe.seed, tell) for plan in plans])

    def calibrated(weights: Array, pulses: list[PulseMethod]) -> Array:
        found = [calibrate.trials(pulse, held_out(store, recipe)) for pulse in pulses]
        weights = calibrate.calibrated(weights, calibrate.Trials.joined(found))
        report(f"least probability: {weights[0]:.3f}")
        return weights

    weights = fitted("own", own, OWN_JUDGES)
    read_out = calibrated(weights, [network_pulse(replace(model, read_out=weights))])
    weights = fitted("general", general, GENERAL_JUDGES)
    general_read_out = calibrated(weights, _plain_pulses(network, weights))
    return replace(model, read_out=read_out, general_read_out=general_read_out)


def _lessons(
    network: Member, recipe: Recipe, store: ClipStore
) -> tuple[list[Lesson], list[Lesson]]:
    """For its own read-out, and for the general one."""
    known = [*seeds_of("training", recipe.clips), *_unseen(recipe)[::2]]
    # Long clips teach the memory, and rhythmic movement is too rare to be learned as it comes.
    long = [seed for seed in known if scene_of(seed).seconds == LONG_S]
    moving = [seed for seed in known if scene_of(seed).nodding or scene_of(seed).walking]
    blank = weights_of([Judge()])
    own_pulse = network_pulse(FaceModel((network,), read_out=blank))
    others, own, general = _plain_pulses(network, blank), [], []
    count = RECORDINGS_PER_CLIP * recipe.clips
    for n, each in enumerate(recordings(Pool(store, [*known, *long, *moving]), count, recipe.seed)):
        own.append(lesson_of(own_pulse, each))
        if n % 3 == 0:  # somebody's own network may give its wave either way up
            general.append(lesson_of(others[n // 3 % len(others)], each, 1 if n % 5 else -1))
    return [each for each in own if each], [each for each in general if each]


def held_out(store: ClipStore, recipe: Recipe) -> Iterator[Example]:
    """Clips that nothing has learned from."""
    return (as_filmed(store[seed]) for seed in _unseen(recipe)[1::2])


def _unseen(recipe: Recipe) -> tuple[int, ...]:
    return seeds_of("calibration", calibrate.clips_for(recipe.clips))


def _plain_pulses(network: Member, read_out: Array) -> list[PulseMethod]:
    """POS, CHROM, and the network as a stranger's would come, with the floor and without."""
    alone = network._replace(reach=network.reach and network.reach.of_members([-1]))
    return [
        *(_core.classic_pulse(mix, read_out.tolist()) for mix in CLASSIC),
        network_pulse(FaceModel((network,), read_out=read_out)),
        _core.network_pulse(FaceModel((alone,), read_out=read_out).packed, floor=0),
    ]
