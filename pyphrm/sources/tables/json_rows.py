"""JSON Lines, or one JSON list of objects, as a table of timed heart rates."""

import itertools
import json
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.tables.cells import TEXT, as_text
from pyphrm.sources.tables.columns import Columns
from pyphrm.sources.tables.table import Table
from pyphrm.sources.tables.text import MAX_JSON_BYTES

_BLOCK_CHARACTERS = 1 << 16
_REMARK = r"[ \t]*+(?:#|//|```).*+"
_OPENING = re.compile(rf"(?:\s++|{_REMARK})*+(?:(?P<list>\[)(?=\s*+[{{\]])|(?P<lines>\{{))")
# Numbers stay text, as in any table: a float would only be turned back into text.
_parse = json.JSONDecoder(parse_float=str, parse_int=str).decode


def json_form(content: str) -> str | None:
    """Whether `content` is a JSON "list", JSON "lines", or neither."""
    found = _OPENING.match(content)
    return found and found.lastgroup


def read_list(content: str, label: str) -> list[Any]:
    if len(content) > MAX_JSON_BYTES:
        raise InputError(
            f"{label} is over the limit of {MAX_JSON_BYTES >> 20} MiB for a list. Use JSON Lines."
        )
    found = _OPENING.match(content)
    start = found.start("list") if found else 0
    try:
        return _parse("\n" * content.count("\n", 0, start) + content[start:].rstrip("` \n"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label} is damaged ({error}). Copy or export it again.") from None


def read_lines(content: str, label: str, warn: Callable[[str], None]) -> Iterator[list[Any]]:
    """The objects, a block at a time."""
    start = 0
    while start < len(content):
        end = content.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(content)
        try:
            rows = _parse("[" + content[start:end].strip().replace("\n", ",") + "]")
        except (ValueError, RecursionError):
            rows = list(_line_by_line(content, start, end, label, warn))
        if rows:
            yield rows
        start = end


def as_table(blocks: Iterator[list[Any]], label: str, wanted: Sequence[str]) -> Table:
    """If the rows have a time and a bpm, only those and the `wanted` fields, to save memory."""
    columns: dict[str, list[Array]] = {}
    for rows in blocks:
        if set(map(type, rows)) != {dict}:
            raise InputError(f"{label} must hold objects with a 'time' and a 'bpm'.")
        columns = columns or {name: [] for name in _fields(rows, label, wanted)}
        for name, parts in columns.items():
            parts.append(as_text([row.get(name) for row in rows]))
    return Columns(label, list(columns), [np.concatenate(parts) for parts in columns.values()])


def _fields(rows: list[Any], label: str, wanted: Sequence[str]) -> list[str]:
    names = list(dict.fromkeys(itertools.chain.from_iterable(rows[:100])))
    empty = Columns(label, names, [np.empty(0, TEXT)] * len(names))
    if empty.find("time") and empty.find("bpm"):
        found = set(map(empty.find, ("time", "bpm", *wanted)))
        return [name for name in names if name in found]
    return names[:50]


def _line_by_line(
    content: str, start: int, end: int, label: str, warn: Callable[[str], None]
) -> Iterator[Any]:
    for line in content[start:end].split("\n"):
        try:
            if line.strip() and not re.match(_REMARK, line):
                yield _parse(line.rstrip(", "))
        except (ValueError, RecursionError):
            where = f"{label}, line {content.count(chr(10), 0, start) + 1}"
            if start + len(line) < len(content) or not start:
                raise InputError(
                    f"{where}: this is not JSON Lines. Write one object a line, or one list."
                ) from None
            warn(f"{where} is cut off, and was left out.")
        start += len(line) + 1
