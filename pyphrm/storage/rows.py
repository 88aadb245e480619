"""Rows of results as CSV or JSON Lines, appended one by one so that a killed run can go on."""

import csv
import io
import itertools
import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, BinaryIO

from pyphrm.errors import InputError
from pyphrm.storage.output import append_whole, write_whole

Row = dict[str, Any]

BOX_COLUMNS = ("box_x", "box_y", "box_width", "box_height")

_LONGEST_ROW_BYTES = 1 << 26
_MOST_LINES_CUT = 4
_SIGN = r"[=+\-@\uff1d\uff0b\uff0d\uff20]"
# Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell after one.
_RISK = rf"(?=[ \"]*{_SIGN}|')"
_NEEDS_MARK = re.compile(rf"^(?=\s*{_SIGN}|[\t\r\n'])|(?<=[;\t]){_RISK}")
_MARK = re.compile(rf"^'|(?<=[;\t])'{_RISK}")
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?")


class RowFormat:
    """Turns rows into lines and back. The first column is the same in both formats."""

    def __init__(self, columns: Sequence[str], as_json: bool) -> None:
        self.columns, self.as_json = columns, as_json
        self.header = b"" if as_json else _csv_line(columns)

    def line(self, row: Row) -> bytes:
        if self.as_json:
            ordered = dict.fromkeys(self.columns) | row
            return json.dumps(ordered, allow_nan=False).encode() + b"\n"
        return _csv_line([row.get(column) for column in self.columns])

    def resume(self, path: str, keep: Callable[[Row], bool]) -> None:
        """Shows `keep` each row of `path`, and leaves the file ready for more rows.

        Rows that `keep` turns down go, and so does a last one that was cut off. A file that holds
        anything else is refused, unchanged.
        """
        dropped, size = set(), 0
        if os.path.exists(path):
            if not os.path.isfile(path):
                raise InputError(f"{path} is a folder or a device. Name a file.")
            with open(path, "rb") as file:
                for index, record in enumerate(self._records(file, path)):
                    size += len(record)
                    is_row = (index or self.as_json) and record.strip()
                    if is_row and not keep(self._parse(record, path, index + 1)):
                        dropped.add(index)
        if dropped:
            with write_whole(path) as new, open(path, "rb") as file:
                records = enumerate(self._records(file, path))
                new.writelines(record for index, record in records if index not in dropped)
            return
        with open(path, "ab", buffering=0) as appended:
            if appended.tell() > size:
                appended.truncate(size)
            if size == 0:
                append_whole(appended, self.header)

    def _records(self, file: BinaryIO, path: str) -> Iterator[bytes]:
        opening = self.header.rstrip() or f'{{"{self.columns[0]}": '.encode()
        first = file.read(len(opening) + 1)
        if not opening.startswith(first[: len(opening)]) or (
            self.header and first[len(opening) :] not in b"\r\n"
        ):
            raise InputError(
                f"{path} exists, and is not the output of this batch as pyphrm wrote it. "
                "Name another file."
            )
        file.seek(0)
        record, first_line, quoted = bytearray(), 1, False
        for number in itertools.count(1):
            line = file.readline(_LONGEST_ROW_BYTES)
            record += line
            quoted ^= not self.as_json and line.count(b'"') % 2 == 1
            if line.endswith(b"\n") and not quoted:
                yield bytes(record)
                record, first_line = bytearray(), number + 1
            elif len(record) >= _LONGEST_ROW_BYTES:
                raise _damaged(path, first_line)
            elif not line:
                break
        # What is left is taken for a row that was cut off, unless that could lose something.
        if number - first_line > _MOST_LINES_CUT:
            raise _damaged(path, first_line)
        if self.as_json and _is_json(record):
            self._parse(bytes(record), path, first_line)

    def _parse(self, record: bytes, path: str, number: int) -> Row:
        try:
            if self.as_json:
                row = json.loads(record)
                return {column: row[column] for column in self.columns}
            cells = next(csv.reader([record.decode(errors="surrogateescape")]))
            return {c: unmarked(v) for c, v in zip(self.columns, cells, strict=True)}
        except (ValueError, KeyError, TypeError, RecursionError, csv.Error):
            raise _damaged(path, number) from None


def with_box_columns(row: Row) -> Row:
    """A `box` as four numbers, which a spreadsheet can use."""
    flat: Row = {}
    for name, value in row.items():
        flat |= (
            dict(zip(BOX_COLUMNS, value or [None] * 4, strict=True))
            if name == "box"
            else {name: value}
        )
    return flat


def unmarked(cell: str) -> str:
    """A cell of CSV without the apostrophes that mark it as text."""
    return _MARK.sub("", cell)


def _is_json(data: bytearray) -> bool:
    try:
        json.loads(data)
    except (ValueError, RecursionError):
        return False
    return True


def _damaged(path: str, number: int) -> InputError:
    return InputError(
        f"{path}, line {number}: this is no row of this batch. Remove it, or name another file."
    )


def _csv_line(values: Sequence[Any]) -> bytes:
    text = io.StringIO()
    # The writer quotes a cell that holds any character of the terminator, so give it both.
    csv.writer(text, lineterminator="\r\n").writerow(map(_cell, values))
    return text.getvalue()[:-2].encode(errors="surrogateescape") + b"\n"


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return repr(round(value, 4))
    if isinstance(value, list | tuple):
        value = " ".join(value)
    text = "" if value is None else str(value)
    # A spreadsheet would run such a cell as a formula; the apostrophe marks it as text.
    return text if _NUMBER.fullmatch(text) else _NEEDS_MARK.sub("'", text)
