"""Which columns of a table say when each row happened."""

import re

import numpy as np

from pyphrm.sources.tables.dates import Stamps
from pyphrm.sources.tables.table import Table

_NAMES = (
    *("time", "timestamp", "datetime", "date and time", "local time", "capture time"),
    *("start date", "start time", "start", "recorded at", "captured at", "created at"),
    *("time utc", "timestamp utc", "datetime utc", "utc", "unix time", "epoch"),
    *("time s", "time ms", "timestamp s", "timestamp ms", "date", "day"),
)


def find_times(
    table: Table, day_first: bool | None, *, guess: bool = True
) -> tuple[Stamps | None, tuple[str, ...]]:
    """The rows' dates and times, from one column or from two, and those columns' names.

    With `guess`, a column of another name counts if its cells are dates.
    """
    named = dict.fromkeys(name for name in map(table.find, _NAMES) if name)
    names = named | dict.fromkeys(table.names[:50] if guess else ())
    kinds = {name: table.time_kind(name) for name in names}
    first = {kind: name for name, kind in reversed(kinds.items())}
    used = tuple(first[kind] for kind in ("date", "clock") if kind in first)
    if "datetime" in first and (first["datetime"] in named or len(used) < 2):
        used = (first["datetime"],)
    elif "date" not in first:
        suspect = next((name for name in named if not table.is_numeric(name)), None)
        if suspect and not used:
            table.datetimes(suspect, day_first=day_first)  # It names the cell that is wrong.
        return None, ()
    stamps = table.datetimes(used[0], day_first=day_first)
    if len(used) == 2:
        clock = table.datetimes(used[1], day_first=day_first)
        stamps = Stamps(stamps.wall_s + clock.wall_s, clock.offset_s)
    if re.search(r"(?<![a-z])(utc|gmt)(?![a-z+-])", " ".join(used).lower()):
        stamps = stamps._replace(offset_s=np.nan_to_num(stamps.offset_s))
    return stamps, used
