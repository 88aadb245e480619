"""Reference beats, as an ECG program or a chest strap's app exports them."""

import numpy as np

from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.sources.tables.table import Table, read_table

_NAMES = ("beats", "beat", "beat time", "r peak", "peak", "rr", "rr interval", "ibi", "time", "t")
_INTERVAL_S = (0.25, 2.5)


def read_beat_times(path: PathLike) -> Array:
    """In seconds, from rising times or from intervals, in s or ms. Intervals start at time 0."""
    table = read_table(path)
    aliases = (f"{name} {unit}" for name in _NAMES for unit in ("", "s", "ms"))
    names = list(dict.fromkeys(filter(None, map(table.find, aliases))))
    if not names and (len(table.names) == 1 or not table.has_header):
        names = list(table.names[:2])
    # A column that counts 1, 2, 3 would pass for a steady 60 bpm.
    uncounted = (name for name in names if not _counts_rows(table, name))
    name = next(uncounted, names[0] if len(names) == len(table.names) == 1 else None)
    if name is None:
        raise InputError(
            f"{table.label} has no column of beats; it has {table.listing}. Name it "
            "beats_s for times, or rr_ms for intervals."
        )
    values = table.seconds(name)
    filled = np.flatnonzero(np.isfinite(values))
    times = values[filled]
    if not (np.diff(times) > 0).all():
        if filled[-1] - filled[0] >= len(filled):
            blank = filled[(np.diff(filled) > 1).argmax()] + 1
            raise table.error(name, blank, "leaves the times of all later beats open. Fill it in")
        times = np.append(0, np.cumsum(times))
    if len(times) >= 3 and (np.diff(times) > 0).all():
        for unit_s in (1, 1e-3):
            if _INTERVAL_S[0] < unit_s * np.median(np.diff(times)) < _INTERVAL_S[1]:
                return unit_s * times
    raise InputError(
        f"{table.label}: column {name!r} holds no heartbeats. Give rising times or the intervals "
        "between them, in s or ms."
    )


def _counts_rows(table: Table, name: str) -> bool:
    if table.time_unit_s(name) or not table.is_numeric(name):
        return False
    steps = np.diff(table.numbers(name))
    return bool((steps == 1).sum() > 0.9 * len(steps))
