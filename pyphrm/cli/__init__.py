"""The `pyphrm` command. Each subcommand is a module here, with `add_arguments` and `run`."""

import argparse
import gc
import glob
import importlib
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence

import pyphrm

READING, BAD_INPUT, NO_READING, INTERRUPTED = 0, 1, 3, 130  # argparse exits with 2

COMMANDS = {
    "hr": "heart rate from a face video",
    "hrv": "heart-rate variability from a face video, a pulse wave or a fingertip recording",
    "rr": "breathing rate from a torso video",
    "vitals": "heart rate, variability and breathing of everyone in a video, in one pass",
    "finger": "heart rate from a fingertip on the lens",
    "hand": "heart rate from a phone's accelerometer",
    "rhr": "daily resting heart rate from many readings",
    "live": "heart rate from a camera or stream, as it comes",
    "batch": "measure many recordings",
    "evaluate": "score measurements against a reference",
    "train": "train the face model, or the fingertip's judge",
    "train-hand": "train the accelerometer model, or fit it to one person",
    "export": "write a network as ONNX, weights for the C library, or golden vectors",
    "bench": "time the kernels and whole jobs beside their peers",
    "demo": "render a face video of a known heart rate, and measure it",
}


def build_parser(wanted: Sequence[str]) -> argparse.ArgumentParser:
    """Of the `wanted` commands, whose modules it imports. With none, it only lists them all."""
    parser = argparse.ArgumentParser(
        prog="pyphrm",
        description=pyphrm.__doc__,
        epilog="Exit status: 0 a reading, 3 no reading, 2 wrong usage, 1 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"pyphrm {pyphrm.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    known = {name: summary for name, summary in COMMANDS.items() if name in wanted}
    for name, summary in (known or COMMANDS).items():
        # An abbreviation would stop working when a later release adds a flag that starts alike.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in wanted:
            module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if argv is not None:
        return _run(argv)
    # The process is ours. Modules last as long as it does, so searching them for garbage, as they
    # load and again at the exit, would only take time.
    gc.disable()
    try:
        return _run(sys.argv[1:], loaded=_collect_only_what_is_new)
    finally:
        _collect_only_what_is_new()


def _collect_only_what_is_new() -> None:
    gc.freeze()
    gc.enable()


def _run(argv: Sequence[str], loaded: Callable[[], None] = lambda: None) -> int:
    # Nothing here gains from BLAS's threads, and starting them costs every run CPU time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper) and "utf" not in sys.stdout.encoding.lower():
        sys.stdout.reconfigure(errors="backslashreplace")  # Windows pipes have a code page.
    try:
        words = argv[1:]
        if sys.platform == "win32" and "batch" not in argv[:1]:  # which matches patterns itself
            words = [name for word in words for name in _matches(word)]
        arguments = build_parser(argv[:1]).parse_args([*argv[:1], *map(_as_path, words)])
        loaded()
        with warnings.catch_warnings():
            warnings.simplefilter("always", pyphrm.InputWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            status = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader has had enough. Keep Python from failing again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BAD_INPUT
    except (pyphrm.Error, ImportError, OSError) as error:
        _say(str(error))
        return BAD_INPUT
    except MemoryError:
        _say("There is not enough memory for this input; split it, or close other programs.")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def _matches(word: str) -> list[str]:
    """Expands * and ?, which Windows's shells leave to the program and no file's name holds."""
    if not {"*", "?"} & set(word) or "://" in word:
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"))) or [word]


def _as_path(word: str) -> str:
    """Keeps a file named like `-1.mp4` from being taken for a flag, none of which has a dot."""
    named = word.startswith("-") and "." in word and os.path.exists(word)
    return os.path.join(os.curdir, word) if named else word


def _say(message: str) -> None:
    print("pyphrm:", " ".join(message.splitlines()), file=sys.stderr)
