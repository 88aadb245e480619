"""Waves and windows as CSV, for spreadsheets and other programs."""

from collections.abc import Mapping, Sequence

import numpy as np

from pyphrm._typing import Array, PathLike
from pyphrm.storage.output import write_whole
from pyphrm.storage.rows import Row, RowFormat, with_box_columns

FORMAT_VERSION = 1


def write_waves(path: PathLike, fs: float, waves: Mapping[str, Array]) -> None:
    """A column for each of `waves`, which are equally long and start at time 0."""
    count = max(map(len, waves.values()), default=0)
    table = np.column_stack([np.arange(count) / fs, *waves.values()])
    line = ",".join(["%.6f", *["%.6g"] * len(waves), f"{FORMAT_VERSION}\n"])
    with write_whole(path) as file:
        file.write(",".join(["time_s", *waves, "format_version\n"]).encode())
        for start in range(0, count, 4096):
            rows = table[start : start + 4096]
            text = (line * len(rows)) % tuple(rows.ravel().tolist())
            file.write(text.replace("nan", "NaN").encode())


def write_windows(path: PathLike, windows: Sequence[Row]) -> None:
    """A row for each window's fields. Those that only some windows have are empty in the rest."""
    rows = [with_box_columns(window) for window in windows]
    last = ("confidence", "valid", "reason")
    names = dict.fromkeys(name for row in rows for name in row if name not in last)
    form = RowFormat((*(names or ["start_s"]), *last, "format_version"), as_json=False)
    with write_whole(path) as file:
        file.write(form.header)
        file.writelines(form.line(row | {"format_version": FORMAT_VERSION}) for row in rows)
