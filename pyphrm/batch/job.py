"""One batch: list the clips, leave out those that the output has, measure and append the rest."""

import contextlib
import functools
import json
import os
import sqlite3
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from pyphrm.batch import runner
from pyphrm.batch.measurements import MEASUREMENTS, Clip, Task, measure_clip
from pyphrm.errors import FileError, InputError
from pyphrm.results import FORMAT_VERSION
from pyphrm.storage.lock import locked
from pyphrm.storage.output import append_whole, writing
from pyphrm.storage.rows import Row, RowFormat

_LAST_COLUMNS = ("valid", "reason", "error", "warnings", "measurement", "options", "format_version")


class Worklist:
    """The tasks still to do. SQLite keeps them on disk, so a million take no more memory."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("")
        self._database.execute("PRAGMA cache_size = -512")
        self._database.execute("CREATE TABLE clips (key BLOB PRIMARY KEY, task) WITHOUT ROWID")

    def add(self, task: Task) -> None:
        entry = (_key(task.clip.file, task.measurement), json.dumps(task))
        self._database.execute("INSERT OR IGNORE INTO clips VALUES (?, ?)", entry)

    def remove(self, key: bytes) -> None:
        self._database.execute("DELETE FROM clips WHERE key = ?", (key,))

    def __contains__(self, key: bytes) -> bool:
        query = self._database.execute("SELECT 1 FROM clips WHERE key = ?", (key,))
        return query.fetchone() is not None

    def __len__(self) -> int:
        return self._database.execute("SELECT count(*) FROM clips").fetchone()[0]

    def __iter__(self) -> Iterator[Task]:
        for (task,) in self._database.execute("SELECT task FROM clips"):
            measurement, clip = json.loads(task)
            yield Task(measurement, Clip(*clip))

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
    tasks: Iterable[Task],
    output: str | None,
    *,
    options: Mapping[str, Row],
    as_json: bool = False,
    retry_errors: bool = False,
    progress: Callable[[float, float | None], None] | None = None,
    **workers: Any,
) -> Counter[str]:
    """Writes the rows of each task, to standard output if there is no `output`.

    `options` has those of every measurement in the batch. Returns how many rows are "valid",
    "refused" and "failed", and of those how many are from "earlier" runs, and how many files are
    "undated". `workers` go to `runner.run`.
    """
    stamps = {name: _stamp(name, own) for name, own in options.items()}
    readings = (each.readings for name, each in MEASUREMENTS.items() if name in options)
    own_columns = ("file", "time", "time_source", *dict.fromkeys(chain(*readings)), *_LAST_COLUMNS)
    tally: Counter[str] = Counter()
    with contextlib.ExitStack() as stack:
        todo = stack.enter_context(_worklist())
        extras: dict[str, str] = {}
        for task in tasks:
            todo.add(task)
            for name in task.clip.given.get("extra", ()):
                extras[name] = f"manifest_{name}" if name.lower() in own_columns else name
        rows = RowFormat((*own_columns, *extras.values()), as_json)

        append: Callable[[bytes], None] = _print
        if output is None:
            append(rows.header)
        else:
            for name in options:
                todo.remove(_key(output, name))  # It may lie among recordings that are tables.
            stack.enter_context(locked(output))
            with writing(output):
                tally += _resume(rows, output, todo, stamps, retry_errors)
            append = stack.enter_context(_appending(output))

        total = len(todo)
        measure = functools.partial(measure_clip, options)
        outcomes = stack.enter_context(contextlib.closing(runner.run(measure, todo, **workers)))
        for done, outcome in enumerate(outcomes, 1):
            measurement, (file, given) = outcome.item
            shared = {
                **{extras[name]: cell for name, cell in given.pop("extra", {}).items()},
                **given,
                **stamps[measurement],
                "file": file,
                "error": outcome.error,
            }
            own = [row | shared for row in outcome.value or [{"valid": False, "warnings": []}]]
            append(b"".join(map(rows.line, own)))
            tally += _counted(own)
            if progress:
                progress(done, total)
    return tally


def _resume(
    rows: RowFormat, output: str, todo: Worklist, stamps: Mapping[str, Row], retry_errors: bool
) -> Counter[str]:
    """Takes off the list what `output` has whole: a row, or one for each person in the video."""
    tally: Counter[str] = Counter()
    begun: dict[bytes, list[Row]] = {}

    def key_of(row: Row) -> bytes:
        return _key(str(row["file"]), str(row["measurement"]))

    def keep(row: Row) -> bool:
        _check_same_batch(row, stamps, output)
        if (key := key_of(row)) not in todo:
            return True
        if retry_errors and row["error"]:
            return False
        own = begun.setdefault(key, [])
        own.append(row)
        people = str(row.get("people")) if row["measurement"] == "vitals" else ""
        if not people.isdecimal() or len(own) >= int(people):
            todo.remove(key)
            tally.update(_counted(begun.pop(key)), earlier=len(own))
        return True

    rows.resume(output, keep)
    if begun:
        rows.resume(output, lambda row: key_of(row) not in begun)
    return tally


def _stamp(measurement: str, options: Row) -> Row:
    listed = " ".join(f"{name}={value}" for name, value in sorted(options.items()))
    return {"measurement": measurement, "options": listed, "format_version": FORMAT_VERSION}


def _key(file: str, measurement: str) -> bytes:
    """One key for every spelling of a path. A link to a file stays a clip of its own."""
    folder, name = os.path.split(file)
    real = os.path.normcase(os.path.join(_real_folder(folder or os.getcwd()), name))
    return os.fsencode(real) + b"\0" + ascii(measurement).encode()


_real_folder = functools.lru_cache(maxsize=256)(os.path.realpath)


def _counted(rows: list[Row]) -> Counter[str]:
    """Of one task."""
    tally = Counter(
        "failed" if row["error"] else "valid" if row["valid"] in (True, "true") else "refused"
        for row in rows
    )
    return tally + Counter(undated=int(rows[0].get("time_source") == "modified"))


def _check_same_batch(row: Row, stamps: Mapping[str, Row], output: str) -> None:
    stamp = stamps.get(str(row["measurement"]), {"measurement": " and ".join(stamps)})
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
