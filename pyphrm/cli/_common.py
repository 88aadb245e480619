"""Flags, progress and output that the commands share."""

import argparse
import contextlib
import json
import re
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from pyphrm import _checks
from pyphrm._typing import Box
from pyphrm.cli import NO_READING, READING
from pyphrm.cli._series import save_series
from pyphrm.errors import InputError
from pyphrm.results import Result, frames_like
from pyphrm.storage.output import check_target

MOST_DEFAULT_THREADS = 4
"""Each holds about 7 MB of 1080p, and with four the process stays under 120 MB."""
_OUTPUTS = ("wave", "windows", "overlay")
QUIET_S = 0.7
"""A job shorter than this shows no progress bar, and never pays for importing one."""


def positive_number(text: str) -> float:
    try:
        return _checks.positive("it", text.replace(",", "."))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def positive_count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"it must be a whole number from 1 up, not {text!r}.")
    return int(text)


def box(text: str) -> Box | str:
    try:
        return "full" if text.lower() == "full" else _checks.box(text.split(","))
    except InputError:
        raise argparse.ArgumentTypeError(
            f"it must be X,Y,WIDTH,HEIGHT or 'full', not {text!r}."
        ) from None


def add_video_flags(parser: argparse.ArgumentParser, box_help: str | None = None) -> None:
    parser.add_argument(
        "--fps",
        type=positive_number,
        help="the frame rate of a folder of images, or of a file whose own times are wrong",
    )
    parser.add_argument(
        "--threads",
        type=positive_count,
        default=min(_checks.cores(), MOST_DEFAULT_THREADS),
        help=f"threads for decoding (default: one for each core, up to {MOST_DEFAULT_THREADS})",
    )
    if box_help:
        parser.add_argument("--box", type=box, metavar="X,Y,W,H", help=box_help)


def seconds(text: str) -> float:
    """From seconds, M:SS or H:MM:SS."""
    if not re.fullmatch(r"(\d+:){0,2}(\d+[.,]?\d*|[.,]\d+)", text):
        raise argparse.ArgumentTypeError(f"it must be seconds from 0 up, or M:SS, not {text!r}.")
    parts = reversed(text.replace(",", ".").split(":"))
    return sum(float(part) * 60**place for place, part in enumerate(parts))


def add_part_flags(parser: argparse.ArgumentParser) -> None:
    for flag, word in (("--start", "from"), ("--end", "up to")):
        meaning = f"measure {word} this time of the recording, in seconds or as M:SS"
        parser.add_argument(flag, type=seconds, metavar="TIME", help=meaning)


def part(arguments: argparse.Namespace) -> dict[str, Any]:
    return {"start_s": arguments.start, "end_s": arguments.end}


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument("--plot", metavar="FILE", help="draw the result as .png, .svg or .pdf")


def add_overlay_flag(parser: argparse.ArgumentParser) -> None:
    meaning = "write the video with each face's box, rate and pulse wave, as .mp4, .mov or .mkv"
    parser.add_argument("--overlay", metavar="FILE", help=meaning)


def check_plot(path: str | None, *others: str | None) -> None:
    """Refuses, before any work is done, a plot that could not or must not be saved."""
    if path is None:
        return
    from pyphrm import plots

    check_target(path, *others, *(frame for each in others for frame in frames_like(path, each)))
    plots.kind_of(path)


def report(arguments: argparse.Namespace, measure: Callable[[], Result]) -> int:
    """Measures `arguments.file`, prints and draws as the flags ask, and gives the exit status."""
    named = [getattr(arguments, name, None) for name in ("file", "model", "intervals", "save")]
    for path in (getattr(arguments, name, None) for name in _OUTPUTS):
        check_target(path, *named, *frames_like(path, named[0]))
        named.append(path)
    check_plot(arguments.plot, *named)
    result = measure()
    print(json.dumps(result.to_dict(), allow_nan=False) if arguments.json else result)
    if arguments.plot:
        result.plot(arguments.plot)
    save_series(arguments, result)
    return READING if result.valid else NO_READING


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, float | None], None] | None]:
    """A function of (done, total) that draws on standard error; None if that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    start_s = time.monotonic()
    bar: Any = None
    with contextlib.ExitStack() as stack:

        def update(done: float, total: float | None) -> None:
            nonlocal bar
            if bar is None and time.monotonic() - start_s > QUIET_S:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(
                    Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
                )
                bar.add_task(label)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=done, total=total)

        yield update
