"""Outputs are written whole or not at all, and never over an input."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from pyphrm._typing import PathLike
from pyphrm.errors import Error, FileError, InputError


@contextlib.contextmanager
def write_whole(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only once the block has ended well."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{os.urandom(6).hex()}.part")
    try:
        if target.exists() and not target.is_file():
            raise FileError(f"Cannot write {path}: it is a folder or a device. Name a file.")
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        if isinstance(error, Error):
            raise
        raise FileError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def check_target(path: PathLike | None, *inputs: PathLike | None) -> None:
    """Refuses, before any work is done, an output that could not or must not be written."""
    if path is None:
        return
    if not Path(path).absolute().parent.is_dir():
        raise FileError(f"Cannot write {path}: its folder does not exist.")
    for source in inputs:
        if (
            source
            and os.path.exists(source)
            and os.path.exists(path)
            and os.path.samefile(source, path)
        ):
            raise InputError(f"{path} is an input too; give the output another name.")
