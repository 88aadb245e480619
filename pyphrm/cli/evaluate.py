import argparse
import importlib
import json
import os
import sys
from pathlib import Path
from typing import Any

from pyphrm.cli import NO_READING, READING, _common
from pyphrm.errors import InputError
from pyphrm.evaluate.measurements import MEASUREMENTS
from pyphrm.storage.output import check_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        metavar="DATA",
        help="a manifest, or the folder of a public data set such as UBFC-rPPG, PURE or MMPD",
    )
    parser.add_argument(
        "--measurement", choices=MEASUREMENTS, type=str.lower, default="hr", help="(default: hr)"
    )
    parser.add_argument(
        "--method",
        type=names,
        action="extend",
        metavar="NAME,...",
        help="pyphrm's, such as phrm, pos and chrom (default: all that the measurement has), "
        "or MODULE:FUNCTION for a function of your own",
    )
    parser.add_argument("--model", metavar="FILE", help="a trained model, in place of the shipped")
    parser.add_argument(
        "--predictions",
        action="append",
        default=[],
        metavar="TABLE",
        help="estimates that were made elsewhere; may be repeated",
    )
    parser.add_argument(
        "--whole", action="store_true", help="score each recording as one, not by its windows"
    )
    parser.add_argument(
        "--associate",
        type=names,
        default=[],
        metavar="COLUMN,...",
        help="regress the readings on these columns by generalised least squares",
    )
    add_data_flags(parser)
    parser.add_argument("--json", action="store_true", help="print all figures and clips as JSON")
    parser.add_argument("--report", metavar="FILE.html", help="write a report with plots")


def add_data_flags(parser: Any) -> None:
    parser.add_argument("--participants", type=names, metavar="NAME,...", help="use only these")
    parser.add_argument(
        "--box", type=_common.box, metavar="X,Y,W,H", help="the face, or 'full' for face crops"
    )
    parser.add_argument(
        "--fps", type=_common.positive_number, help="for recordings that have no times"
    )
    parser.add_argument(
        "--jobs", type=_common.positive_count, help="worker processes (default: one a core)"
    )


def run(arguments: argparse.Namespace) -> int:
    from pyphrm.evaluate.evaluation import evaluate

    check_target(arguments.report, arguments.data, arguments.model, *arguments.predictions)
    if arguments.report and Path(arguments.report).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page; name it .html, not {arguments.report}.")
    with _common.progress_bar("Measuring") as progress:
        evaluation = evaluate(
            arguments.data,
            measurement=arguments.measurement,
            methods=arguments.method and list(map(_method, arguments.method)),
            model=arguments.model,
            predictions=arguments.predictions,
            participants=arguments.participants,
            whole=arguments.whole,
            box=arguments.box,
            fps=arguments.fps,
            associate=arguments.associate,
            jobs=arguments.jobs,
            progress=progress,
        )
    print(json.dumps(evaluation.to_dict(), allow_nan=False) if arguments.json else evaluation)
    if arguments.report:
        evaluation.report(arguments.report)
    return READING if any(each.overall.accepted.clips for each in evaluation.scores) else NO_READING


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _method(name: str) -> Any:
    """One of pyphrm's by its name, or a function from a module that may lie in this folder."""
    module, colon, function = name.rpartition(":")
    if not colon:
        return name
    path = Path(module.removesuffix(".py"))
    sys.path.append(os.path.abspath(path.parent))  # workers inherit it
    try:
        found = getattr(importlib.import_module(path.name), function)
    except Exception as error:
        raise InputError(
            f"Cannot load the method {name} ({type(error).__name__}: {error})."
        ) from error
    if not callable(found):
        raise InputError(f"{name} is not a function.")
    return found
