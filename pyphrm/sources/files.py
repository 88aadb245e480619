"""One kind of file for all readers, whether it is on disk, in memory, an upload or in a zip."""

import contextlib
import functools
import inspect
import io
import lzma
import os
import re
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, Any

from pyphrm.errors import Error, FileError, InputError
from pyphrm.storage.archive import member_names, open_member, read_zip

MAX_STREAM_BYTES = 16 << 30
"""Of an open file that cannot seek, which has to be copied."""

_HEAD_BYTES = 4096
_MEMORY_BYTES = 64 << 20
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_UNNAMED = "The file"


@contextlib.contextmanager
def reading(label: object) -> Iterator[None]:
    """Turns what the system and the unpackers raise into pyphrm's errors."""
    try:
        yield
    except Error:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeError) as error:
        raise InputError(f"{label} is damaged ({error}). Copy or export it again.") from error
    except (NotImplementedError, RuntimeError) as error:  # an unknown method, or a password
        raise InputError(f"Cannot unpack {label} ({error}). Unpack it first.") from error
    except (OSError, ValueError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FileError(f"Cannot read {label}: {cause}.") from error


class File:
    """Bytes that can be read from their start, or a folder. Messages call it `name`."""

    def __init__(
        self,
        name: str,
        opener: Callable[[], AbstractContextManager[IO[bytes]]],
        size: int = 0,
        path: str | None = None,
    ) -> None:
        self.name, self._opener, self.size, self.path = name, opener, size, path
        self.suffix = os.path.splitext(name)[1].lower()
        self.is_folder = path is not None and os.path.isdir(path)
        self.can_seek = path is None or os.path.isfile(path)

    @contextlib.contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with reading(self.name), self._opener() as stream:
            yield stream

    @functools.cached_property
    def head(self) -> bytes:
        """The first bytes. A pipe would lose them, and a failure shows when the file is read."""
        if self.can_seek:
            with contextlib.suppress(Error), self.open() as stream:
                return stream.read(_HEAD_BYTES)
        return b""

    @property
    def has_members(self) -> bool:
        return self.is_folder or self.head.startswith(_ZIP)

    @contextlib.contextmanager
    def members(self, *, deep: bool = True) -> Iterator[dict[str, "File"]]:
        """The files of a zip or a folder, by their place in it. Hidden ones are left out."""
        if self.is_folder:
            with reading(self.name):
                paths = sorted(Path(self.name).glob("**/[!.]*" if deep else "[!.]*"))
                files = filter(Path.is_file, paths)
                found = {path.relative_to(self.name).as_posix(): as_file(path) for path in files}
            yield found
            return
        with self.open() as stream, read_zip(stream, self.name) as archive:
            yield {name: self._member(archive, name) for name in member_names(archive)}

    def _member(self, archive: zipfile.ZipFile, name: str) -> "File":
        opener = functools.partial(open_member, archive, name)
        member = File(f"{self.name} ({name})", opener, archive.getinfo(name).file_size)
        member.suffix = os.path.splitext(name)[1].lower()
        return member


def natural_order(text: str) -> list[Any]:
    """Sorts subject3 before subject11."""
    parts = re.split(r"(\d{1,30})", text.lower())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]


def is_file(source: Any) -> bool:
    """Whether `source` is a path, a file's bytes or an open file."""
    if isinstance(source, memoryview):  # A view of an array is samples or frames.
        return source.ndim == source.itemsize == 1 and not hasattr(source.obj, "itemsize")
    if isinstance(source, File | str | os.PathLike | bytes | bytearray):
        return True
    # Readers of video, such as imageio's, have a `read` of frames.
    known = any(hasattr(source, name) for name in ("readline", "readinto", "seek", "filename"))
    return callable(getattr(source, "read", None)) and (known or not hasattr(source, "__iter__"))


def as_file(source: Any) -> File:
    if isinstance(source, File):
        return source
    if isinstance(source, str | os.PathLike):
        path = os.fsdecode(source)
        size = os.path.getsize(path) if os.path.isfile(path) else 0
        return File(path, lambda: open(path, "rb"), size, path)
    if not is_file(source):
        raise InputError(f"A file is a path, bytes or an open file, not {type(source).__name__}.")
    if isinstance(source, bytes | bytearray | memoryview):
        return _of_stream(io.BytesIO(source), _UNNAMED)
    names = (getattr(source, key, None) for key in ("filename", "name"))
    name = next((each for each in names if each and isinstance(each, str)), _UNNAMED)
    if inspect.iscoroutinefunction(source.read):  # Starlette's upload wraps a plain file.
        if not hasattr(source, "file"):
            raise InputError(f"{name} is read asynchronously; pass the bytes that it gives.")
        source = source.file
    with reading(name):
        return _of_stream(source, name)


def _of_stream(stream: Any, name: str) -> File:
    """A file that can seek is read in place, from its start. Any other is copied first."""
    try:
        position = stream.tell()
        stream.seek(0)
        if isinstance(stream.read(0), bytes):
            stream.seek(0, os.SEEK_END)
            size = stream.tell()
            stream.seek(position)
            return File(name, lambda: io.BufferedReader(_View(stream, size)), size)
    except (AttributeError, OSError, NotImplementedError):
        pass
    import tempfile

    copy = tempfile.SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115
    try:
        while piece := stream.read(1 << 20):
            copy.write(piece.encode() if isinstance(piece, str) else piece)
            if copy.tell() > MAX_STREAM_BYTES:
                raise InputError(
                    f"{name} is over the limit of {MAX_STREAM_BYTES >> 30} GiB for a stream. "
                    "Save it, and give its path."
                )
    except BaseException as error:
        copy.close()
        if isinstance(error, UnicodeError | TypeError):
            raise InputError(f"{name} does not give bytes ({error}); open it as 'rb'.") from None
        raise
    file = _of_stream(copy, name)
    weakref.finalize(file, copy.close)
    return file


class _View(io.RawIOBase):
    """Reads a caller's file, and leaves it open and where it stood."""

    def __init__(self, stream: Any, size: int) -> None:
        self._stream, self._size, self._at = stream, size, 0
        self._stood = stream.tell()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if (at := offset + (0, self._at, self._size)[whence]) < 0:
            raise OSError(22, "Invalid argument")
        self._at = at
        return at

    def readinto(self, buffer: Any) -> int:
        self._stream.seek(min(self._at, self._size))
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)

    def close(self) -> None:
        if not self.closed:
            with contextlib.suppress(OSError, ValueError):
                self._stream.seek(self._stood)
        super().close()
