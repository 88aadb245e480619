"""Tables of the mean red, green and blue of each frame, as fingertip apps export them."""

import os

import numpy as np

from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.sources.tables.sample_times import Device, sample_times_s, time_column
from pyphrm.sources.tables.table import Table, read_table

_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".zip", ".xls", ".xlsx", ".ods", ".json")
_COLOURS = ("red", "green", "blue")
_SPELLINGS = ("{}", "mean {}", "{} mean", "avg {}", "{} avg", "average {}", "{} channel", "ppg {}")
_CAMERA = Device("camera", 2, 999, "fps")


def is_table(path: PathLike) -> bool:
    """Whether a file's name says that it is a table, not a video."""
    return os.fspath(path).lower().endswith(_SUFFIXES) and not os.path.isdir(path)


def colour_columns(table: Table) -> list[str | None]:
    """The names of the red, green and blue columns; None for each that is absent."""
    if not table.has_header:
        return list(table.names[-3:]) if len(table.names) in (3, 4) else [None] * 3
    return [
        table.find(*(form.format(word) for form in _SPELLINGS for word in (colour, colour[0])))
        for colour in _COLOURS
    ]


def read_trace(path: PathLike, *, timed: bool = True) -> tuple[Array, Array | None]:
    """(T, 3) RGB with NaN for a blank, and the times in seconds if `timed` and the file has any.

    A colour that has no column is zero. Without a header, the columns are R, G, B or time, R, G, B.
    """
    table = read_table(path)
    names = colour_columns(table)
    if not any(names):
        raise InputError(
            f"{table.label} has no column named R, G or B; it has {table.listing}. "
            "Give each frame's mean colour under the header time,R,G,B."
        )
    columns = [table.numbers(name) if name else np.zeros(len(table)) for name in names]
    rgb = np.stack([np.zeros(len(c)) if np.isnan(c).all() else c for c in columns], axis=1)
    unnamed_clock = table.names[0] if len(table.names) == 4 else None
    clock = time_column(table) if table.has_header else unnamed_clock
    return rgb, sample_times_s(table, clock, _CAMERA) if timed and clock else None
