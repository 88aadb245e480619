import argparse
import contextlib
import datetime
import functools
import json
import os
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import nullcontext
from typing import TypeAlias

import numpy as np

from pyphrm._typing import Array
from pyphrm.cli import NO_READING, READING, _common
from pyphrm.cli import _live_log as live_log
from pyphrm.errors import FileError, InputWarning
from pyphrm.monitor import Monitor
from pyphrm.results import FORMAT_VERSION, RateWindow
from pyphrm.sources.video import cameras, devices
from pyphrm.sources.video.frames import Frame
from pyphrm.storage.output import check_apart

LONGEST_CLIP_S = 20
"""With --every, a clip ends at its first valid window, or after this long."""
_BARS = " ▁▂▃▄▅▆▇█"

_Open: TypeAlias = Callable[[], Generator[Frame, None, None]]
_Warn: TypeAlias = Callable[[str], None]
_Windows: TypeAlias = Generator[tuple[RateWindow, Array], None, None]


def _interval_s(text: str) -> float:
    number, unit = re.fullmatch(r"(.*?)\s*(s|min|m|h|)", text.lower(), re.DOTALL).groups()  # type: ignore[union-attr]
    return min(_common.positive_number(number) * {"s": 1, "h": 3600}.get(unit, 60), 1e9)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        nargs="?",
        default="0",
        help="a camera's number (default: 0), a stream's URL, or a file to play at its own speed",
    )
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--list", action="store_true", help="name the cameras, with their numbers")
    output.add_argument("--json", action="store_true", help="print a line of JSON for each reading")
    parser.add_argument(
        "--log", metavar="FILE", help="append the readings to a CSV for `pyphrm rhr`"
    )
    parser.add_argument(
        "--every",
        type=_interval_s,
        metavar="MINUTES",
        help="take one clip this often (or as 30s, 1h), with the camera off in between",
    )
    parser.add_argument(
        "--box", type=_common.box, metavar="X,Y,W,H", help="the face, to skip detection"
    )
    parser.add_argument("--model", metavar="FILE", help="a model from `pyphrm train`")
    parser.add_argument(
        "--no-lock",
        action="store_true",
        help="leave the camera's exposure, focus and white balance automatic",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.list:
        return _list_cameras()
    check_apart(arguments.log, arguments.source, arguments.model)
    monitor = Monitor(box=arguments.box, model=arguments.model)
    warn = functools.lru_cache(100)(_warn)  # Each clip would say the same again.
    frames = functools.partial(
        cameras.frames_of, arguments.source, warn, lock=not arguments.no_lock
    )
    if not arguments.every:
        windows = _all_windows(monitor, frames, warn)
    elif os.path.isfile(arguments.source):
        windows = _clips_of_file(monitor, frames, arguments.every, warn)
    else:
        windows = _clips(monitor, frames, arguments.every, warn)
    status = NO_READING
    try:
        with (
            _ending_in_order(),
            live_log.logging_to(arguments.log, warn) if arguments.log else nullcontext() as log,
            _display(arguments.json) as show,
            contextlib.closing(windows),
        ):
            for window, wave in windows:
                now = datetime.datetime.now().astimezone().replace(microsecond=0)
                status = READING if window.valid else status
                if log:
                    log(now, window)
                show(now, window, wave)
    except KeyboardInterrupt:  # the usual way to stop
        return READING
    return status


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=1)


def _list_cameras() -> int:
    found = devices.system().cameras()
    for camera in found:
        print(f"{camera.number}  {camera.name}")
    if not found:
        _warn("No camera was found; check that one is connected and allowed.")
    return READING


@contextlib.contextmanager
def _ending_in_order() -> Iterator[None]:
    """Unwinds on a request to end, as on Ctrl-C. A camera would keep its locks otherwise."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
                number = getattr(signal, name, None)
                if number and signal.getsignal(number) is signal.SIG_DFL:  # nohup ignores one
                    signal.signal(number, lambda number, _: sys.exit(128 + number))
                    stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


def _windows(monitor: Monitor, frames: Iterator[Frame], warn: _Warn) -> _Windows:
    for image, time_s in frames:
        if window := monitor._push_image(image, time_s):
            yield window, monitor._wave
    if window := monitor.flush():
        yield window, monitor._wave


def _all_windows(monitor: Monitor, open_frames: _Open, warn: _Warn) -> _Windows:
    with contextlib.closing(open_frames()) as frames:
        yield from _windows(monitor, frames, warn)


def _one_clip(
    monitor: Monitor, frames: Iterator[Frame], warn: _Warn
) -> tuple[RateWindow, Array] | None:
    monitor.reset()
    latest = None
    for latest in _windows(monitor, frames, warn):
        if latest[0].valid or latest[0].start_s + 8 >= LONGEST_CLIP_S:
            break
    return latest


def _clips_of_file(monitor: Monitor, open_frames: _Open, every_s: float, warn: _Warn) -> _Windows:
    """One window a clip. The file plays on between the clips."""
    with contextlib.closing(open_frames()) as frames:
        while True:
            due_s = time.monotonic() + every_s
            if clip := _one_clip(monitor, frames, warn):
                yield clip
            if not any(time.monotonic() >= due_s for _ in frames):
                return


def _clips(monitor: Monitor, open_frames: _Open, every_s: float, warn: _Warn) -> _Windows:
    """One window a clip. The camera or stream is let go between the clips."""
    opened = False
    while True:
        due_s, clip = time.monotonic() + every_s, None
        try:
            with contextlib.closing(open_frames()) as frames:
                clip = _one_clip(monitor, frames, warn)
            trouble = "The picture ended before the 8 s that a reading needs."
        except FileError as error:
            if not (opened or isinstance(error, cameras.NoPictureError)):
                raise  # A wrong address should be noticed now.
            trouble = str(error)  # another program has the camera, say
        opened = True
        if clip:
            yield clip
        else:
            _warn(f"{trouble} Trying again later.")
        time.sleep(max(due_s - time.monotonic(), 0))


def _line(now: datetime.datetime, window: RateWindow) -> str:
    reading = f"{window.bpm:.1f} bpm" if window.valid else f"no reading: {window.reason}"
    return f"{now:%H:%M:%S}  {reading}  (confidence {window.confidence:.2f})"


def _sketch(wave: Array, width: int, height: int = 4) -> str:
    """The end of the wave, in block characters."""
    wave = wave[-width:]
    eighths = ((wave - wave.min()) / max(np.ptp(wave), 1e-6) * (8 * height - 1)).astype(int) + 1
    rows = (np.clip(eighths - 8 * row, 0, 8) for row in reversed(range(height)))
    return "\n".join("".join(_BARS[level] for level in row) for row in rows)


@contextlib.contextmanager
def _display(as_json: bool) -> Iterator[Callable[[datetime.datetime, RateWindow, Array], None]]:
    if as_json:
        yield lambda now, window, _: print(
            json.dumps(
                {"format_version": FORMAT_VERSION, "time": now.isoformat(), **window.to_dict()}
            ),
            flush=True,
        )
    elif not sys.stdout.isatty():
        yield lambda now, window, _: print(_line(now, window), flush=True)
    else:
        from rich.live import Live
        from rich.text import Text

        with Live(
            Text("Look at the camera. The first reading takes 8 s; Ctrl-C ends."),
            auto_refresh=False,
        ) as live:
            live.refresh()

            def show(now: datetime.datetime, window: RateWindow, wave: Array) -> None:
                sketch = _sketch(np.nan_to_num(wave), max(live.console.width - 1, 1))
                style = "red" if window.valid else "dim"
                live.update(
                    Text.assemble((_line(now, window), "bold"), "\n", (sketch, style)), refresh=True
                )

            yield show
