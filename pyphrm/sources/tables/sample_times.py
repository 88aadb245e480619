"""Which column of a sensor's table holds the times of its samples, and in which unit."""

import re
from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.tables.table import Table

_NAMES = (
    *("seconds elapsed", "time", "timestamp", "t", "times", "elapsed", "elapsed time"),
    *("frame time", "seconds", "zeit", "temps", "tiempo", "tempo", "tijd"),
)
_UNITS = ("", "s", "sec", "ms", "us", "ns")


class Device(NamedTuple):
    """Its rates span a factor of 1,000 at most, so only one unit of time can give one of them."""

    name: str
    slowest_hz: float
    fastest_hz: float
    option: str


def time_column(table: Table) -> str | None:
    """Of a table with a header."""
    if named := table.clock or table.find(*(f"{n} {unit}" for n in _NAMES for unit in _UNITS)):
        return named

    def signs(name: str) -> tuple[bool, bool]:
        """A unit of time counts unless it is the "/s" of a rate, or "min" for the least."""
        has_unit = table.time_unit_s(name) not in (None, 60) and not re.search("[/2²]", name)
        return "time" in name.lower(), has_unit

    # Of "phone timestamp" and "sensor timestamp [ns]", the second is the even one.
    best = max(table.names[:50], key=signs, default=None)
    if best is not None and any(signs(best)):
        return best
    kinds = {table.time_kind(name): name for name in reversed(table.names[:5])}
    return kinds.get("datetime") or kinds.get("clock") or kinds.get("date")


def clock_column(table: Table, channels: int) -> str | None:
    """Without a header, the times come first where there is a column more than `channels`."""
    if table.has_header:
        return time_column(table) if len(table.names) > 1 else None
    return table.names[0] if len(table.names) > channels else None


def sample_times_s(table: Table, name: str, device: Device) -> Array:
    """A column that states no unit gets the one that makes its rate the device's."""
    times = table.seconds(name)
    known = times[np.isfinite(times)]
    if table.time_unit_s(name) or not table.is_numeric(name) or len(known) < 2:
        return times
    span = max(1, len(known) // 8)
    with np.errstate(over="ignore"):
        step = np.median(abs(known[span:] - known[:-span])) / span
        # Steps of exactly 1 are as likely a count of rows as milliseconds.
        counts_rows = np.median(abs(np.diff(known))) == 1 == step
    for unit_s in () if counts_rows else (1, 1e-3, 1e-6, 1e-9):
        if 1 / device.fastest_hz < step * unit_s < 1 / device.slowest_hz:
            return times * unit_s
    raise InputError(
        f"{table.label}: column {name!r} moves by {step:g} a row, which is no {device.name}'s "
        f"rate, or leaves its unit unclear. Name its unit, as in 'time (ms)', or give the rate "
        f"({device.option}=, or --{device.option})."
    )
