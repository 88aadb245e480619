"""Tables of the mean red, green and blue of each frame, as fingertip apps export them."""

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.tables.sample_times import Device, clock_column, sample_times_s
from pyphrm.sources.tables.table import Table
from pyphrm.sources.video.frames import WHITES

_COLOURS = ("red", "green", "blue")
_SPELLINGS = ("{}", "mean {}", "{} mean", "avg {}", "{} avg", "average {}", "{} channel", "ppg {}")
_CAMERA = Device("camera", 2, 999, "fps")


def colour_columns(table: Table) -> list[str | None]:
    """The names of the red, green and blue columns; None for each that is absent."""
    if not table.has_header:
        return list(table.names[-3:]) if len(table.names) in (3, 4) else [None] * 3
    return [
        table.find(*(form.format(word) for form in _SPELLINGS for word in (colour, colour[0])))
        for colour in _COLOURS
    ]


def read_trace(table: Table, *, timed: bool = True) -> tuple[Array, Array | None]:
    """(T, 3) RGB with NaN for a blank, and the times in seconds if `timed` and the file has any.

    A colour that has no column is zero. Without a header, the columns are R, G, B or time, R, G, B.
    """
    names = colour_columns(table)
    if not any(names):
        raise InputError(
            f"{table.label} has no column named R, G or B; it has {table.listing}. "
            "Give each frame's mean colour under the header time,R,G,B."
        )
    columns = [table.numbers(name) if name else np.zeros(len(table)) for name in names]
    rgb = np.stack([np.zeros(len(c)) if np.isnan(c).all() else c for c in columns], axis=1)
    clock = clock_column(table, 3)
    return rgb, sample_times_s(table, clock, _CAMERA) if timed and clock else None


def as_levels(rgb: Array) -> Array:
    """Finite colours from 0 to 255. White is the first usual value that they fit under."""
    brightest = np.percentile(abs(rgb).max(axis=1), 90)
    white = next((white for white in WHITES if brightest < 1.1 * white), brightest)
    return (rgb / white).clip(-2, 2) * 255
