"""Tables of a pulse wave: a column of samples, and perhaps one of times."""

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.io.table import Table
from pyphrm.io.trace import time_column

_PULSE_NAMES = ("pulse", "ppg", "bvp", "pleth", "rppg", "ppg raw", "signal", "wave", "value")
_SENSOR_FS = (7.9, 7900)
"""Spans a factor of 1,000, so at most one unit of time gives a rate within it."""


def read_pulse(table: Table, column: str | None, *, timed: bool) -> tuple[Array, Array | None]:
    """The samples with NaN for a blank, and their times in seconds if `timed` and there are any.

    Without a header, the columns are the pulse alone, or time and pulse.
    """
    clock = time_column(table) if table.has_header else None
    if not table.has_header and len(table.names) == 2:
        clock = table.names[0]
    others = [name for name in table.names if name != clock and table.is_numeric(name)]
    if column is not None:
        name = table.find(column) or column
    else:
        name = table.find(*_PULSE_NAMES) or (others[0] if len(others) == 1 else "")
    if not name:
        raise InputError(
            f"{table.label} has no column named pulse or PPG; it has {', '.join(table.names[:8])}. "
            "Say which is the pulse (column=, or --column)."
        )
    return table.numbers(name), _seconds(table, clock) if timed and clock else None


def _seconds(table: Table, name: str) -> Array:
    """A column that states no unit gets the one that makes its rate a pulse sensor's."""
    times = table.seconds(name)
    known = times[np.isfinite(times)]
    if table.time_unit_s(name) or not table.is_numeric(name) or len(known) < 2:
        return times
    span = max(1, len(known) // 8)
    step = np.median(abs(known[span:] - known[:-span])) / span
    # Steps of exactly 1 are as likely a count of rows as milliseconds.
    for unit_s in () if step == 1 else (1, 1e-3, 1e-6, 1e-9):
        if 1 / _SENSOR_FS[1] < step * unit_s <= 1 / _SENSOR_FS[0]:
            return times * unit_s
    raise InputError(
        f"{table.label}: column {name!r} moves by {step:g} a row, which leaves its unit unclear. "
        "Name it like 'time (ms)', or give the sampling rate (fs=, or --fs)."
    )
