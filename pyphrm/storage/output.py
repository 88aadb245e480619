"""Outputs are written whole or not at all, and never over an input."""

import contextlib
import os
import stat
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, TypeVar

from pyphrm._typing import PathLike
from pyphrm.errors import Error, FileError, InputError

_IN_USE_S = 2.0
_LONGEST_NAME = 255
_T = TypeVar("_T")


@contextlib.contextmanager
def write_whole(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only once the block has ended well."""
    with _draft(path) as (draft, target):
        with open(draft, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        try:
            patiently(lambda: os.replace(draft, target))
        except PermissionError as error:
            if sys.platform == "win32":
                error.strerror = "it is open in another program; close it there"
            raise


def patiently(action: Callable[[], _T]) -> _T:
    """Windows refuses a file that is in use, and a virus scanner opens each new one."""
    deadline_s = time.monotonic() + _IN_USE_S
    while sys.platform == "win32" and time.monotonic() < deadline_s:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(0.05)
    return action()


def append_whole(file: BinaryIO, data: bytes) -> None:
    """Adds `data` to an unbuffered file. If the disk fills up midway, none of it stays."""
    size = file.seek(0, os.SEEK_END)
    try:
        while data:
            data = data[file.write(data) :]
    except OSError:
        with contextlib.suppress(OSError):
            file.truncate(size)
        raise


def check_target(path: PathLike | None, *others: PathLike | None) -> None:
    """Refuses, before any work is done, an output that could not or must not be written.

    `others` are the inputs, and the outputs that are written beside it.
    """
    if path is not None:
        check_apart(path, *others)
        with _draft(path) as (draft, _):
            draft.write_bytes(b"\n")  # A full disk still takes an empty file.


def check_apart(path: PathLike | None, *others: PathLike | None) -> None:
    """Refuses an output that is one of `others`, by any spelling or link."""
    if path is None:
        return
    with writing(path):
        exists, real = os.path.exists(path), os.path.realpath(path)
        for other in filter(None, others):
            if exists and os.path.exists(other) and os.path.samefile(other, path):
                raise InputError(f"{path} is an input too; give the output another name.")
            if not exists and "\0" not in str(other) and os.path.realpath(other) == real:
                raise InputError(f"{path} is named twice; give each file a name of its own.")


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turns what the system raises into an error that names `path`."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise InputError(f"An output is given by the path of a file, not as {path!r}.")
    try:
        yield
    except Error:
        raise
    except OSError as error:
        raise FileError(f"Cannot write {path}: {error.strerror or error}.") from error


@contextlib.contextmanager
def _draft(path: PathLike) -> Iterator[tuple[Path, Path]]:
    """An empty file beside the one that `path` leads to, and that one. It is gone afterwards."""
    with writing(path):
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise FileError(f"Cannot write {path}: its folder does not exist.")
        mode = _mode_to_keep(path)
        draft = target.with_name(f".{os.urandom(6).hex()}.part")
        try:
            draft.touch(exist_ok=False)
            if mode is not None:  # Health data that was private stays so.
                with contextlib.suppress(OSError):  # Not every drive has permissions.
                    draft.chmod(mode | stat.S_IWUSR)
            yield draft, target
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def _mode_to_keep(path: PathLike) -> int | None:
    if len(os.path.basename(path)) > _LONGEST_NAME:  # Windows would only call it absent.
        raise FileError(f"Cannot write {path}: its name is too long.")
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        mode = None
    if not os.path.basename(path) or not (mode is None or stat.S_ISREG(mode)):
        raise FileError(f"Cannot write {path}: it is a folder or a device. Name a file.")
    if mode is not None and not os.access(path, os.W_OK):  # Renaming would not ask.
        raise FileError(f"Cannot write {path}: it is read-only. Name another file.")
    return None if mode is None else stat.S_IMODE(mode)
