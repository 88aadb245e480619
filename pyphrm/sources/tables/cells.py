"""Numbers as people and spreadsheets write them."""

import contextlib
import re
from collections.abc import Iterable
from typing import Any, SupportsInt

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError

TEXT = np.dtypes.StringDType()
BLANKS = frozenset(
    {"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>"}
)

_FULL_WIDTH = {code + 0xFEE0: chr(code) for code in b"0123456789+-.,"}
_SIGNS = str.maketrans(dict.fromkeys("−–\u2010\u2011\u2012", "-")) | _FULL_WIDTH
_GROUP_GAP = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
_WITH_UNIT = re.compile(r"[+-]?[\d.,]*+(?<=\d)\s?(?:[mµun]?s|sec|m?g|m/s.{1,2})")
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_WITH_MARK = {
    ".": re.compile(rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:,\d{{3}})+|\d+)(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:\.\d{{3}})+|\d+)(?:,\d+)?|,\d+){_EXPONENT}"),
}


class BadCell(Exception):
    """A cell that cannot be read. Whoever knows the file turns it into an `InputError`."""

    def __init__(self, row: SupportsInt, problem: str) -> None:
        super().__init__(row, problem)
        self.row, self.problem = int(row), problem


def as_text(column: Any) -> Array:
    """A sequence of anything as the cells of a table. None is a blank."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        column = np.datetime_as_string(column.astype("datetime64[ms]"))
    cells = column.tolist() if isinstance(column, np.ndarray) else column
    try:
        return np.array(["" if cell is None else str(cell) for cell in cells], TEXT)
    except (ValueError, RecursionError) as error:
        raise InputError(f"A cell is not text, a number or a time: {error}.") from None


def tidy(cell: str) -> str:
    """Without Unicode signs, gaps between thousands, "bpm", and a spreadsheet's marks for text."""
    if cell[-3:].lower() == "bpm":
        cell = cell[:-3].rstrip()
    if not cell.isascii():
        cell = cell.translate(_SIGNS)
    if cell[:1] in ("'", "="):
        cell = cell.lstrip("=").strip("'\"")
    return _GROUP_GAP.sub("", cell)


def decimal_marks(cell: str) -> str:
    """The decimal marks under which `cell` is a number: "", ".", "," or ".,"."""
    cell = tidy(cell)
    return "".join(mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(cell))


def has_unit(cell: str) -> bool:
    return bool(_WITH_UNIT.fullmatch(cell))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these cells prove, if they prove one and only one."""
    proved = {decimal_marks(cell) for cell in cells} & {".", ","}
    return proved.pop() if len(proved) == 1 else None


def parse_numbers(cells: Array, usual_mark: str | None) -> Array:
    """float64, NaN for a blank. `usual_mark` settles "1,234" where the column itself does not."""
    filled = np.flatnonzero(cells != "")
    numbers = np.full(len(cells), np.nan)
    if len(filled):
        try:
            numbers[filled] = _parse(
                cells if len(filled) == len(cells) else cells[filled], usual_mark
            )
        except BadCell as bad:
            raise BadCell(filled[bad.row], bad.problem) from None
    if np.isinf(numbers).any():
        raise BadCell(np.isinf(numbers).argmax(), "is not a finite number. Correct or empty it")
    return numbers


def _parse(cells: Array, usual_mark: str | None) -> Array:
    mark = decimal_mark(cells[:: len(cells) // 200 + 1])
    if not (mark or usual_mark) and _may_group_with_points(cells):
        usual_mark = ","  # so that a point counts as a decimal mark only where a cell proves it
    # Python reads 1_2 as 12.
    if (mark or usual_mark) != "," and (np.strings.find(cells, "_") < 0).all():
        with contextlib.suppress(ValueError), np.errstate(over="ignore"):
            return cells.astype(float)
    words = cells.tolist()
    joined = "\n".join(words)
    if "_" not in joined and ((mark or usual_mark) != "," or "." not in joined):
        with contextlib.suppress(ValueError):
            plain = words
            if mark == "," or not joined.isascii():
                joined = joined.replace("−", "-")
                plain = (joined.replace(",", ".") if mark == "," else joined).split("\n")
            if len(plain) == len(words):
                return np.fromiter(map(float, plain), float, len(words))
    distinct = dict.fromkeys(words, np.nan)
    mark = decimal_mark(distinct)
    for word in distinct:
        if word.lower() not in BLANKS:
            try:
                distinct[word] = _number(word, mark, usual_mark)
            except ValueError as error:
                raise BadCell(words.index(word), str(error)) from None
    return np.fromiter(map(distinct.__getitem__, words), float, len(words))


def _may_group_with_points(cells: Array) -> bool:
    """Whether the cells run like 987, 1.025."""
    point, length = np.strings.find(cells, "."), np.strings.str_len(cells)
    return bool(
        ((point == 1) & (length == 5)).any() and np.strings.isdigit(cells[length == 3]).any()
    )


def _number(word: str, column_mark: str | None, usual_mark: str | None) -> float:
    marks, word = decimal_marks(word), tidy(word)
    if has_unit(word):
        raise ValueError("has a unit. Move it to the column's name, as in 'time (ms)'")
    if not marks:
        raise ValueError("is not a number. Correct or empty it")
    mark = marks if len(marks) == 1 else column_mark
    if mark is None:
        mark = usual_mark or "."
        if ("," in word and usual_mark is None) or ("." in word and usual_mark == ","):
            raise ValueError(
                "may have a decimal mark or a thousands separator. "
                "Save the numbers with a decimal point and without thousands separators"
            )
    return float(word.replace("," if mark == "." else ".", "").replace(",", "."))
