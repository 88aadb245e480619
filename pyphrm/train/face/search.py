"""PHRM's training on recordings: search the settings, keep the best networks, set the gate."""

import hashlib
import itertools
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from pyphrm import _checks
from pyphrm.errors import InputError
from pyphrm.evaluate.dataset import DataSet
from pyphrm.evaluate.scores import gated_rmse
from pyphrm.face.pulses import network_pulse
from pyphrm.models.face import FaceModel, Member, load_model
from pyphrm.train.face import calibrate, recorded
from pyphrm.train.face.augment import Augmentation
from pyphrm.train.face.calibrate import Trials
from pyphrm.train.face.clips import ClipStore, scene_of, seeds_of
from pyphrm.train.face.focal import fit_recordings
from pyphrm.train.face.network import Network
from pyphrm.train.face.recorded import Recorded
from pyphrm.train.face.windows import read_windows

PULSE_FREE_CLIPS = 24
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
    for member in start.members if start else ():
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
        report(f"before training: gated RMSE {_metric(start.members, tuning):.2f}")

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        at_random = min(10, math.ceil(plan.trials / 2))
        sampler = optuna.samplers.GPSampler(seed=plan.seed % 2**32, n_startup_trials=at_random)
    study, tried = optuna.create_study(sampler=sampler), []
    for number in range(plan.trials):
        trial = study.ask()
        settings = {
            **_suggest(trial, start is None),
            "steps": plan.steps,
            "seed": 1000 * plan.seed + number,
        }
        first = start.members[number % len(start.members)] if start else None
        member = _fitted(training, first, settings, work / "trials")
        rmse = _metric([member], tuning)
        # A network that learned nothing is so far off that it would flatten all else to the model.
        study.tell(trial, math.log(rmse + 0.1))
        tried.append((rmse, member, settings))
        report(f"trial {number + 1} of {plan.trials}: gated RMSE {rmse:.2f}")

    best = sorted(tried, key=lambda each: each[0])[: plan.members]
    members = tuple(member for _, member, _ in best)
    rmse, gate = _metric(members, tuning), _gate(members, tuning, ClipStore(work / "clips"))
    report(f"the best {len(members)} together: gated RMSE {rmse:.2f}, gate {gate:.3f}")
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
    return FaceModel(members, gate, provenance)


def read(members: Sequence[Member], recordings: Sequence[Recorded]) -> Trials:
    """Their labelled windows, as a measurement would read them."""
    model, rows = FaceModel(tuple(members), 0), []
    for each in recordings:
        readings = read_windows(network_pulse(model), each.samples(), each.starts)
        rows += [(*r, bpm, each.skin_tone, True) for r, bpm in zip(readings, each.bpm, strict=True)]
    return Trials(*map(np.array, zip(*rows, strict=True)))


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
        FaceModel((member,), 0).save(path)
    return load_model(path).members[0]


def _metric(members: Sequence[Member], tuning: Sequence[Recorded]) -> float:
    found = read(members, tuning)
    bpm = np.where(np.isnan(found.bpm), found.true_bpm + NO_ESTIMATE_BPM, found.bpm)
    return gated_rmse(bpm, found.true_bpm, found.confidence) or 0.0


def _gate(members: tuple[Member, ...], tuning: Sequence[Recorded], store: ClipStore) -> float:
    """On clean recordings the paper's rule alone would let anything through, even a photograph."""
    candidates = itertools.count(seeds_of("calibration", 1)[0])
    pulse_free = (
        seed for seed in candidates if not (s := scene_of(seed)).pulse_depth + s.nodding + s.flicker
    )
    model = FaceModel(members, 0)
    seeds = itertools.islice(pulse_free, PULSE_FREE_CLIPS)
    simulated = calibrate.trials(lambda: network_pulse(model), store, seeds)
    simulated = simulated._replace(group=simulated.group.astype(str))
    return calibrate.gate(
        Trials(*map(np.concatenate, zip(read(members, tuning), simulated, strict=True)))
    )
