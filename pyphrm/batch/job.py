"""One batch: list the clips, leave out those that the output has, measure and append the rest."""

import contextlib
import functools
import json
import os
import sqlite3
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from pyphrm.batch import runner
from pyphrm.batch.measurements import MEASUREMENTS, Clip, measure_clip
from pyphrm.errors import FileError, InputError
from pyphrm.results import FORMAT_VERSION
from pyphrm.storage.lock import locked
from pyphrm.storage.output import append_whole, writing
from pyphrm.storage.rows import Row, RowFormat

_LAST_COLUMNS = ("valid", "reason", "error", "warnings", "measurement", "options", "format_version")


class Worklist:
    """The clips still to do. SQLite keeps them on disk, so a million take no more memory."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("")
        self._database.execute("PRAGMA cache_size = -512")
        self._database.execute("CREATE TABLE clips (real BLOB PRIMARY KEY, clip) WITHOUT ROWID")

    def add(self, clip: Clip) -> None:
        entry = (_real(clip.file), json.dumps(clip))
        self._database.execute("INSERT OR IGNORE INTO clips VALUES (?, ?)", entry)

    def remove(self, file: str) -> bool:
        return bool(
            self._database.execute("DELETE FROM clips WHERE real = ?", (_real(file),)).rowcount
        )

    def __contains__(self, file: str) -> bool:
        query = self._database.execute("SELECT 1 FROM clips WHERE real = ?", (_real(file),))
        return query.fetchone() is not None

    def __len__(self) -> int:
        return self._database.execute("SELECT count(*) FROM clips").fetchone()[0]

    def __iter__(self) -> Iterator[Clip]:
        for (clip,) in self._database.execute("SELECT clip FROM clips"):
            yield Clip(*json.loads(clip))

    def close(self) -> None:
        self._database.close()


@contextlib.contextmanager
def _worklist() -> Iterator[Worklist]:
    try:
        with contextlib.closing(Worklist()) as todo:
            yield todo
    except sqlite3.OperationalError as error:
        raise FileError(
            f"Cannot keep the list of files in the temporary folder: {error}. "
            "Make room there, or set TMPDIR."
        ) from error


def run_batch(
    clips: Iterable[Clip],
    output: str | None,
    *,
    measurement: str,
    options: Row,
    as_json: bool = False,
    retry_errors: bool = False,
    progress: Callable[[float, float | None], None] | None = None,
    function: Callable[..., Any] | None = None,
    **workers: Any,
) -> Counter[str]:
    """Writes a row for each clip, to standard output if there is no `output`.

    Returns how many rows are "valid", "refused" and "failed", and of those how many are from
    "earlier" runs and how many are "undated". `workers` go to `runner.run`.
    """
    kind = MEASUREMENTS[measurement]
    stamp = {
        "measurement": measurement,
        "options": " ".join(f"{name}={value}" for name, value in sorted(options.items())),
        "format_version": FORMAT_VERSION,
    }
    own_columns = ("file", "time", "time_source", *kind.readings, *_LAST_COLUMNS)
    tally: Counter[str] = Counter()
    with contextlib.ExitStack() as stack:
        todo = stack.enter_context(_worklist())
        extras: dict[str, str] = {}
        for clip in clips:
            todo.add(clip)
            for name in clip.given.get("extra", ()):
                extras[name] = f"manifest_{name}" if name.lower() in own_columns else name
        rows = RowFormat((*own_columns, *extras.values()), as_json)

        def keep(row: Row) -> bool:
            _check_same_batch(row, stamp, output)
            if retry_errors and row["error"] and str(row["file"]) in todo:
                return False
            if todo.remove(str(row["file"])):
                tally.update(("earlier", *_counts_as(row)))
            return True

        append: Callable[[bytes], None] = _print
        if output is None:
            append(rows.header)
        else:
            todo.remove(output)  # It may lie among recordings that are tables.
            stack.enter_context(locked(output))
            with writing(output):
                rows.resume(output, keep)
            append = stack.enter_context(_appending(output))

        total = len(todo)
        measure = functools.partial(measure_clip, function or kind.function, options)
        outcomes = stack.enter_context(contextlib.closing(runner.run(measure, todo, **workers)))
        for done, outcome in enumerate(outcomes, 1):
            given = outcome.item.given
            row = {
                **(outcome.value or {"valid": False, "warnings": []}),
                **{extras[name]: cell for name, cell in given.pop("extra", {}).items()},
                **given,
                **stamp,
                "file": outcome.item.file,
                "error": outcome.error,
            }
            append(rows.line(row))
            tally.update(_counts_as(row))
            if progress:
                progress(done, total)
    return tally


def _real(file: str) -> bytes:
    """One key for every spelling of a path. A link to a file stays a clip of its own."""
    folder, name = os.path.split(file)
    return os.fsencode(os.path.normcase(os.path.join(_real_folder(folder or os.getcwd()), name)))


_real_folder = functools.lru_cache(maxsize=256)(os.path.realpath)


def _counts_as(row: Row) -> list[str]:
    status = "failed" if row["error"] else "valid" if row["valid"] in (True, "true") else "refused"
    return [status, "undated"] if row.get("time_source") == "modified" else [status]


def _check_same_batch(row: Row, stamp: Row, output: str | None) -> None:
    for name, value in stamp.items():
        if str(row[name]) != str(value):
            raise InputError(
                f"{output} was made with {name} {row[name]!r}, and this run has {value!r}. "
                "Repeat the first command, or name another file."
            )


def _print(line: bytes) -> None:
    sys.stdout.buffer.write(line)
    sys.stdout.buffer.flush()


@contextlib.contextmanager
def _appending(path: str) -> Iterator[Callable[[bytes], None]]:
    def append(line: bytes) -> None:
        try:
            append_whole(file, line)
        except OSError as error:
            raise FileError(
                f"Cannot write {path}: {error.strerror}. Run the command again to go on."
            ) from error

    with open(path, "ab", buffering=0) as file:
        yield append
        os.fsync(file.fileno())
