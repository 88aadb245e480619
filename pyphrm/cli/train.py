import argparse
import sys
from pathlib import Path

from pyphrm import _checks
from pyphrm.cli import _common
from pyphrm.io.output import check_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    count = _common.positive_count
    parser.add_argument("--out", required=True, metavar="FILE", help="the model file to write")
    parser.add_argument(
        "--work",
        metavar="FOLDER",
        help="keeps clips and checkpoints, so that a rerun goes on (default: FILE.work)",
    )
    parser.add_argument("--members", type=count, default=5, help="in the ensemble (default: 5)")
    parser.add_argument("--steps", type=count, default=2000, help="for each member (default: 2000)")
    parser.add_argument(
        "--clips", type=count, default=2400, help="to simulate, besides decoys (default: 2400)"
    )
    parser.add_argument("--seed", type=int, default=0, help="(default: 0)")


def run(arguments: argparse.Namespace) -> int:
    check_target(arguments.out)
    _checks.require("torch", "train")
    from pyphrm.train.face.ensemble import train_on_simulation

    model = train_on_simulation(
        Path(arguments.work or f"{arguments.out}.work"),
        members=_checks.count("--members", arguments.members, 64),
        steps=arguments.steps,
        clips=arguments.clips,
        seed=abs(arguments.seed),
        report=lambda line: print(line, file=sys.stderr, flush=True),
    )
    model.save(arguments.out)
    print(f"Wrote {arguments.out}. Use it with --model, or model=.")
    return 0
