"""Beat intervals as the plain text that other HRV programs take: numbers, and no header."""

import os

import numpy as np

from pyphrm._typing import Array, PathLike
from pyphrm.storage.output import write_whole


def write_intervals(path: PathLike, ends_s: Array, lengths_ms: Array) -> None:
    """One interval a line in ms; in a .csv, its end and its length, both in seconds."""
    with write_whole(path) as file:
        if os.fspath(path).lower().endswith(".csv"):
            np.savetxt(file, np.column_stack([ends_s, lengths_ms / 1000]), "%.5f", ",")
        else:
            np.savetxt(file, lengths_ms, "%.2f")
