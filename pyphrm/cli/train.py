import argparse
import sys
from pathlib import Path

from pyphrm import _checks
from pyphrm.cli import _common
from pyphrm.cli.evaluate import add_data_flags
from pyphrm.errors import InputError
from pyphrm.models.face import MOST_MEMBERS, FaceModel, load_model
from pyphrm.storage.output import check_target

STEPS, SCRATCH_STEPS, FINE_TUNING_STEPS, CLIPS, TRIALS = 6500, 2000, 40, 1500, 8
_FOR_RECORDINGS = ("start", "trials", "participants", "box", "fps", "jobs")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    count = _common.positive_count
    parser.add_argument("--out", required=True, metavar="FILE", help="the model file to write")
    parser.add_argument(
        "--measurement",
        choices=("hr", "finger"),
        default="hr",
        help="the face's network (default), or the judge of a fingertip's windows",
    )
    parser.add_argument(
        "--work",
        metavar="FOLDER",
        help="keeps clips and checkpoints, so that a rerun goes on (default: FILE.work)",
    )
    parser.add_argument("--members", type=count, default=5, help="in the ensemble (default: 5)")
    parser.add_argument(
        "--steps",
        type=count,
        help=f"of 16 clips, for each network (default: {STEPS}; "
        f"with --data {SCRATCH_STEPS}, or {FINE_TUNING_STEPS} to fine-tune)",
    )
    parser.add_argument("--seed", type=int, default=0, help="(default: 0)")
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--clips", type=count, help=f"to simulate, besides decoys (default: {CLIPS})"
    )
    source.add_argument("--data", help="train on a data set, as `pyphrm evaluate` takes it")

    data = parser.add_argument_group("with --data")
    data.add_argument(
        "--start", metavar="WEIGHTS", help="'shipped' (default), 'scratch' or a model file"
    )
    data.add_argument(
        "--trials", type=count, help=f"networks to try in the search (default: {TRIALS})"
    )
    add_data_flags(data)


def run(arguments: argparse.Namespace) -> int:
    check_target(arguments.out, arguments.data, arguments.start)
    _checks.count("--members", arguments.members, MOST_MEMBERS)
    if arguments.measurement == "finger":
        return _fingertip_judge(arguments)
    work = Path(arguments.work or f"{arguments.out}.work")
    train = _on_simulation if arguments.data is None else _on_recordings
    train(arguments, work).save(arguments.out)
    print(f"Wrote {arguments.out}. Use it with --model, or model=.")
    return 0


def _fingertip_judge(arguments: argparse.Namespace) -> int:
    for name in ("data", "steps", "work", *_FOR_RECORDINGS):
        if getattr(arguments, name, None) is not None:
            raise InputError(f"--{name} is for the face's network; leave it out for a fingertip.")
    _checks.require("torch", "train")
    from pyphrm.models.fingertip import SHIPPED
    from pyphrm.train import fingertip

    with _common.progress_bar("Simulating") as progress:
        clips = arguments.clips or fingertip.RECORDINGS
        fingertip.train(arguments.out, clips, abs(arguments.seed), progress)
    print(f"Wrote {arguments.out}. It can replace {SHIPPED}.")
    return 0


def _on_simulation(arguments: argparse.Namespace, work: Path) -> FaceModel:
    for name in _FOR_RECORDINGS:
        if getattr(arguments, name) is not None:
            raise InputError(f"--{name} is for training on recordings; add --data.")
    _checks.require("torch", "train")
    from pyphrm.train.face.ensemble import train_on_simulation

    return train_on_simulation(
        work,
        members=arguments.members,
        steps=arguments.steps or STEPS,
        clips=arguments.clips or CLIPS,
        seed=abs(arguments.seed),
        report=_say,
    )


def _on_recordings(arguments: argparse.Namespace, work: Path) -> FaceModel:
    from pyphrm.evaluate.layouts import find_dataset
    from pyphrm.evaluate.measurements import MEASUREMENTS
    from pyphrm.results import announce

    dataset = find_dataset(arguments.data, MEASUREMENTS["hr"]).of(arguments.participants)
    dataset = dataset.with_options(box=arguments.box, fps=arguments.fps)
    announce(dataset.warnings)
    check_target(arguments.out, *(each.source.path for each in dataset.recordings))
    start = None
    if arguments.start != "scratch":
        start = load_model(None if arguments.start == "shipped" else arguments.start)
    _checks.require("torch", "train")
    from pyphrm.train.face.search import Plan, train_on_recordings

    steps = arguments.steps or (FINE_TUNING_STEPS if start else SCRATCH_STEPS)
    plan = Plan(arguments.trials or TRIALS, steps, arguments.members, abs(arguments.seed))
    return train_on_recordings(dataset, start, plan, work, arguments.jobs, _say)


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
