"""PHRM's training on recordings: search the settings, keep the best networks, set the gate."""

import hashlib
import itertools
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from pyphrm import _checks
from pyphrm.errors import InputError
from pyphrm.evaluate.dataset import DataSet
from pyphrm.evaluate.scores import gated_rmse
from pyphrm.face.pulses import network_pulse
from pyphrm.models.face import MOST_MEMBERS, NO_GATE, FaceModel, Member, load_model
from pyphrm.train.face import calibrate, recorded
from pyphrm.train.face.augment import Augmentation
from pyphrm.train.face.calibrate import Trials
from pyphrm.train.face.clips import ClipStore, scene_of, seeds_of
from pyphrm.train.face.examples import as_filmed
from pyphrm.train.face.focal import fit_recordings
from pyphrm.train.face.network import Network
from pyphrm.train.face.recorded import Recorded
from pyphrm.train.face.windows import read_windows

PULSE_FREE_CLIPS = 8
NO_ESTIMATE_BPM = 141.0
"""The error that a window without an estimate counts as: the head's whole range."""


@dataclass(frozen=True)
class Plan:
    trials: int
    steps: int
    members: int
    seed: int


def train_on_recordings(
    dataset: DataSet,
    start: FaceModel | None,
    plan: Plan,
    work: Path,
    jobs: int | None,
    report: Callable[[str], None],
) -> FaceModel:
    """From scratch if `start` is None. What is finished is kept in `work` for a rerun."""
    optuna = _checks.require("optuna", "train")
    starts = _fullest(start) if start else []
    for member in starts:
        Network.of(member)  # refuses another architecture before any work is done
    training, tuning = recorded.split(
        recorded.prepare(dataset, work / "recordings", jobs, report), plan.seed
    )
    counts = {}
    for name, part in (("training", training), ("tuning", tuning)):
        people = list(dict.fromkeys(each.participant for each in part))
        counts[name] = {"participants": len(people), "windows": sum(len(e.starts) for e in part)}
        report(f"{name}: {counts[name]['windows']} windows of {', '.join(map(repr, people))}")
    if start:
        report(f"before training: gated RMSE {_metric(start, tuning):.2f}")

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        at_random = min(10, math.ceil(plan.trials / 2))
        sampler = optuna.samplers.GPSampler(seed=plan.seed % 2**32, n_startup_trials=at_random)
    study, tried = optuna.create_study(sampler=sampler), []
    read_out = start.read_out if start else None
    for number in range(plan.trials):
        trial = study.ask()
        settings = {
            **_suggest(trial, start is None),
            "steps": plan.steps,
            "seed": 1000 * plan.seed + number,
        }
        first = starts[number % len(starts)] if starts else None
        member = _fitted(training, first, settings, work / "trials")
        rmse = _metric(FaceModel((member,), read_out=read_out), tuning)
        # A network that learned nothing is so far off that it would flatten all else to the model.
        study.tell(trial, math.log(rmse + 0.1))
        tried.append((rmse, member, settings))
        report(f"trial {number + 1} of {plan.trials}: gated RMSE {rmse:.2f}")

    best = sorted(tried, key=lambda each: each[0])[: plan.members]
    model = FaceModel(_together([member for _, member, _ in best]), read_out=read_out)
    rmse, gate = _metric(model, tuning), _gate(model, tuning, ClipStore(work / "clips"))
    report(f"the best {len(best)} together: gated RMSE {rmse:.2f}, gate {gate:.3f}")
    if gate == 0:
        report("no gate meets the rule of fairness, so every window will be refused; train longer")
    provenance = {
        "data": "recordings",
        "from_scratch": start is None,
        **asdict(plan),
        **counts,
        "gated_rmse": rmse,
        "recipes": [settings for _, _, settings in best],
    }
    return replace(model, gate=gate, provenance=provenance)


def read(model: FaceModel, recordings: Sequence[Recorded]) -> Trials:
    """Their labelled windows, as a measurement would read them."""
    rows = []
    for number, each in enumerate(recordings, 1):
        windows = read_windows(network_pulse(model), each.samples(), each.starts)
        rows += [
            (*w.outcome, bpm, each.skin_tone, -number)
            for w, bpm in zip(windows, each.bpm, strict=True)
        ]
    return Trials(*map(np.array, zip(*rows, strict=True)))


def _fullest(model: FaceModel) -> list[Member]:
    """Its networks that have the most members."""
    most = max(network.waves for network in model.members)
    return [network for network in model.members if network.waves == most]


def _together(best: Sequence[Member]) -> tuple[Member, ...]:
    """The first keeps its members, whose order the read-out knows. The others add their last."""
    room = [MOST_MEMBERS + 1 - len(best), *[1] * (len(best) - 1)]
    return tuple(
        each._replace(reach=each.reach and each.reach.of_members([*range(each.waves)][-kept:]))
        for each, kept in zip(best, room, strict=True)
    )


def _suggest(trial: Any, from_scratch: bool) -> dict[str, Any]:
    rates = (5e-4, 1e-2) if from_scratch else (2e-5, 1e-3)
    chances = ("speed_chance", "crop_chance", "flip_chance", "rotation_chance")
    return {
        "learning_rate": trial.suggest_float("learning_rate", *rates, log=True),
        "batch_size": 16 << trial.suggest_int("batch_doublings", 0, 2),
        "most_speed_change": trial.suggest_float("most_speed_change", 0.05, 0.2),
        "least_crop_side": trial.suggest_float("least_crop_side", 0.55, 1),
        **{name: trial.suggest_float(name, 0, 1) for name in chances},
    }


def _fitted(
    training: Sequence[Recorded], start: Member | None, settings: dict[str, Any], folder: Path
) -> Member:
    """Trains, unless a run with the same data, start and settings has left its result."""
    digest = hashlib.sha256(repr(settings).encode())
    for each in training:
        digest.update(repr((each.participant, each.stored.name)).encode())
        digest.update(each.starts.tobytes() + each.bpm.tobytes())
    for block in start.blocks if start else ():
        digest.update(block.weight.tobytes())
    if start and start.reach:
        digest.update(start.reach.flat.tobytes())
    path = folder / f"{digest.hexdigest()[:24]}.npz"
    if not path.exists():
        options = dict(settings)
        how = Augmentation(
            **{field.name: options.pop(field.name) for field in fields(Augmentation)}
        )
        member = fit_recordings(training, start, how, **options)
        if not np.isfinite(member.out_weight).all():
            raise InputError("Training diverged; try another --seed.")
        folder.mkdir(parents=True, exist_ok=True)
        FaceModel((member,)).save(path)
    return load_model(path).members[0]


def _metric(model: FaceModel, tuning: Sequence[Recorded]) -> float:
    found = read(model, tuning)
    bpm = np.where(np.isnan(found.bpm), found.true_bpm + NO_ESTIMATE_BPM, found.bpm)
    return (
        gated_rmse(bpm, found.true_bpm, np.where(found.allowed, found.confidence, -np.inf)) or 0.0
    )


def _gate(model: FaceModel, tuning: Sequence[Recorded], store: ClipStore) -> float:
    """The confidence that the rule asks for beside the read-out, which knows other networks.

    On clean recordings the paper's rule alone would let anything through, even a photograph.
    """
    candidates = itertools.count(seeds_of("calibration", 1)[0])
    seeds = itertools.islice(
        (s for s in candidates if not scene_of(s).pulse_depth), PULSE_FREE_CLIPS
    )
    simulated = calibrate.trials(network_pulse(model), (as_filmed(store[seed]) for seed in seeds))
    found = Trials.joined(
        [read(model, tuning), simulated._replace(group=simulated.group.astype(str))]
    )
    found = found._replace(allowed=found.accepted)
    gate = calibrate.threshold(found, found.confidence)
    if gate is None:
        return 0.0
    return NO_GATE if gate == found.confidence[found.accepted].min() else gate
