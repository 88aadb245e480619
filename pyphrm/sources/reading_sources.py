"""Timed heart rates from wherever they are: tables, JSON Lines, watch exports and arrays."""

import numbers
import os
import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.sources import apps, kinds
from pyphrm.sources.apps import apple, fitbit
from pyphrm.sources.files import File, is_file
from pyphrm.sources.readings import RANGE_BPM, Readings, check_size
from pyphrm.sources.source import resolve
from pyphrm.sources.tables import json_rows
from pyphrm.sources.tables.columns import as_columns
from pyphrm.sources.tables.table import Table, parse_table
from pyphrm.sources.tables.text import text_of
from pyphrm.sources.tables.times import find_times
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
        several = isinstance(source, list | tuple) and source and all(map(is_file, source))
        for given in map(resolve, source if several else [source]):
            with kinds.pointing(given, kinds.READINGS):
                if given.file is None:
                    data = given.data if given.has_columns else _two_columns(given.data)
                    yield self._table(as_columns(data, given.name or "The table"))
                elif given.file.has_members:
                    yield from self._export(given.file)
                else:
                    yield from self._file(given.file, apple.is_export(given.file.head))

    def _export(self, export: File) -> Iterator[Readings]:
        with export.members() as members:
            chosen = [members[name] for name in _choose(list(members), export)]
            check_size(sum(file.size for file in chosen), export.name)
            for done, file in enumerate(chosen):
                yield from self._file(file)
                self._report(done + 1, len(chosen))

    def _file(self, file: File, is_xml: bool = False) -> Iterator[Readings]:
        label = file.name
        if is_xml or file.suffix == ".xml":
            check_size(file.size, label)
            with file.open() as stream:
                for part, done in apple.readings(stream, label, self.warnings.append):
                    self._report(done, file.size)
                    yield part
            return
        content = text_of(file)
        form = json_rows.json_form(content)
        if form == "list":
            entries = json_rows.read_list(content, label)
            if not entries or "dateTime" in entries[0]:
                yield fitbit.readings(entries, label)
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
            types = {re.sub(r"^hk.*identifier|[\W_]", "", c.lower()): c for c in set(cells)}
            for kind in ("heartrate",) if self._needs_clock else ("restingheartrate", "heartrate"):
                if kind in types:
                    return table.equals(name, types[kind])
            if any(cell.startswith("HK") for cell in types.values()):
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


def source_paths(source: Any) -> list[PathLike]:
    """The paths among the sources."""
    parts = source if isinstance(source, list | tuple) else [source]
    return list(parts) if all(isinstance(part, str | os.PathLike) for part in parts) else []


def _person(name: str) -> str:
    """One spelling of a name, however its accents are stored, or batch has marked it as text."""
    return unicodedata.normalize("NFC", unmarked(name))


def _choose(names: list[str], export: File) -> list[str]:
    """Of a folder's or a zip's files, those that hold the heart rates."""
    places = {
        f"{Path(export.name).resolve().name}/{n}" if export.is_folder else n: n for n in names
    }
    chosen = [places[place] for place in apps.rate_files(list(places))]
    chosen = chosen or [name for name in names if name.lower().endswith(_LOG_SUFFIXES)]
    if not chosen:
        raise InputError(
            f"{export.name} holds no heart_rate-DATE.json, export.xml, .csv or .jsonl. "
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
