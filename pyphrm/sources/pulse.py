"""Tables of a pulse wave: a column of samples, and perhaps one of times."""

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.tables.sample_times import Device, clock_column, sample_times_s
from pyphrm.sources.tables.table import Table

PULSE_NAMES = ("pulse", "ppg", "bvp", "pleth", "rppg", "ppg raw", "signal", "wave")
_NOT_WAVES = (
    *(f"{name} {unit}" for name in ("rr", "rr interval", "ibi") for unit in ("", "s", "ms")),
    *("bpm", "hr bpm", "heart rate", "heart rate bpm", "pulse bpm"),
)
_SENSOR = Device("pulse sensor", 7.9, 7900, "fs")


def read_pulse(table: Table, column: str | None, *, timed: bool) -> tuple[Array, Array | None]:
    """The samples with NaN for a blank, and their times in seconds if `timed` and there are any.

    Without a header, the columns are the pulse alone, or time and pulse.
    """
    clock = clock_column(table, 1) if table.has_header or len(table.names) == 2 else table.clock
    others = [name for name in table.names[:50] if name != clock and table.is_numeric(name)]
    if column is not None:
        name = table.named(column)
    else:
        name = table.find(*PULSE_NAMES, "value") or (others[0] if len(others) == 1 else "")
    if not name:
        raise InputError(
            f"{table.label} has no column named pulse or PPG; it has {table.listing}. "
            "Say which is the pulse (column=, or --column)."
        )
    if column is None and table.find(*_NOT_WAVES) == name:
        raise InputError(
            f"{table.label} holds rates or beat intervals (column {name!r}), not a pulse wave. "
            "Give the sensor's raw samples, or intervals in s or ms without a sampling rate."
        )
    return table.numbers(name), sample_times_s(table, clock, _SENSOR) if timed and clock else None
