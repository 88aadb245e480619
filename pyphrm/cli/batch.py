import argparse
import importlib
import os
import sys
import warnings
from typing import Any

from pyphrm.batch.inputs import find_clips
from pyphrm.batch.job import run_batch
from pyphrm.batch.measurements import MEASUREMENTS, Task
from pyphrm.cli import BAD_INPUT, NO_READING, READING, _common
from pyphrm.cli._dates import add_date_order_flags
from pyphrm.errors import FileError, InputError, InputWarning
from pyphrm.sources.part import Part
from pyphrm.storage.output import check_target

_PASSED_ON = {"method": "NAME", "model": "FILE", "box": "X,Y,W,H", "fps": "FPS", "fs": "HZ"}
_PASSED_ON |= {"column": "NAME", "start": "TIME", "end": "TIME"}
_MEANT_OTHERWISE = {"box": "rr", "model": "hand"}
"""To the other commands these are a face's box and a face model."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="a folder, a file, a quoted pattern, or a manifest: a table with a column 'file'",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="a .csv or .jsonl file, which a rerun continues (default: standard output)",
    )
    parser.add_argument("--json", action="store_true", help="write JSON Lines, not CSV")
    parser.add_argument(
        "--measure",
        choices=MEASUREMENTS,
        type=str.lower,
        action="append",
        help="the command to run on each recording; repeat it for several (default: hr)",
    )
    place = parser.add_mutually_exclusive_group()
    place.add_argument(
        "-j", "--jobs", type=_common.positive_count, help="worker processes (default: one a core)"
    )
    place.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument(
        "--timeout",
        type=_common.positive_number,
        metavar="SECONDS",
        help="give up on a recording after this long; not on a cluster",
    )
    parser.add_argument(
        "--retry-errors", action="store_true", help="measure again where a row holds an error"
    )
    add_date_order_flags(parser)
    passed = parser.add_argument_group("passed on to the measurement; see its own --help")
    for name, metavar in _PASSED_ON.items():
        passed.add_argument(f"--{name}", metavar=metavar)


def run(arguments: argparse.Namespace) -> int:
    output, options = arguments.output, _options(arguments)
    check_target(output, *arguments.inputs, arguments.model)
    suffix = os.path.splitext(output or "")[1].lower()
    if suffix in (".xlsx", ".xls", ".ods", ".parquet", ".gz", ".zip"):
        raise InputError(f"Cannot write {suffix}; name the output .csv or .jsonl.")
    tasks = (
        Task(name, clip)
        for name in options
        for clip in find_clips(arguments.inputs, MEASUREMENTS[name].suffixes, arguments.day_first)
    )
    # Rows printed on the terminal are their own sign of progress.
    with _common.progress_bar("Measuring") as progress:
        tally = run_batch(
            tasks,
            output,
            options=options,
            as_json=arguments.json or suffix in (".jsonl", ".ndjson", ".json"),
            retry_errors=arguments.retry_errors,
            progress=progress if output or not sys.stdout.isatty() else None,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            timeout_s=arguments.timeout,
        )
    if tally["undated"]:
        warnings.warn(
            f"{tally['undated']:,} of the recordings state no capture time, so their rows have the "
            "time of their last change. Give the times in a manifest if that is wrong.",
            InputWarning,
            stacklevel=1,
        )
    earlier = f" ({tally['earlier']:,} from an earlier run)" if tally["earlier"] else ""
    print(
        f"{tally['valid']:,} with a reading, {tally['refused']:,} without, "
        f"{tally['failed']:,} with an error{earlier}",
        file=sys.stderr,
    )
    return READING if tally["valid"] else NO_READING if tally["refused"] else BAD_INPUT


def _options(arguments: argparse.Namespace) -> dict[str, dict[str, Any]]:
    """Of each measurement. Of several, each gets the flags that its command has."""
    names = list(dict.fromkeys(arguments.measure or ["hr"]))
    given = {flag: text for flag in _PASSED_ON if (text := getattr(arguments, flag)) is not None}
    if not given:
        return {name: {} for name in names}
    parsers = {name: _parser_of(name) for name in names}
    known = {name: vars(parser.parse_args(["FILE"])) for name, parser in parsers.items()}
    takers = {flag: [name for name in names if flag in known[name]] or names for flag in given}
    for flag, name in _MEANT_OTHERWISE.items():
        if name in (own := takers.get(flag, [])) and len(own) > 1 and flag in known[name]:
            raise InputError(
                f"--{flag} means one thing to {name} and another to "
                f"{next(other for other in own if other != name)}; run them as two batches."
            )
    return {
        name: _checked(parser, {flag: given[flag] for flag in given if name in takers[flag]})
        for name, parser in parsers.items()
    }


def _parser_of(name: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        f"pyphrm batch --measure {name}", argparse.SUPPRESS, allow_abbrev=False
    )
    importlib.import_module(f"pyphrm.cli.{name}").add_arguments(parser)
    return parser


def _checked(parser: argparse.ArgumentParser, given: dict[str, str]) -> dict[str, Any]:
    """By the measurement's own parser, so that a slip does not fail a million clips."""
    parsed = parser.parse_args(["FILE", *(f"--{name}={text}" for name, text in given.items())])
    part = {"start": "start_s", "end": "end_s"}
    options = {part.get(name, name): getattr(parsed, name) for name in given}
    Part(options.get("start_s"), options.get("end_s"))
    if "model" in options:
        if not os.path.isfile(options["model"]):
            raise FileError(f"Cannot open {options['model']}: there is no such file.")
        options["model"] = os.path.abspath(options["model"])
    return options
