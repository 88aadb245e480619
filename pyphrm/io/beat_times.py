"""Reference beats, as an ECG program or a chest strap's app exports them."""

import numpy as np

from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.io.table import read_table

_NAMES = ("beats", "beat", "beat time", "r peak", "peak", "rr", "rr interval", "ibi", "time", "t")
_INTERVAL_S = (0.25, 2.5)


def read_beat_times(path: PathLike) -> Array:
    """In seconds, from rising times or from intervals, in s or ms. Intervals start at time 0."""
    table = read_table(path)
    name = table.find(*(f"{name} {unit}" for name in _NAMES for unit in ("", "s", "ms")))
    if name is None and table.names and (len(table.names) == 1 or not table.has_header):
        name = table.names[0]
    if name is None:
        raise InputError(
            f"{table.label} has no column of beats; it has {', '.join(table.names[:8])}. Name it "
            "beats_s for times, or rr_ms for intervals."
        )
    values = table.seconds(name)
    values = values[np.isfinite(values)]
    times = values if (np.diff(values) > 0).all() else np.append(0, np.cumsum(values))
    if len(times) >= 3 and (np.diff(times) > 0).all():
        for unit_s in (1, 1e-3):
            if _INTERVAL_S[0] < unit_s * np.median(np.diff(times)) < _INTERVAL_S[1]:
                return unit_s * times
    raise InputError(
        f"{table.label}: column {name!r} holds no heartbeats. Give rising times or the intervals "
        "between them, in s or ms."
    )
