"""Timed heart rates from wherever they are: tables, JSON Lines, watch exports and arrays."""

import json
import numbers
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.io import text, watches
from pyphrm.io.cells import TEXT
from pyphrm.io.readings import RANGE_BPM, Readings
from pyphrm.io.table import Table, parse_table
from pyphrm.io.times import find_times

MAX_JSON_CHARACTERS = 1 << 28

_RATE_NAMES = (
    *("bpm", "heart rate", "hr", "pulse", "beats per minute", "heart rate bpm", "hr bpm"),
    *("pulse bpm", "pulse rate", "resting heart rate", "rhr", "rate", "value"),
)
_PERSON_NAMES = tuple(
    f"{name}{end}" for name in ("subject", "participant", "person", "user") for end in ("", " id")
)
_TRUE = {"true", "1", "1.0", "yes", "y", "t", "wahr", "vrai", "verdadero", "vero", "waar", "ja"}
_FALSE = {"false", "0", "0.0", "no", "n", "f", "falsch", "faux", "falso", "onwaar", "nein", ""}
_LOG_SUFFIXES = (".csv", ".tsv", ".jsonl", ".ndjson")
_JSON_BLOCK = 1 << 16


class ReadingSources:
    """Reads sources with one set of options, and collects the warnings."""

    def __init__(
        self,
        *,
        day_first: bool | None = None,
        subject: str | None = None,
        progress: Callable[[float, float | None], None] | None = None,
        needs_clock: bool = True,
    ) -> None:
        self._day_first, self._subject, self._progress = day_first, subject, progress
        self._needs_clock = needs_clock
        self._people: set[str] = set()
        self.warnings: list[str] = []

    def read(self, source: Any) -> Readings:
        readings = Readings.join(self._parts(source))
        if readings.left_out:
            self.warnings.append(
                f"{readings.left_out:,} readings were left out: they have no time from 1990 to "
                f"2099, or a rate outside {RANGE_BPM[0]}–{RANGE_BPM[1]} bpm."
            )
        return readings

    def _parts(self, source: Any) -> Iterator[Readings]:
        if paths := source_paths(source):
            for path in paths:
                yield from self._path(os.fspath(path))
        elif isinstance(source, Mapping) or hasattr(source, "columns"):
            yield self._columns({str(name): source[name] for name in source}, "The table")
        else:
            yield self._columns(_two_columns(source), "The table")

    def _path(self, path: str) -> Iterator[Readings]:
        if os.path.isdir(path):
            names = sorted(str(p) for p in Path(path).rglob("[!.]*") if p.is_file())
            chosen = _choose(names, path)
            for done, name in enumerate(chosen):
                yield from self._file(name)
                self._report(done + 1, len(chosen))
        elif text.is_zip(path):
            chosen = _choose(text.zip_members(path), path)
            with text.reading(path), zipfile.ZipFile(path) as archive:
                if sum(archive.getinfo(n).file_size for n in chosen) > watches.MAX_APPLE_BYTES:
                    raise InputError(f"{path} unpacks to over {watches.MAX_APPLE_BYTES >> 30} GiB.")
                for done, name in enumerate(chosen):
                    with archive.open(name) as file:
                        size = archive.getinfo(name).file_size
                        yield from self._stream(file, size, name, f"{path} ({name})")
                    self._report(done + 1, len(chosen))
        else:
            yield from self._file(path)

    def _file(self, path: str) -> Iterator[Readings]:
        with text.reading(path), open(path, "rb") as file:
            yield from self._stream(file, os.fstat(file.fileno()).st_size, path, path)

    def _stream(self, file: Any, size: int, name: str, label: str) -> Iterator[Readings]:
        if name.lower().endswith(".xml"):
            for part in watches.apple_readings(file, label, self.warnings.append):
                self._report(file.tell(), size)
                yield part
            return
        content = text.read_stream(file, size, label)
        if re.match(r"\s*\[\s*[{\]]", content):
            yield self._json_list(content, label)
        elif re.match(r"\s*\{", content):
            yield self._columns(self._json_lines(content, label), label)
        else:
            table = parse_table(content, label)
            del content
            yield self._table(table)

    def _report(self, done: float, total: float) -> None:
        if self._progress:
            self._progress(done, total)

    def _json_list(self, content: str, label: str) -> Readings:
        if len(content) > MAX_JSON_CHARACTERS:
            raise InputError(f"{label} is over {MAX_JSON_CHARACTERS >> 20} MiB. Use JSON Lines.")
        try:
            entries = json.loads(content)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{label} is damaged ({error}). Copy or export it again.") from None
        if not entries or "dateTime" in entries[0]:
            return watches.fitbit_readings(entries, label)
        columns = _wanted_columns(entries[0], label)
        _extend(columns, entries, label)
        return self._columns(columns, label)

    def _json_lines(self, content: str, label: str) -> dict[str, list[Any]]:
        columns: dict[str, list[Any]] = {}
        start = 0
        while start < len(content):
            end = content.find("\n", start + _JSON_BLOCK) + 1 or len(content)
            block = content[start:end]
            try:
                rows = json.loads("[" + block.strip().replace("\n", ",") + "]")
            except (ValueError, RecursionError):
                rows = list(self._json_line_by_line(content, start, end, label))
            columns = columns or (_wanted_columns(rows[0], label) if rows else {})
            _extend(columns, rows, label)
            start = end
        return columns

    def _json_line_by_line(self, content: str, start: int, end: int, label: str) -> Iterator[Any]:
        for line in content[start:end].split("\n"):
            try:
                if line.strip():
                    yield json.loads(line)
            except (ValueError, RecursionError):
                where = f"{label}, line {content.count(chr(10), 0, start) + 1}"
                if start + len(line) < len(content) or not start:
                    raise InputError(
                        f"{where}: this is not JSON. Write one object a line."
                    ) from None
                self.warnings.append(f"{where} is cut off, and was left out.")
            start += len(line) + 1

    def _columns(self, columns: Mapping[str, Any], label: str) -> Readings:
        return self._table(Table.of_columns({n: _as_text(c) for n, c in columns.items()}, label))

    def _table(self, table: Table) -> Readings:
        table = table.where(self._is_valid(table) & self._is_subject(table))
        if not len(table):
            return Readings.join([])
        stamps, time_columns = find_times(table, self._day_first)
        listed = ", ".join(table.names[:12])
        if stamps is None or (self._needs_clock and not stamps.has_clock):
            raise InputError(
                f"{table.label} has no column of dates with times (it has {listed}). "
                "Add one named 'time', like 2024-03-01 08:15:02."
            )
        name = table.find(*_RATE_NAMES)
        if name is None:
            others = [n for n in table.names[:50] if n not in time_columns and table.is_numeric(n)]
            if len(others) != 1 or re.search("brpm|step|cal|spo2|_ms", others[0], re.IGNORECASE):
                raise InputError(
                    f"{table.label} has no column of heart rates (it has {listed}). Name it 'bpm'."
                )
            name = others[0]
        return Readings.of(stamps, table.numbers(name))

    def _is_valid(self, table: Table) -> Array:
        name = table.find("valid")
        if name is None:
            return np.ones(len(table), bool)
        valid = table.equals(name, "true")
        if (valid | table.equals(name, "false")).all():  # as pyphrm writes it
            return valid
        cells = table.texts(name)
        verdicts = {cell: cell.lower() in _TRUE for cell in dict.fromkeys(cells)}
        for cell in verdicts:
            if cell.lower() not in _TRUE | _FALSE:
                raise table.error(name, cells.index(cell), "is neither true nor false. Correct it")
        return np.fromiter(map(verdicts.__getitem__, cells), bool, len(cells))

    def _is_subject(self, table: Table) -> Array:
        """One filter follows one person, so a table of several needs `subject`."""
        name = table.find(*_PERSON_NAMES, "id")
        cells = table.texts(name) if name else []
        people = set(cells) - {""}
        if name is None or (table.find(*_PERSON_NAMES) is None and 2 * len(people) > len(cells)):
            if self._subject is not None and len(table):  # Such an "id" numbers the rows.
                raise InputError(f"{table.label} has no column 'subject' to choose by.")
            return np.ones(len(table), bool)
        self._people |= people
        listed = ", ".join(sorted(self._people)[:8])
        if self._subject is None:
            if len(self._people) > 1:
                raise InputError(
                    f"{table.label} has several people in column {name!r} ({listed}). "
                    "Choose one with --subject, or subject=."
                )
            return np.ones(len(table), bool)
        if self._subject not in people:
            self.warnings.append(f"{table.label} has no {name} {self._subject!r}, only {listed}.")
        return table.equals(name, self._subject)


def source_paths(source: Any) -> Sequence[str | os.PathLike[str]]:
    """The paths that `source` consists of; empty if it is data."""
    parts = source if isinstance(source, list | tuple) else [source]
    return parts if all(isinstance(part, str | os.PathLike) for part in parts) else []


def _choose(names: list[str], label: str) -> list[str]:
    """Of a folder's or a zip's files, those that hold the heart rates."""
    # Apple translates the name of export.xml, but not that of the clinical copy beside it.
    xml = [n for n in names if n.lower().endswith(".xml") and not n.lower().endswith("_cda.xml")]
    tables = [name for name in names if name.lower().endswith(_LOG_SUFFIXES)]
    chosen = (
        [name for name in names if watches.FITBIT_FILE.search(name)]
        or [name for name in xml if "export" in "/".join(Path(name).parts[-2:]).lower()]
        or [name for name in tables if re.match(r"heart_rate_\d{4}", Path(name).name)]
        or tables
    )
    if not chosen:
        raise InputError(
            f"{label} holds no heart_rate-DATE.json, export.xml, .csv or .jsonl. "
            "If it holds clips, measure them first with `pyphrm batch`."
        )
    return chosen


def _wanted_columns(first: Any, label: str) -> dict[str, list[Any]]:
    """A batch's rows hold much else, which would only take memory."""
    if not isinstance(first, dict):
        raise InputError(f"{label} must hold objects with a 'time' and a 'bpm'.")
    names = Table.of_columns({name: np.empty(0, TEXT) for name in first}, label)
    if names.find("time") and names.find("bpm"):
        wanted = map(names.find, ("time", "bpm", "valid", "id", *_PERSON_NAMES))
        return {name: [] for name in wanted if name}
    return {name: [] for name in list(first)[:50]}


def _extend(columns: dict[str, list[Any]], rows: list[Any], label: str) -> None:
    try:
        for name, cells in columns.items():
            cells += [row.get(name) for row in rows]
    except AttributeError:
        raise InputError(f"{label} must hold objects with a 'time' and a 'bpm'.") from None


def _two_columns(source: Any) -> dict[str, Any]:
    """A pair of columns, or rows of two."""
    try:
        parts = list(source)
        is_pair = len(parts) == 2 and (len(parts[0]) != 2 or _is_rate(parts[1][0]))
        times, bpm = parts if is_pair else zip(*parts, strict=True) if parts else ((), ())
    except (TypeError, ValueError, IndexError, KeyError):
        raise InputError(
            "The readings must be a path, a list of paths, a table with columns 'time' and "
            f"'bpm', or the pair (times, bpm), not this {type(source).__name__}."
        ) from None
    return {"time": times, "bpm": bpm}


def _is_rate(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not float(value) > RANGE_BPM[1]


def _as_text(column: Any) -> Array:
    if isinstance(column, str) or not hasattr(column, "__len__") or getattr(column, "ndim", 1) != 1:
        raise InputError(f"A column must be a sequence, not {type(column).__name__}.")
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        column = np.datetime_as_string(column.astype("datetime64[ms]"))
    cells = column.tolist() if isinstance(column, np.ndarray) else column
    try:
        return np.array(["" if cell is None else str(cell) for cell in cells], TEXT)
    except ValueError as error:
        raise InputError(f"A cell is not text, a number or a time: {error}.") from None
