"""The columns that manifests, lists of windows and tables of predictions share."""

import datetime
import math
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar
from unicodedata import normalize

from pyphrm.errors import InputError
from pyphrm.evaluate.dataset import Place
from pyphrm.sources.tables.table import read_table

RECORDING = ("recording", "video", "file", "path", "filename")
PARTICIPANT = ("participant", "subject", "person", "participant_id", "subject_id")
ESTIMATE = ("estimate", "prediction", "predicted")
MOST_ROWS = 1_000_000
T = TypeVar("T")


class Columns:
    """A table in which any column may be absent, and that remembers which were asked for."""

    def __init__(self, path: Path) -> None:
        self.table, self._folder, self._used = read_table(path), path.parent, set[str | None]()
        if not 0 < len(self.table) <= MOST_ROWS:
            raise InputError(
                f"{path} has {len(self.table):,} rows under its header; give 1 to {MOST_ROWS:,}."
            )

    def find(self, *aliases: str, required: bool = False) -> str | None:
        name = self.table.find(*aliases)
        if name is None and required:
            listed = ", ".join(self.table.names[:20])
            raise InputError(f"{self.table.label} needs a column {aliases[0]}; it has {listed}.")
        self._used.add(name)
        return name

    def unused(self) -> list[str]:
        return [name for name in self.table.names if name not in self._used]

    def texts(self, *aliases: str, required: bool = False) -> list[str]:
        name = self.find(*aliases, required=required)
        texts = self.table.texts(name) if name else [""] * len(self.table)
        if name and required and "" in texts:
            raise self.error(texts.index(""), f"the column {name} is blank")
        return texts

    def labels(self, name: str) -> list[str]:
        """Each in one spelling, so that 3 and 3,0, or Dim and dim, are one group."""
        try:
            return ["" if math.isnan(v) else f"{v:.12g}" for v in self.table.numbers(name)]
        except InputError:
            first: dict[str, str] = {}
            texts = self.table.texts(name)
            return [first.setdefault(normalize("NFKC", text).casefold(), text) for text in texts]

    def numbers(self, *aliases: str, required: bool = False) -> list[float]:
        name = self.find(*aliases, required=required)
        return self.table.numbers(name).tolist() if name else [math.nan] * len(self.table)

    def positives(self, *aliases: str, or_zero: bool = False) -> list[float | None]:
        numbers = self.numbers(*aliases)
        for row, number in enumerate(numbers):
            if number < 0 or math.isinf(number) or (number == 0 and not or_zero):
                raise self.error(row, f"{aliases[0]} cannot be {number:g}")
        return [None if math.isnan(number) else number for number in numbers]

    def places(self) -> list[Place]:
        def place(start_s: float | None, length_s: float | None, wall_s: float) -> Place:
            date = None
            if not math.isnan(wall_s):
                date = (datetime.date(1970, 1, 1) + datetime.timedelta(seconds=wall_s)).isoformat()
            return Place(0.0 if length_s and start_s is None else start_s, length_s, date)

        dates = self.find("date")
        return self.each_row(
            place,
            self.positives("start_s", "start", or_zero=True),
            self.positives("length_s", "length"),
            self.table.datetimes(dates).wall_s.tolist() if dates else [math.nan] * len(self.table),
        )

    def each_row(self, make: Callable[..., T], *columns: Sequence[Any]) -> list[T]:
        """`make` of each row's cells; what it refuses is told with the row's line."""
        made = []
        for row, cells in enumerate(zip(*columns, strict=True)):
            try:
                made.append(make(*cells))
            except InputError as error:
                raise self.error(row, str(error).rstrip(".")) from None
        return made

    def path_of(self, text: str) -> Path:
        """Failing the text itself, with Windows' separators or macOS's accents changed."""
        slashed = text.replace("\\", "/")
        spellings = (text, slashed, normalize("NFC", slashed), normalize("NFD", slashed))
        paths = [self._folder / each for each in dict.fromkeys(spellings)]
        return next(filter(os.path.exists, paths), paths[0]) if paths[1:] else paths[0]

    def recordings(self, required: bool) -> list[str]:
        names = self.texts(*RECORDING, required=required)
        return [name or f"row {row}" for row, name in enumerate(names, 1)]

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.table.label}, line {self.table.lines[row]}: {problem}.")
