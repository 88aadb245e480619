import argparse
import dataclasses
from pathlib import Path

from pyphrm import _checks
from pyphrm.cli import READING, _common
from pyphrm.errors import InputError
from pyphrm.models.hand import load_model
from pyphrm.storage.output import check_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", metavar="OUT.npz", help="the model file to write")
    parser.add_argument(
        "--personal",
        nargs=2,
        action="append",
        metavar=("RECORDING", "BEATS"),
        help="fit the model to one person: an accelerometer export, and a table of the same "
        "stretch's beat times in s or intervals in ms; repeat it for more recordings",
    )
    parser.add_argument(
        "--model", metavar="FILE", help="with --personal, start from this, not the shipped model"
    )
    parser.add_argument(
        "--rounds",
        type=_common.positive_count,
        help="how long to train (default: as long as the shipped model; 8 with --personal)",
    )
    parser.add_argument("--seed", type=int, default=0, help="(default: 0)")


def run(arguments: argparse.Namespace) -> int:
    pairs, out = arguments.personal or [], Path(arguments.out)
    check_target(out, arguments.model, *(path for pair in pairs for path in pair))
    if out.suffix.lower() != ".npz":
        raise InputError(f"The first argument is the model to write; name it .npz, not {out}.")
    if arguments.model and not pairs:
        raise InputError("--model is the start of a personal model; give --personal too.")
    if not 0 <= arguments.seed < 1 << 32:
        raise InputError(f"--seed must be from 0 to {(1 << 32) - 1}, not {arguments.seed}.")
    _checks.require("torch", "train")
    from pyphrm.train.hand import general, personal

    rounds = arguments.rounds or (personal.RECIPE.rounds if pairs else general.ROUNDS)
    checkpoint = out.with_name(f"{out.name}.checkpoint")
    with _common.progress_bar("Training") as progress:

        def report(done: int, loss: float) -> None:
            if progress:
                progress(done, rounds)

        if pairs:
            recipe = dataclasses.replace(personal.RECIPE, seed=arguments.seed, rounds=rounds)
            start = load_model(arguments.model)
            sessions = [personal.read_session(phone, beats, start) for phone, beats in pairs]
            model = personal.personalise(sessions, start, recipe, checkpoint, report)
        else:
            model = general.train(rounds, arguments.seed, checkpoint, report)
    model.save(out)
    checkpoint.unlink(missing_ok=True)
    print(f"Wrote {out}. Measure with it: pyphrm hand FILE --model {out}")
    return READING
