"""Timed heart rates from a table that is no maker's: which rows count, and which columns."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.readings import Readings
from pyphrm.sources.tables.table import Table
from pyphrm.sources.tables.times import find_times
from pyphrm.storage.rows import unmarked

_RATE_NAMES = (
    *("bpm", "heart rate", "hr", "pulse", "beats per minute", "heart rate bpm", "hr bpm"),
    *("pulse bpm", "pulse rate", "resting heart rate", "rhr", "rate", "value"),
)
_PERSON_NAMES = tuple(
    f"{name}{end}" for name in ("subject", "participant", "person", "user") for end in ("", " id")
)
FILTERS = ("valid", "id", *_PERSON_NAMES)
_TRUE = {"true", "1", "1.0", "yes", "y", "t", "wahr", "vrai", "verdadero", "vero", "waar", "ja"}
_FALSE = {"false", "0", "0.0", "no", "n", "f", "falsch", "faux", "falso", "onwaar", "nein", ""}
_RESTING_NAMES = ("resting heart rate", "resting hr", "rhr", "resting bpm", "reference")


class ReadingTables:
    """With `daily`, the rows are resting rates, and need no time of day."""

    def __init__(
        self, day_first: bool | None, subject: str | None, daily: bool, warn: Callable[[str], None]
    ) -> None:
        self._day_first, self._subject, self._daily, self._warn = day_first, subject, daily, warn
        self._people: set[str] = set()

    def read(self, table: Table) -> Readings:
        table = table.where(self._is_valid(table) & self._is_subject(table))
        table = table.where(self._is_heart_rate(table))
        if not len(table):
            return Readings.join([])
        stamps, time_columns = find_times(table, self._day_first)
        listed = table.listing
        if stamps is None or not (self._daily or stamps.has_clock):
            raise InputError(
                f"{table.label} has no column of dates with times (it has {listed}). "
                "Add one named 'time', like 2024-03-01 08:15:02."
            )
        name = table.find(*(_RESTING_NAMES if self._daily else ()), *_RATE_NAMES)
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
            for kind in ("restingheartrate", "heartrate") if self._daily else ("heartrate",):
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
            # Such an "id" numbers the rows.
            if self._subject is not None and len(table) and not self._daily:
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
            self._warn(f"{table.label} has no {name} {self._subject!r}, only {listed}.")
        chosen = {cell for cell, person in spellings.items() if person == subject}
        return np.fromiter(map(chosen.__contains__, cells), bool, len(cells))


def _person(name: str) -> str:
    """One spelling of a name, however its accents are stored, or batch has marked it as text."""
    return unicodedata.normalize("NFC", unmarked(name))
