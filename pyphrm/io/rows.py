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
from pyphrm.io.output import write_whole

Row = dict[str, Any]

_LONGEST_ROW_BYTES = 1 << 26
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n']")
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
        with open(path, "ab") as appended:
            if appended.tell() > size:
                appended.truncate(size)
            if size == 0:
                appended.write(self.header)

    def _records(self, file: BinaryIO, path: str) -> Iterator[bytes]:
        opening = self.header.rstrip() or f'{{"{self.columns[0]}": '.encode()
        first = file.read(len(opening) + 1)
        if not opening.startswith(first[: len(opening)]) or (
            self.header and first[len(opening) :] not in b"\r\n"
        ):
            raise InputError(
                f"{path} exists, and is not the output of this batch. Name another file."
            )
        file.seek(0)
        record = b""
        for number in itertools.count(1):
            line = file.readline(_LONGEST_ROW_BYTES)
            record += line
            ends = line.endswith(b"\n")
            if ends and (self.as_json or record.count(b'"') % 2 == 0):
                yield record
                record = b""
            elif record.count(b"\n") > 3 or len(record) >= _LONGEST_ROW_BYTES:
                raise _damaged(path, number - record.count(b"\n") + 1)
            elif not ends:
                return

    def _parse(self, record: bytes, path: str, number: int) -> Row:
        try:
            if self.as_json:
                row = json.loads(record)
                return {column: row[column] for column in self.columns}
            cells = next(csv.reader([record.decode(errors="surrogateescape")]))
            return {c: v.removeprefix("'") for c, v in zip(self.columns, cells, strict=True)}
        except (ValueError, KeyError, TypeError, RecursionError, csv.Error):
            raise _damaged(path, number) from None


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
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
