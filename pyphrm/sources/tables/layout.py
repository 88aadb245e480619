"""Finds a table's separator, header and first row from its opening lines."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pyphrm.errors import InputError
from pyphrm.sources.tables.cells import BLANKS, decimal_mark, decimal_marks, has_unit
from pyphrm.sources.tables.dates import is_date_or_time

SPACES, ONE_COLUMN = " ", "\x1f"
_ERROR = r"#[A-Z/0]{3,8}[!?]"  # A spreadsheet's #DIV/0!, like its #N/A, stands for a value.
COMMENT = re.compile(rf"[ \t]*(?:(?!#N/A\b|{_ERROR})#+|%+\s|//\s|```|\"?sep=)")

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 120, 1 << 16
_SPACED_CELL = re.compile(
    r'(?:"([^"]*)"'
    r"|(\d{1,4}[-/.]\d\d?[-/.]\d{1,4} \d\d?:[\d:.,]+(?: [APap][Mm])?(?: ?[+-]\d\d:?\d\d\b|Z)?"
    r"|\S+(?: [(\[][^)\]]{0,20}[)\]])?))(?!\S)"
)
_NO_NUMBER = re.compile(rf"{_ERROR}|[+-]?(?:inf|Inf|Infinity)")
_UNIT = re.compile(r"[(\[].*[)\]]|[mµun]?s|sec|bpm|1/min|m/s.{1,2}|hz|g|-*", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str] | None
    width: int
    skipped_lines: int
    decimal_mark: str | None


def split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == SPACES:
        return map(_split_at_spaces, lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_layout(lines: Iterable[str], label: str) -> Layout:
    sample, comments = _sample(lines)
    if not sample:
        raise InputError(f"{label} is empty.")
    separator = _separator(sample, label)
    numbers, rows = list(sample), [_cells(line, separator) for line in sample.values()]
    header_at, start = _header_and_start(rows)
    body = rows[start:]
    width = max(map(_reach, body), default=0)
    header = None if header_at is None else rows[header_at]
    above = [line for number, line in comments.items() if number < numbers[0]]
    if header is None and above:  # NumPy's savetxt writes the header as a comment.
        named = _cells(above[-1], separator)
        if _reach(named) == width and not any(map(_is_value, named)):
            header = named
    if header is not None:
        width = len(header) if width > _reach(header) else _reach(header)
    mark = decimal_mark(itertools.islice(itertools.chain.from_iterable(body), 2000))
    if mark is None and separator == ";" and not any("." in c for r in body for c in r[1:]):
        mark = ","
    skipped = numbers[start - 1] + 1 if start else 0
    return Layout(separator, header, width, skipped, mark)


def _sample(lines: Iterable[str]) -> tuple[dict[int, str], dict[int, str]]:
    """The first lines that hold something, and the comments among them, by number from 0."""
    sample: dict[int, str] = {}
    comments: dict[int, str] = {}
    size = 0
    for number, line in enumerate(lines):
        if comment := COMMENT.match(line):
            if not sample:
                comments = {number: line[comment.end() :].strip()}
        elif line.strip(' \t\n,;|"\xa0'):
            sample[number] = line.rstrip("\n")
            size += len(line)
            if len(sample) == _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) > 2):
                break
    return sample, comments


def _split_at_spaces(line: str) -> list[str]:
    if not any(sign in line for sign in '":(['):
        return line.split()
    return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(split([line], separator), [])]
    except csv.Error:  # a cell over the module's limit, so this is not the separator
        return [line]


def _is_value(cell: str) -> bool:
    if len(cell) >= 100:
        return False
    return bool(decimal_marks(cell) or is_date_or_time(cell) or _NO_NUMBER.fullmatch(cell))


def _is_word(cell: str) -> bool:
    return cell.lower() not in BLANKS and not _is_value(cell)


def _reach(row: list[str]) -> int:
    """The row's width without trailing separators."""
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _separator(sample: dict[int, str], label: str) -> str:
    """The one under which most of the text reads as numbers and dates."""
    lines = [line[:2000] for line in sample.values()]
    tail = lines[len(lines) // 2 :][-20:]
    scores: dict[str, tuple[int, int]] = {}
    ends_in_unit = all(has_unit(line.strip()) for line in tail)  # "812 ms" is one cell.
    for separator in ("\t", ";", "|", ",") + (() if ends_in_unit else (SPACES,)):
        rows = [_cells(line, separator) for line in tail]
        cells = [cell for row in rows for cell in row]
        values = [cell for cell in cells if _is_value(cell)]
        parted = sum(len(row) > 1 for row in rows)
        if 2 * parted >= len(rows) and (separator != SPACES or 2 * len(values) >= len(cells)):
            widths = Counter(len(_cells(line, separator)) for line in lines)
            del widths[1]
            # A space inside a date counts for nothing, or two columns would read as one date.
            scores[separator] = (len("".join(values).replace(" ", "")), max(widths.values()))
    best = max(scores, key=scores.__getitem__, default=ONE_COLUMN)
    if best == "," and all(_is_value(line.strip()) and ", " not in line for line in tail):
        return _comma_or_decimal(sample, label)
    if best == SPACES and all(is_date_or_time(line.strip()) for line in tail):
        return ONE_COLUMN
    if best == ONE_COLUMN:  # The rows may all end after their first cell.
        return next((s for s in "\t;," if s in lines[0] and _names_a_file(lines[0], s)), best)
    if best == "," and not scores[best][0] and not any("," in line for line in lines[:1]):
        return best if scores[best][1] > 1 else ONE_COLUMN
    return best


def _names_a_file(line: str, separator: str) -> bool:
    return any(cell.lower() in ("file", "path") for cell in _cells(line, separator))


def _comma_or_decimal(sample: dict[int, str], label: str) -> str:
    """Lines like "0,72" are two whole numbers, or one with a decimal comma."""
    titles = list(itertools.takewhile(lambda line: not _is_value(line.strip()), sample.values()))
    body = list(sample.items())[len(titles) :]
    if titles and len(_cells(titles[-1], ",")) > 1:
        return ","
    if not all(decimal_marks(line.strip()) for _, line in body):
        return ","
    if any(re.search(r"^[^,]*$|,0\d|^\s*[-−]0,|\.|[eE]", line) for _, line in body):
        return "," if any("." in line or line.count(",") > 1 for _, line in body) else ONE_COLUMN
    if any(line.count(",") > 1 for _, line in body):
        return ","
    firsts = [line.split(",")[0].strip() for _, line in body]
    if all(first.isdecimal() for first in firsts) and all(
        int(a) < int(b) for a, b in itertools.pairwise(firsts)
    ):
        return ","
    if titles:
        return ONE_COLUMN
    raise InputError(
        f"{label}, line {body[0][0] + 1}: {body[0][1]!r} may be two columns or one number with a "
        "decimal comma. Add a first line that names the columns."
    )


def _header_and_start(rows: list[list[str]]) -> tuple[int | None, int]:
    """Which row is the header, if any, and which is the first of the data."""
    tail = rows[len(rows) // 2 :][-20:]
    votes = Counter(i for row in tail for i, cell in enumerate(row[:50]) if _is_value(cell))
    columns = [index for index, count in votes.items() if 2 * count >= len(tail)]
    filled = [sum(map(bool, row)) for row in rows]
    if not columns:  # Only text, so the header is the first row as wide as the others.
        usual = Counter(map(_reach, tail)).most_common(1)[0][0]
        header_at = next(index for index, row in enumerate(rows) if _reach(row) >= usual)
        return header_at, header_at + 1

    def is_data(row: list[str]) -> bool:
        cells = [row[index] for index in columns if index < len(row)]
        enough = sum(map(_is_value, cells)) >= min(2, len(columns))
        return enough and not any(map(_is_word, cells))

    def is_names(row: list[str]) -> bool:
        return not any(map(_is_value, row[:50])) and any(map(_is_word, row))

    def words(row: list[str]) -> tuple[int, int]:
        """A first row of data whose numbers are all "NaN" has fewer than its header."""
        found = [index for index, cell in enumerate(row[:500]) if _is_word(cell)]
        return len(found), len(set(found) & set(columns))

    def is_title(row: list[str]) -> bool:
        return any(map(_is_word, row[:1])) and _reach(row) <= max(columns)

    # A title may hold numbers, such as a version. It is narrower than the names below it.
    below = next((index for index, row in enumerate(rows) if not is_title(row)), 0)
    below *= is_names(rows[below]) and _reach(rows[below]) > max(columns)
    start = next((i for i in range(below, len(rows)) if is_data(rows[i])), len(rows) - 1)
    named = [index for index in range(start) if is_names(rows[index])]
    units = [i for i in range(start) if i - 1 in named and all(map(_UNIT.fullmatch, rows[i]))]
    units = [i for i in units if filled[i - 1] >= max(filled[i], min(filled[start], 2))]
    # A title reaches none of the columns on its right.
    named = [i for i in named if i not in units and _reach(rows[i]) > min(max(columns), 1)]
    if named:
        header_at = max(reversed(named), key=lambda index: words(rows[index]))
        return header_at, header_at + 1 + (header_at + 1 in units)
    if start and filled[start - 1] >= filled[start] and _is_word(rows[start - 1][0]):
        return start - 1, start  # Some names are numbers.
    # Only rows that start with a word are titles: a damaged first row must not pass for one.
    return None, next(i for i, row in enumerate(rows) if i == start or _is_damaged(row))


def _is_damaged(row: list[str]) -> bool:
    return _reach(row) > 1 and _is_value(row[0])
