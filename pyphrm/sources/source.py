"""Decides what a source is: a file, a table, an array or a series of frames."""

import tokenize
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pyphrm import _checks
from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.sources.files import File, as_file, is_file

AnySource: TypeAlias = PathLike | bytes | ArrayLike | Iterable[Any]
"""A path, bytes, an open file, a data frame, a dictionary of columns, an array, or frames."""

VIDEO_SUFFIXES = (
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".mpg", ".mpeg"),
    *(".mts", ".m2ts", ".ts", ".3gp", ".wmv", ".flv", ".ogv", ".mjpeg", ".y4m"),
)
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".zip", ".xls", ".xlsx", ".ods", ".json")
_VIDEOS_IN_TEXT = (b"YUV4MPEG2", b"P5", b"P6")


class Source(NamedTuple):
    """What a user passed. It is a `file`, or else `data`: columns, an array or frames."""

    name: str | None
    file: File | None = None
    data: Any = None

    @property
    def has_columns(self) -> bool:
        data = self.data
        labelled = any(hasattr(data, name) for name in ("keys", "columns", "column_names"))
        return labelled or bool(getattr(getattr(data, "dtype", None), "names", None))

    @property
    def is_video(self) -> bool:
        """Whether it holds pictures rather than samples. A file's ending counts, then its start."""
        if file := self.file:
            if file.is_folder or file.suffix in (*VIDEO_SUFFIXES, *_TABLE_SUFFIXES):
                return file.is_folder or file.suffix in VIDEO_SUFFIXES
            return not holds_tables(file)
        if isinstance(self.data, list | tuple):  # Frames are not stacked to find this out.
            return len(self.data) > 0 and _checks.numbers("A frame", self.data[0]).ndim >= 2
        return not (self.has_columns or 0 < getattr(self.data, "ndim", 0) < 3)


def resolve(source: Any) -> Source:
    """An open file that cannot seek is read here, so call this once and pass its result on."""
    if isinstance(source, Source):
        return source
    if not is_file(source):
        return Source(None, data=source)
    file = as_file(source)
    if file.head.startswith(b"\x93NUMPY"):
        return Source(file.name, data=_load_array(file))
    return Source(file.name, file)


def holds_tables(file: File) -> bool:
    """Whether a file starts as text, a zip or a spreadsheet does."""
    from pyphrm.sources.tables.text import OLD_SPREADSHEET, is_text

    head = file.head
    text = bool(head.strip(b"\0")) and is_text(head) and not head.startswith(_VIDEOS_IN_TEXT)
    return text or head.startswith((b"PK", OLD_SPREADSHEET))


def _load_array(file: File) -> Array:
    """A file on disk is mapped, so that a long video takes no memory."""
    with file.open() as stream:
        try:
            if file.path:
                return np.asarray(np.load(file.path, mmap_mode="r"))
            return np.lib.format.read_array(stream)
        except (ValueError, TypeError, SyntaxError, MemoryError, tokenize.TokenError) as error:
            raise InputError(
                f"{file.name} is damaged or holds no plain numbers ({error}). "
                "Save it again with numpy.save."
            ) from None
