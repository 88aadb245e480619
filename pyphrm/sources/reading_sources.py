"""Timed heart rates from wherever they are: tables, JSON Lines, watch exports and arrays."""

import numbers
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.apps import watches
from pyphrm.sources.readings import RANGE_BPM, Readings
from pyphrm.sources.tables import json_rows, text
from pyphrm.sources.tables.cells import as_text
from pyphrm.sources.tables.table import Table, parse_table
from pyphrm.sources.tables.times import find_times
from pyphrm.storage.archive import is_zip, member_names, open_member, open_zip
from pyphrm.storage.rows import unmarked

_RATE_NAMES = (
    *("bpm", "heart rate", "hr", "pulse", "beats per minute", "heart rate bpm", "hr bpm"),
    *("pulse bpm", "pulse rate", "resting heart rate", "rhr", "rate", "value"),
)
_PERSON_NAMES = tuple(
    f"{name}{end}" for name in ("subject", "participant", "person", "user") for end in ("", " id")
)
_FILTERS = ("valid", "id", *_PERSON_NAMES)
_TRUE = {"true", "1", "1.0", "yes", "y", "t", "wahr", "vrai", "verdadero", "vero", "waar", "ja"}
_FALSE = {"false", "0", "0.0", "no", "n", "f", "falsch", "faux", "falso", "onwaar", "nein", ""}
_LOG_SUFFIXES = (".csv", ".tsv", ".jsonl", ".ndjson")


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
        with text.reading(path):
            if os.path.isdir(path):
                names = sorted(str(p) for p in Path(path).rglob("[!.]*") if p.is_file())
                chosen = _choose(names, path)
                for done, name in enumerate(chosen):
                    yield from self._file(name)
                    self._report(done + 1, len(chosen))
            elif is_zip(path):
                yield from self._zip(path)
            else:
                yield from self._file(path)

    def _zip(self, path: str) -> Iterator[Readings]:
        with open_zip(path) as archive:
            chosen = _choose(member_names(archive), path)
            sizes = [archive.getinfo(name).file_size for name in chosen]
            watches.check_size(sum(sizes), path)
            for done, (name, size) in enumerate(zip(chosen, sizes, strict=True)):
                with open_member(archive, name) as file:
                    yield from self._stream(file, size, name, f"{path} ({name})")
                self._report(done + 1, len(chosen))

    def _file(self, path: str) -> Iterator[Readings]:
        with text.reading(path), open(path, "rb") as file:
            yield from self._stream(file, os.fstat(file.fileno()).st_size, path, path)

    def _stream(self, file: IO[bytes], size: int, name: str, label: str) -> Iterator[Readings]:
        if name.lower().endswith(".xml"):
            watches.check_size(size, label)
            for part, done in watches.apple_readings(file, label, self.warnings.append):
                self._report(done, size)
                yield part
            return
        content = text.read_stream(file, size, label)
        form = json_rows.json_form(content)
        if form == "list":
            entries = json_rows.read_list(content, label)
            if not entries or "dateTime" in entries[0]:
                yield watches.fitbit_readings(entries, label)
                return
            table = json_rows.as_table(iter([entries]), label, _FILTERS)
        elif form == "lines":
            blocks = json_rows.read_lines(content, label, self.warnings.append)
            table = json_rows.as_table(blocks, label, _FILTERS)
        else:
            table = parse_table(content, label)
        del content
        yield self._table(table)

    def _report(self, done: float, total: float) -> None:
        if self._progress:
            self._progress(done, total)

    def _columns(self, columns: Mapping[str, Any], label: str) -> Readings:
        return self._table(Table.of_columns({n: as_text(c) for n, c in columns.items()}, label))

    def _table(self, table: Table) -> Readings:
        table = table.where(self._is_valid(table) & self._is_subject(table))
        table = table.where(self._is_heart_rate(table))
        if not len(table):
            return Readings.join([])
        stamps, time_columns = find_times(table, self._day_first)
        listed = table.listing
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
        for true, false in (("true", "false"), ("True", "False")):  # pyphrm's CSV, and its JSON
            valid = table.equals(name, true)
            if (valid | table.equals(name, false)).all():
                return valid
        cells = table.texts(name)
        verdicts = {cell: cell.lower() in _TRUE for cell in dict.fromkeys(cells)}
        for cell in verdicts:
            if cell.lower() not in _TRUE | _FALSE:
                raise table.error(name, cells.index(cell), "is neither true nor false. Correct it")
        return np.fromiter(map(verdicts.__getitem__, cells), bool, len(cells))

    def _is_heart_rate(self, table: Table) -> Array:
        """Health apps list steps, energy and rates in one column, "value", beside their "type"."""
        name = table.find("type", "data type", "metric")
        if name and table.find(*_RATE_NAMES) == table.find("value"):
            cells = table.texts(name)
            kinds = {re.sub(r"^hk.*identifier|[\W_]", "", c.lower()): c for c in set(cells)}
            for kind in ("heartrate",) if self._needs_clock else ("restingheartrate", "heartrate"):
                if kind in kinds:
                    return table.equals(name, kinds[kind])
            if any(cell.startswith("HK") for cell in kinds.values()):
                raise table.error(name, 0, "is not the heart rate, and no row is. Export that")
        return np.ones(len(table), bool)

    def _is_subject(self, table: Table) -> Array:
        """One filter follows one person, so a table of several needs `subject`."""
        name = table.find(*_PERSON_NAMES, "id")
        cells = table.texts(name) if name else []
        spellings = {cell: _person(cell) for cell in set(cells) - {""}}
        people = set(spellings.values())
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
        subject = _person(self._subject)
        if subject not in people:
            self.warnings.append(f"{table.label} has no {name} {self._subject!r}, only {listed}.")
        chosen = {cell for cell, person in spellings.items() if person == subject}
        return np.fromiter(map(chosen.__contains__, cells), bool, len(cells))


def source_paths(source: Any) -> Sequence[str | os.PathLike[str]]:
    """The paths that `source` consists of; empty if it is data."""
    parts = source if isinstance(source, list | tuple) else [source]
    return parts if all(isinstance(part, str | os.PathLike) for part in parts) else []


def _person(name: str) -> str:
    """One spelling of a name, however its accents are stored, or batch has marked it as text."""
    return unicodedata.normalize("NFC", unmarked(name))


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
