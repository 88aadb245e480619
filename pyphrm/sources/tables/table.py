"""The one reader of tables: any encoding, separator, decimal mark and spelling of dates.

What a file leaves ambiguous is an `InputError` that names the line, the value and the fix.
"""

import contextlib
import copy
import csv
import dataclasses
import functools
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.tables import dates
from pyphrm.sources.tables.cells import (
    BLANKS,
    TEXT,
    BadCell,
    decimal_marks,
    has_unit,
    parse_numbers,
)
from pyphrm.sources.tables.dates import DAY_S, Stamps
from pyphrm.sources.tables.grid import Grid
from pyphrm.sources.tables.layout import COMMENT, ONE_COLUMN, SPACES, Layout, find_layout, split
from pyphrm.sources.tables.text import read_text

MAX_CELLS = 100_000_000
MAX_COLUMNS = 200_000

_GRID_CHARACTERS = 1 << 16
_BLOCK_CHARACTERS = 1 << 20
_BLOCK_ROWS = 500  # Few enough lists at a time never to wake the garbage collector.
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_ROUNDED = re.compile(r"[1-9](?:[.,]\d{1,5})?E\+(?:09|1\d)")
_TIME_UNITS_S = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanos", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_SPREADSHEET_DAY_OF_1970 = 25_569
_SPREADSHEET_DAYS = (36_526, 54_789)  # 2000 to 2050


class Table:
    """Columns of text by name, each read as numbers or times when it is asked for.

    Without a header, `has_header` is false and the names are "column 1", "column 2" and so on.
    `label` is what messages call the file, and `lines` holds each row's line number.
    """

    def __init__(
        self, label: str, layout: Layout, cut: Callable[[int], Array], lines: Array
    ) -> None:
        self.label, self.lines, self._layout = label, lines, layout
        self.has_header = layout.header is not None
        given = layout.header or [""] * layout.width
        self._columns: dict[str, int] = {}
        for index, name in enumerate(given[: layout.width]):
            name = name or f"column {index + 1}"
            self._columns[f"{name} ({index + 1})" if name in self._columns else name] = index
        self.names = tuple(self._columns)
        self._by_key = {_key(_BRACKETS.sub("", name)): name for name in reversed(self.names)}
        self._by_key |= {_key(name): name for name in reversed(self.names)}
        self._cut = cut
        self._kept: Array | None = None
        self.clock: str | None = None
        """The column that holds the times, where more than its name says so."""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def listing(self) -> str:
        """The first names, for a message."""
        return ", ".join(map(_short, self.names[:12])) or "no columns"

    def where(self, keep: Array) -> "Table":
        """The rows for which `keep` is true. The others are never parsed."""
        if keep.all():
            return self
        chosen = copy.copy(self)
        chosen.lines = self.lines[keep]
        chosen._kept = np.flatnonzero(keep) if self._kept is None else self._kept[keep]
        return chosen

    def find(self, *aliases: str) -> str | None:
        """The column that the earliest alias names, whatever its case, spacing and punctuation.

        A unit in brackets may be left out: "time" finds "Time (s)", and so does "time_s".
        """
        return next(filter(None, map(self._by_key.get, map(_key, aliases))), None)

    def named(self, name: str) -> str:
        """The column that a user means by `name`. It must be there."""
        found = name if name in self._columns else self.find(name) or name
        self._index(found)
        return found

    def texts(self, name: str) -> list[str]:
        return self._column(name).tolist()

    def equals(self, name: str, text: str) -> Array:
        return self._column(name) == text

    def numbers(self, name: str) -> Array:
        """float64, with NaN for a blank."""
        with self._naming_the_line(name):
            return parse_numbers(self._column(name), self._layout.decimal_mark)

    def is_numeric(self, name: str) -> bool:
        """Whether most of the column's first filled cells are numbers."""
        votes = [bool(decimal_marks(cell)) for cell in self._first_cells(name)]
        return 2 * sum(votes) > len(votes)

    def time_kind(self, name: str) -> str | None:
        """Whether the column's first filled cells are a "date", a "clock" time or a "datetime"."""
        cells = self._first_cells(name)
        if self.is_numeric(name):
            with contextlib.suppress(BadCell):
                numbers = parse_numbers(np.array(cells, TEXT), self._layout.decimal_mark)
                if stamps := self._counted_times(name, numbers):
                    return "datetime" if stamps.has_clock else "date"
        kinds = [kind for kind in map(dates.time_kind, cells) if kind]
        if 2 * len(kinds) <= len(cells):
            return None
        return "datetime" if "datetime" in kinds else kinds[0]  # Midnight is often left out.

    def time_unit_s(self, name: str) -> float | None:
        """The unit that a name like "Time (ms)" or "t_ns" states, in seconds."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
        words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", spaced).lower())
        return next((_TIME_UNITS_S[w] for w in reversed(words) if w in _TIME_UNITS_S), None)

    def seconds(self, name: str) -> Array:
        """The times of one recording's samples, in seconds from any origin; NaN for a blank.

        Numbers are scaled by the unit in the column's name, or by the one that makes them a time
        since 1970. Other numbers come back as they are. Clock times carry on past midnight.
        """
        if self.is_numeric(name) or any(map(has_unit, self._first_cells(name))):
            numbers = self._unrounded_numbers(name)
            unit_s = self.time_unit_s(name) or dates.unix_unit_s(numbers) or 1.0
            return numbers * unit_s
        with self._naming_the_line(name):
            try:
                stamps = dates.parse_dates(self._column(name))
            except dates.AmbiguousOrder:  # The wrong order turns one midnight into a month.
                both = (dates.parse_dates(self._column(name), order) for order in (True, False))
                stamps = min(both, key=lambda s: np.nanmax(s.wall_s) - np.nanmin(s.wall_s))
        seconds = stamps.wall_s - np.nan_to_num(stamps.offset_s)
        if not stamps.has_date:
            known = ~np.isnan(seconds)
            seconds[known] = np.unwrap(seconds[known], period=DAY_S)
        return seconds

    def datetimes(self, name: str, *, day_first: bool | None = None) -> Stamps:
        """Dates with their clock times and offsets from UTC, as far as the cells give them.

        A number is a time since 1970 in s, ms, µs or ns, or a spreadsheet's count of days.
        `day_first` settles dates like 01/02/2024 where no other row does.
        """
        if self.is_numeric(name) and (
            stamps := self._counted_times(name, self._unrounded_numbers(name))
        ):
            return stamps
        with self._naming_the_line(name):
            return dates.parse_dates(self._column(name), day_first)

    def error(self, name: str, row: int, problem: str) -> InputError:
        """An error to raise about one cell; `problem` goes on from "'x' in column 'name'"."""
        shown, column = _short(self._column(name)[row]), _short(name)
        return InputError(
            f"{self.label}, line {self.lines[row]}: {shown!r} in column {column!r} {problem}."
        )

    def _unrounded_numbers(self, name: str) -> Array:
        numbers = self.numbers(name)
        if all(map(_ROUNDED.fullmatch, self._first_cells(name))):
            raise self.error(
                name,
                int(np.isnan(numbers).argmin()),
                "is a time that a spreadsheet has rounded. Give the file as it was exported",
            )
        return numbers

    def _counted_times(self, name: str, numbers: Array) -> Stamps | None:
        """The middle value gives the unit, as a clock that was reset writes a stray 0."""
        known = numbers[~np.isnan(numbers)]
        middle = np.sort(known)[len(known) // 2 :][:1]
        numbers = np.clip(numbers, 0, 1e19)
        if unit_s := dates.unix_unit_s(middle):
            return Stamps(np.minimum(numbers * unit_s, 1e11), np.zeros(len(numbers)))
        is_days = self.time_unit_s(name) is None and known.size and np.ptp(known) < 20_000
        if is_days and _SPREADSHEET_DAYS[0] <= middle[0] <= _SPREADSHEET_DAYS[1]:
            wall_s = np.round((numbers - _SPREADSHEET_DAY_OF_1970) * DAY_S)
            return Stamps(wall_s, np.full(len(numbers), np.nan), True, bool((known % 1).any()))
        return None

    def _first_cells(self, name: str) -> list[str]:
        column = self._cut(self._index(name))
        cells: Iterable[Any] = column if self._kept is None else map(column.__getitem__, self._kept)
        return list(itertools.islice((c for c in cells if c.lower() not in BLANKS), 25))

    def _column(self, name: str) -> Array:
        column = self._cut(self._index(name))
        return column if self._kept is None else column[self._kept]

    def _index(self, name: str) -> int:
        if name not in self._columns:
            raise InputError(f"{self.label} has no column {name!r}; it has {self.listing}.")
        return self._columns[name]

    @contextlib.contextmanager
    def _naming_the_line(self, name: str) -> Iterator[None]:
        try:
            yield
        except BadCell as bad:
            raise self.error(name, bad.row, bad.problem) from None


def read_table(source: Any) -> Table:
    """Reads a table of text, or a zip's only table.

    Titles, comments, empty rows and repeats of the header are left out. A file that is one long
    line of numbers counts as one column.
    """
    return parse_table(*read_text(source))


def parse_table(text: str, label: str) -> Table:
    if re.match(r'\s*+(?:<|(?:\[\s*+)?\{\s*+")', text):
        raise InputError(f"{label} is XML, HTML or JSON, not a table. Export it as CSV.")
    layout = find_layout(_lines(text), label)
    if layout.width > MAX_COLUMNS:
        raise InputError(
            f"{label} is over the limit of {MAX_COLUMNS:,} columns. Write one row a sample."
        )
    if layout.width * (text.count("\n") - layout.skipped_lines) > MAX_CELLS:
        raise InputError(f"{label} is over the limit of {MAX_CELLS:,} cells. Split it.")
    if len(text) > _GRID_CHARACTERS and (table := _from_grid(text, layout, label)):
        return table
    cells, lines = _read_cells(text, layout, label)
    if layout.header is None and len(cells) == 1 and layout.width > 8:
        cells, lines = cells.T, lines.repeat(layout.width)
    layout = dataclasses.replace(layout, width=cells.shape[1])
    return Table(label, layout, cells.T.__getitem__, lines)


def _from_grid(text: str, layout: Layout, label: str) -> Table | None:
    """The same table as `_read_cells` gives, several times sooner; None if it is not regular."""
    if layout.separator == SPACES or not 0 < layout.width <= 100:
        return None
    body = text.split("\n", layout.skipped_lines)[-1].rstrip("\n")
    if text.count("\n") < layout.skipped_lines or not (
        grid := Grid.of(body, layout.separator, layout.width)
    ):
        return None
    cut = functools.cache(grid.column)
    firsts = cut(0)
    if len(firsts) < 2 or (firsts == "").any() or (firsts == (layout.header or [""])[0]).any():
        return None
    return Table(label, layout, cut, np.arange(len(firsts)) + layout.skipped_lines + 1)


def _short(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:60]}…"


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def _lines(text: str, blank_comments: bool = False) -> Iterator[str]:
    """The lines, a block at a time, so that a large file is not held twice."""

    def blocks() -> Iterator[list[str]]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + _BLOCK_CHARACTERS)
            block = text[start : end if end >= 0 else None]
            start += len(block) + 1
            lines = block.split("\n")
            if blank_comments and any(sign in block for sign in ("#", "%", "// ", "```", "sep=")):
                lines = ["" if COMMENT.match(line) else line for line in lines]
            # A quoted cell may go on in the next line, and then holds the line break.
            yield [f"{line}\n" for line in lines] if '"' in block else lines

    return itertools.chain.from_iterable(blocks())


def _read_cells(text: str, layout: Layout, label: str) -> tuple[Array, Array]:
    width, line = max(layout.width, 1), layout.skipped_lines
    source = itertools.islice(_lines(text, blank_comments=True), line, None)
    reader = split(source, layout.separator)
    cells = np.empty((text.count("\n") + 1 - line, width), TEXT)
    lines = np.empty(len(cells), np.int64)
    count, has_odd_quotes = 0, text.count('"') % 2
    try:
        while rows := list(itertools.islice(reader, _BLOCK_ROWS)):
            numbers = np.arange(line + 1, line + 1 + len(rows))
            line += len(rows)
            if layout.skipped_lines + getattr(reader, "line_num", 0) > line:
                breaks = np.array([sum(cell.count("\n") for cell in row) for row in rows])
                numbers += np.cumsum(breaks) - breaks
                line += int(breaks.sum())
                if has_odd_quotes:
                    raise _open_quote(label, numbers[breaks.argmax()])
            if set(map(len, rows)) != {width}:
                rows = [
                    _fit(row, width, label, n)
                    for row, n in zip(rows, numbers.tolist(), strict=True)
                ]
            flat = list(map(str.strip, itertools.chain.from_iterable(rows)))
            if "" in (firsts := flat[::width]) or (layout.header or [""])[0] in firsts:
                flat, numbers = _only_data(flat, numbers, width, layout.header)
            cells[count : count + len(numbers)].reshape(-1)[:] = flat
            lines[count : count + len(numbers)] = numbers
            count += len(numbers)
    except csv.Error:
        if layout.separator == ONE_COLUMN and '"' not in text:
            raise InputError(f"{label} has a line too long for a table. Save it as CSV.") from None
        raise _open_quote(label, line + 1) from None
    return cells[:count], lines[:count]


def _only_data(
    flat: list[str], numbers: Array, width: int, header: list[str] | None
) -> tuple[list[str], Array]:
    rows = [flat[start : start + width] for start in range(0, len(flat), width)]
    names = (header or [])[:width]
    keep = [any(row) and row != names for row in rows]
    return list(itertools.chain.from_iterable(itertools.compress(rows, keep))), numbers[keep]


def _fit(row: list[str], width: int, label: str, line: int) -> list[str]:
    if len(row) > width and "".join(row[width:]).strip():
        raise InputError(
            f"{label}, line {line}: {len(row)} cells, but the table has {width} columns. "
            "Name every column, and put quotes around a value that holds the separator."
        )
    return row[:width] + [""] * (width - len(row))


def _open_quote(label: str, line: int) -> InputError:
    return InputError(
        f'{label}, from line {line}: a quote (") is never closed. Close or remove it.'
    )
