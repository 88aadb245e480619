"""The CSV that `pyphrm live --log` appends to, and `pyphrm rhr` reads."""

import codecs
import contextlib
import datetime
import os
from collections import deque
from collections.abc import Callable, Iterator

from pyphrm._typing import PathLike
from pyphrm.errors import FileError, InputError
from pyphrm.results import RateWindow
from pyphrm.storage.output import append_whole, writing

HEADER = b"time,bpm,confidence,valid,format_version"
FORMAT_VERSION = 1


@contextlib.contextmanager
def logging_to(
    path: PathLike, warn: Callable[[str], None]
) -> Iterator[Callable[[datetime.datetime, RateWindow], None]]:
    """Logs readings. They wait while a spreadsheet has the log open, which on Windows locks it."""
    waiting: deque[tuple[datetime.datetime, RateWindow]] = deque()

    def flush() -> None:
        while waiting:
            append(path, *waiting[0])
            waiting.popleft()

    def log(when: datetime.datetime, window: RateWindow) -> None:
        waiting.append((when, window))
        try:
            flush()
        except FileError as error:
            if not isinstance(error.__cause__, PermissionError):
                raise
            warn(f"{error} Readings are kept back; close it in any other program.")

    append(path)
    try:
        yield log
    finally:
        flush()


def append(
    path: PathLike, when: datetime.datetime | None = None, window: RateWindow | None = None
) -> None:
    """Adds a row in one write, so that a kill loses none before it. With none, only checks."""
    with writing(path), open(path, "a+b", buffering=0) as file:
        file.seek(0)
        start = file.read(200).removeprefix(codecs.BOM_UTF8)
        if start and start.splitlines()[0] != HEADER:
            raise InputError(f"{path} is not a log as `pyphrm live` writes it; name a new file.")
        if start:
            file.seek(-1, os.SEEK_END)
        text = HEADER + b"\n" if not start else b"" if file.read(1) == b"\n" else b"\n"
        if when and window:
            cells = (
                when.isoformat(),
                window.bpm or "",
                window.confidence,
                str(window.valid).lower(),
                FORMAT_VERSION,
            )
            text += ",".join(map(str, cells)).encode() + b"\n"
        append_whole(file, text)
