"""Folders, patterns and manifests as one stream of clips."""

import glob
import math
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, timezone

from pyphrm.batch.measurements import TABLES, Clip
from pyphrm.errors import Error, FileError, InputError
from pyphrm.sources.tables.layout import COMMENT
from pyphrm.sources.tables.table import Table, parse_table
from pyphrm.sources.tables.text import decode, read_text
from pyphrm.sources.tables.times import find_times

MAX_ROWS = 10_000_000

_FILE_NAMES = ("file", "path", "filename", "filepath", "video", "clip", "recording")
_FILE_NAME = rf"\"?(?:{'|'.join(_FILE_NAMES)}|file[ _](?:name|path))\"?"
_FILE_HEADER = re.compile(rf"(?:^|[,;\t|]) *{_FILE_NAME} *(?:$|[,;\t|])", re.IGNORECASE)
_ONLY_FILE_HEADER = re.compile(rf"{_FILE_NAME}[,;]*", re.IGNORECASE)
_TITLE_LINES = 12


def find_clips(
    inputs: Sequence[str], suffixes: tuple[str, ...], day_first: bool | None
) -> Iterator[Clip]:
    for given in inputs:
        if os.path.isfile(given) and _is_manifest(given, suffixes):
            clips = _from_manifest(given, day_first)
        else:
            clips = (Clip(os.path.abspath(file), {}) for file in _files(given, suffixes))
        first = next(clips, None)
        if first is None:
            raise InputError(f"{given} has no recordings ({', '.join(suffixes)}).")
        yield first
        yield from clips


def _files(given: str, suffixes: tuple[str, ...]) -> Iterator[str]:
    if os.path.isdir(given):
        yield from _walk(given, suffixes, set())
    elif os.path.lexists(given):
        yield given
    elif glob.escape(given) == given:
        raise FileError(f"Cannot open {given}: there is no such file or folder.")
    else:
        for match in glob.iglob(os.path.expanduser(given), recursive=True):
            if os.path.isdir(match):
                yield from _walk(match, suffixes, set())
            elif not given.endswith("*") or match.lower().endswith(suffixes):
                yield match


def _walk(folder: str, suffixes: tuple[str, ...], seen: set[str]) -> Iterator[str]:
    """Unlike `os.walk`, this never holds a folder's whole listing, and follows a link once."""
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    try:
        with os.scandir(folder) as entries:
            for entry in entries:
                if entry.name.startswith((".", "__MACOSX")):
                    continue
                if os.path.isdir(entry) if entry.is_symlink() else entry.is_dir():
                    yield from _walk(entry.path, suffixes, seen)
                elif entry.name.lower().endswith(suffixes):
                    yield entry.path
    except OSError as error:
        raise FileError(f"Cannot list {folder}: {error.strerror}.") from error


def _is_manifest(path: str, suffixes: tuple[str, ...]) -> bool:
    if not path.lower().endswith((*TABLES, ".lst", ".xlsx", ".xls", ".ods")):
        return False
    if not path.lower().endswith(suffixes):
        return True
    # Here recordings are tables too, so only the content tells.
    try:
        with open(path, "rb") as file:
            lines = decode(file.read(4096), path).split("\n")[:_TITLE_LINES]
    except (Error, OSError):
        return False
    header = next((index for index, line in enumerate(lines) if _FILE_HEADER.search(line)), None)
    names = [line.strip('" ').lower() for line in lines if line.strip()]
    if header is None:
        return bool(names) and all(name.endswith(suffixes) for name in names[:2])
    return any(suffix in line.lower() for line in lines[header + 1 :] for suffix in suffixes)


def _from_manifest(path: str, day_first: bool | None) -> Iterator[Clip]:
    """A table with a column of files, or a list with one file a line."""
    text, label = read_text(path)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path} is over the limit of {MAX_ROWS:,} rows. Split it.")
    lines = [line.strip() for line in text.split("\n")]
    for index, line in enumerate(lines[:_TITLE_LINES]):
        if _ONLY_FILE_HEADER.fullmatch(line):
            del lines[: index + 1]
            break
        if _FILE_HEADER.search(line) and not line.startswith("#"):
            del lines
            yield from _from_table(parse_table(text, label), path, day_first)
            return
    else:
        names = [line for line in lines[:50] if line and not COMMENT.match(line)]
        if names and not any(os.path.exists(_beside(path, name.strip('"'))) for name in names):
            raise InputError(
                f"{path} has no column 'file', and {names[0][:80]!r} is no file. "
                "Name the column of recordings 'file'."
            )
    for line in lines:
        file = _beside(path, line.rstrip(",;").strip('"'))
        if line.strip(",;") and (not COMMENT.match(line) or os.path.exists(file)):
            yield Clip(file, {})


def _from_table(table: Table, path: str, day_first: bool | None) -> Iterator[Clip]:
    column = table.find(*_FILE_NAMES)
    if column is None:
        raise InputError(f"{path} has no column 'file'; it has {table.listing}.")
    stamps, time_columns = find_times(table, day_first, guess=False)
    others = {name: table.texts(name) for name in table.names}
    for name in (column, *(time_columns if stamps and stamps.has_clock else ())):
        del others[name]
    for row, file in enumerate(table.texts(column)):
        if not file:
            raise table.error(column, row, "names no file. Fill it in, or remove the row")
        given = {"extra": {name: cells[row] for name, cells in others.items()}}
        if stamps and stamps.has_clock and not math.isnan(stamps.wall_s[row]):
            time = _iso(stamps.wall_s[row], stamps.offset_s[row])
            yield Clip(_beside(path, file), {**given, "time": time, "time_source": "manifest"})
        else:
            yield Clip(_beside(path, file), given)


def _iso(wall_s: float, offset_s: float) -> str:
    zone = None if math.isnan(offset_s) else timezone(timedelta(seconds=offset_s))
    time = datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=min(wall_s, 2e11))
    return time.isoformat(timespec="seconds")


def _beside(manifest: str, name: str) -> str:
    """A name counts from the manifest's folder, or failing that from the current one."""
    spellings = (os.path.expanduser(name), name.replace("\\", "/"))
    # macOS stores an accent apart from its letter, and other systems tell the two ways apart.
    accents = (unicodedata.normalize(form, n) for n in spellings for form in ("NFC", "NFD"))
    names = dict.fromkeys((*spellings, *accents))
    places = [os.path.join(top, n) for top in (os.path.dirname(manifest), "") for n in names]
    return os.path.abspath(next(filter(os.path.exists, places), places[0]))
