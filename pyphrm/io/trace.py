"""Tables of the mean red, green and blue of each frame, as fingertip apps export them."""

import os

import numpy as np

from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.io.table import Table, read_table

_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".zip", ".xls", ".xlsx", ".ods", ".json")
_COLOURS = ("red", "green", "blue")
_SPELLINGS = ("{}", "mean {}", "{} mean", "avg {}", "{} avg", "average {}", "{} channel", "ppg {}")
_TIME_NAMES = ("seconds elapsed", "time", "timestamp", "t", "times", "elapsed", "frame time")
_UNITS = ("", "s", "sec", "ms", "us", "ns")
_CAMERA_FPS = (2, 999)
"""Spans less than a factor of 1,000, so at most one unit of time gives a rate within it."""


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
            f"{table.label} has no column named R, G or B; it has {', '.join(table.names[:8])}. "
            "Give each frame's mean colour under the header time,R,G,B."
        )
    columns = [table.numbers(name) if name else np.zeros(len(table)) for name in names]
    rgb = np.stack([np.zeros(len(c)) if np.isnan(c).all() else c for c in columns], axis=1)
    clock = time_column(table) if timed else None
    return rgb, None if clock is None else _seconds(table, clock)


def time_column(table: Table) -> str | None:
    if not table.has_header:
        return table.names[0] if len(table.names) == 4 else None
    named = table.find(*(f"{name} {unit}" for name in _TIME_NAMES for unit in _UNITS))
    return named or table.find("seconds", "ms", "millis", "milliseconds", "datetime", "date")


def _seconds(table: Table, name: str) -> Array:
    """A column that states no unit gets the one that makes its rate a camera's."""
    times = table.seconds(name)
    known = times[np.isfinite(times)]
    span = max(1, len(known) // 8)
    if table.time_unit_s(name) or not table.is_numeric(name) or len(known) < 2:
        return times
    step = np.median(abs(known[span:] - known[:-span])) / span
    for unit_s in (1, 1e-3, 1e-6, 1e-9):
        if 1 / _CAMERA_FPS[1] < step * unit_s < 1 / _CAMERA_FPS[0]:
            return times * unit_s
    raise InputError(
        f"{table.label}: column {name!r} moves by {step:g} a row, which is no camera's rate in s, "
        "ms, µs or ns. If it counts frames, give the frame rate (fps=, or --fps)."
    )
