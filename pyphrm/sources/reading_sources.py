"""Timed heart rates from wherever they are: tables, JSON Lines, watch exports and arrays."""

import numbers
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pyphrm._typing import PathLike
from pyphrm.errors import InputError
from pyphrm.sources import apps, kinds
from pyphrm.sources.apps import apple, fitbit, samsung, withings
from pyphrm.sources.files import File, is_file
from pyphrm.sources.reading_tables import FILTERS, ReadingTables
from pyphrm.sources.readings import RANGE_BPM, Readings, check_size
from pyphrm.sources.source import resolve
from pyphrm.sources.tables import json_rows
from pyphrm.sources.tables.columns import as_columns
from pyphrm.sources.tables.table import Table, parse_table
from pyphrm.sources.tables.text import text_of

_LOG_SUFFIXES = (".csv", ".tsv", ".jsonl", ".ndjson")


class ReadingSources:
    """Reads sources with one set of options, and collects the warnings.

    With `daily`, the sources are a reference: of a watch's export, only its resting rates count.
    """

    def __init__(
        self,
        *,
        day_first: bool | None = None,
        subject: str | None = None,
        progress: Callable[[float, float | None], None] | None = None,
        daily: bool = False,
    ) -> None:
        self._day_first, self._progress, self._daily = day_first, progress, daily
        self.warnings: list[str] = []
        self._tables = ReadingTables(day_first, subject, daily, self.warnings.append)
        self._watch: list[Readings] = []

    @property
    def watch(self) -> Readings:
        """The resting rates that a watch has worked out itself, in all that was read."""
        return Readings.join(self._watch)

    def read(self, source: Any) -> Readings:
        readings = Readings.join(self._parts(source))
        if readings.left_out:
            self.warnings.append(
                f"{readings.left_out:,} readings were left out: they have no time from 1990 to "
                f"2099, or no rate from {RANGE_BPM[0]} to {RANGE_BPM[1]} bpm."
            )
        return Readings.join([readings, self.watch]) if self._daily else readings

    def _parts(self, source: Any) -> Iterator[Readings]:
        several = isinstance(source, list | tuple) and source and all(map(is_file, source))
        for given in map(resolve, source if several else [source]):
            with kinds.pointing(given, kinds.READINGS):
                if given.file is None:
                    data = given.data if given.has_columns else _two_columns(given.data)
                    yield from self._table(as_columns(data, given.name or "The table"), {})
                elif given.file.has_members:
                    yield from self._export(given.file)
                elif apple.is_export(given.file.head):
                    yield from self._apple(given.file)
                else:
                    yield from self._file(given.file, {})

    def _export(self, export: File) -> Iterator[Readings]:
        with export.members() as members:
            resting = [members[name] for name in fitbit.resting_files(list(members))]
            names = [] if self._daily and resting else _choose(list(members), export)
            chosen = [members[name] for name in names]
            check_size(sum(file.size for file in (*chosen, *resting)), export.name)
            for done, file in enumerate(chosen):
                yield from self._file(file, members)
                self._report(done + 1, len(chosen))
            for file in resting:
                try:
                    list(self._file(file, members))
                except InputError as error:  # The readings are of use without them.
                    self.warnings.append(f"The watch's own figures are left out: {error}")

    def _apple(self, file: File) -> Iterator[Readings]:
        check_size(file.size, file.name)
        with file.open() as stream:
            for part, resting, done in apple.readings(stream, file.name, self.warnings.append):
                self._report(done, file.size)
                self._watch.append(resting)
                if not self._daily:
                    yield part

    def _file(self, file: File, beside: Mapping[str, File]) -> Iterator[Readings]:
        if file.suffix == ".xml":
            yield from self._apple(file)
            return
        content, label = text_of(file), file.name
        form = json_rows.json_form(content)
        if form == "list":
            entries = json_rows.read_list(content, label)
            if fitbit.is_resting(entries):
                self._watch.append(fitbit.resting(entries, label))
                return
            if not entries or "dateTime" in entries[0]:
                self._refuse_as_reference(label)
                yield fitbit.readings(entries, label)
                return
            table = json_rows.as_table(iter([entries]), label, FILTERS)
        elif form == "lines":
            blocks = json_rows.read_lines(content, label, self.warnings.append)
            table = json_rows.as_table(blocks, label, FILTERS)
        else:
            table = parse_table(content, label)
        del content
        yield from self._table(table, beside)

    def _table(self, table: Table, beside: Mapping[str, File]) -> Iterator[Readings]:
        if samsung.holds(table):
            self._refuse_as_reference(table.label)
            yield from samsung.readings(table, beside, self._day_first, self.warnings.append)
        elif withings.holds(table):
            self._refuse_as_reference(table.label)
            yield withings.readings(table, self._day_first)
        elif fitbit.is_resting_table(table.label):
            self._watch.append(fitbit.resting_of_table(table))
        else:
            yield self._tables.read(table)

    def _refuse_as_reference(self, label: str) -> None:
        if self._daily:
            raise InputError(
                f"{label} holds single readings, not resting rates. As the reference, give a "
                "table with a date and a resting rate for each day."
            )

    def _report(self, done: float, total: float) -> None:
        if self._progress:
            self._progress(done, total)


def source_paths(source: Any) -> list[PathLike]:
    """The paths among the sources."""
    parts = source if isinstance(source, list | tuple) else [source]
    return list(parts) if all(isinstance(part, str | os.PathLike) for part in parts) else []


def _choose(names: list[str], export: File) -> list[str]:
    """Of a folder's or a zip's files, those that hold the heart rates."""
    places = {
        f"{Path(export.name).resolve().name}/{n}" if export.is_folder else n: n for n in names
    }
    chosen = [places[place] for place in apps.rate_files(list(places))]
    chosen = chosen or [name for name in names if name.lower().endswith(_LOG_SUFFIXES)]
    if not chosen:
        raise InputError(
            f"{export.name} is no export of Apple, Fitbit, Samsung or Withings, and holds no .csv "
            "or .jsonl. If it holds clips, measure them first with `pyphrm batch`."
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
