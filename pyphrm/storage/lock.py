"""Keeps two runs from changing one file at the same time."""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from pyphrm._typing import PathLike
from pyphrm.errors import FileError
from pyphrm.storage.output import patiently


@contextlib.contextmanager
def locked(path: PathLike, wait_s: float = 0) -> Iterator[None]:
    """The system drops the lock when its process ends, so a killed run blocks no later one."""
    target = Path(os.path.realpath(path))
    lock = target.with_name(f".{target.name[:60]}.lock")
    deadline_s = time.monotonic() + wait_s
    while (descriptor := _take(lock, path)) is None:
        if time.monotonic() >= deadline_s:
            raise FileError(f"Another pyphrm is writing {path}. Wait for it, or name another file.")
        time.sleep(0.05)
    try:
        yield
    finally:
        # Windows removes no file that is open, here or in the next holder.
        if sys.platform == "win32":
            os.close(descriptor)
        with contextlib.suppress(OSError):
            lock.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _take(lock: Path, path: PathLike) -> int | None:
    try:
        descriptor = patiently(lambda: os.open(lock, os.O_RDWR | os.O_CREAT, 0o666))
    except OSError as error:
        raise FileError(f"Cannot write {path}: {error.strerror}.") from error
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if os.path.samestat(os.fstat(descriptor), lock.stat()):  # else its holder just removed it
            return descriptor
    except (BlockingIOError, PermissionError, FileNotFoundError):
        pass
    except OSError:  # Some network drives have no locks, and must still be usable.
        return descriptor
    os.close(descriptor)
    return None
