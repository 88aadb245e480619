"""Zip files, opened so that what one claims or unpacks to cannot take unbounded memory."""

import bz2
import contextlib
import copy
import io
import os
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO, Any

from pyphrm._typing import PathLike
from pyphrm.errors import InputError

MAX_MEMBERS = 200_000

_SPREADSHEET_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml", "Index/Document.iwa")
_LONG_END_RECORD = b"PK\x06\x06"  # Every zip of over 65,535 members has one.


@contextlib.contextmanager
def open_zip(path: PathLike) -> Iterator[zipfile.ZipFile]:
    with open(path, "rb") as file, read_zip(file, os.fspath(path)) as archive:
        yield archive


@contextlib.contextmanager
def read_zip(file: IO[bytes], name: str) -> Iterator[zipfile.ZipFile]:
    file.seek(max(file.seek(0, os.SEEK_END) - (1 << 16), 0))
    _, found, record = file.read().rpartition(_LONG_END_RECORD)
    if found and record.startswith(b"\x2c\0\0\0"):  # the record's own length
        _check_count(int.from_bytes(record[28:36], "little"), name)
    with zipfile.ZipFile(file) as archive:
        archive.filename = name
        _check_count(len(archive.infolist()), name)
        yield archive


def member_names(archive: zipfile.ZipFile) -> list[str]:
    """The files, without those that macOS adds."""
    names = archive.namelist()
    if any(part in names for part in _SPREADSHEET_PARTS):
        raise spreadsheet(archive.filename)
    return [
        name
        for name in names
        if not name.endswith("/")
        and not name.startswith("__MACOSX/")
        and not PurePosixPath(name).name.startswith(".")
    ]


@contextlib.contextmanager
def open_member(archive: zipfile.ZipFile, name: str) -> Iterator[IO[bytes]]:
    """Read it with a size. `zipfile` keeps to that size only for Deflate, so the rest get help."""
    member = archive.getinfo(name)
    if member.compress_type == zipfile.ZIP_BZIP2:
        packed = copy.copy(member)
        packed.compress_type, packed.file_size = zipfile.ZIP_STORED, member.compress_size
        del packed.CRC  # It is that of the unpacked data, and bzip2 has its own.
        with archive.open(packed) as raw, bz2.BZ2File(raw) as unpacked:
            yield unpacked
    else:
        with archive.open(name) as file:
            is_lzma = member.compress_type == zipfile.ZIP_LZMA
            yield io.BufferedReader(_SmallReads(file)) if is_lzma else file


def spreadsheet(label: object) -> InputError:
    return InputError(f"{label} is a spreadsheet or an office document. Save it as CSV.")


class _SmallReads(io.RawIOBase):
    """4 kB of LZMA unpack to 30 MB at most."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(min(len(buffer), 4096))
        buffer[: len(data)] = data
        return len(data)


def _check_count(count: int, path: PathLike) -> None:
    if count > MAX_MEMBERS:
        raise InputError(
            f"{path} is over the limit of {MAX_MEMBERS:,} files. Unpack what you need."
        )
