"""A shortcut for large, regular tables: find where cells end, and cut out only wanted columns."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyphrm._typing import Array
from pyphrm.sources.tables.cells import TEXT

_PIECE_BYTES = 1 << 20
_PIECE_ROWS = 1 << 14
_WIDEST = 256
_QUOTE, _NEWLINE = b'"\n'


class Grid:
    def __init__(self, data: Array, ends: Array, width: int) -> None:
        self._data, self._ends, self._width = data, ends, width

    @classmethod
    def of(cls, body: str, separator: str, width: int) -> "Grid | None":
        """None unless each line has `width` cells, is no comment, and quotes only whole cells."""
        encoded = b"".join((b"\n", body.encode(), b"\n", bytes(_WIDEST)))
        data, mark = np.frombuffer(encoded, np.uint8), ord(separator)
        ends = _positions(data, mark, _NEWLINE)
        breaks = np.count_nonzero(data[ends] == _NEWLINE)
        if _QUOTE in encoded:
            quotes = _positions(data, _QUOTE, _QUOTE)
            outside = np.concatenate((data[quotes[::2] - 1], data[quotes[1::2] + 1]))
            if len(quotes) % 2 or not np.isin(outside, (mark, _NEWLINE, _QUOTE)).all():
                return None
            ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
        if len(ends) != (breaks - 1) * width + 1 or (data[ends[::width]] != _NEWLINE).any():
            return None
        first, second = data[ends[:-1:width] + 1], data[ends[:-1:width] + 2]
        if np.isin(first, list(b"#%` \t")).any() or ((first == second) & (first == ord("/"))).any():
            return None
        return cls(data, ends, width) if b"sep=" not in encoded else None

    def column(self, index: int) -> Array:
        width = self._width
        starts, ends = self._ends[index:-1:width] + 1, self._ends[index + 1 :: width]
        column = np.empty(len(starts), TEXT)
        for row in range(0, len(starts), _PIECE_ROWS):
            rows = slice(row, row + _PIECE_ROWS)
            column[rows] = self._cut(starts[rows], ends[rows])
        return column

    def _cut(self, starts: Array, ends: Array) -> Array | list[str]:
        quoted = self._data[starts] == _QUOTE
        starts, ends = starts + quoted, ends - quoted
        longest = max(int((ends - starts).max()), 1)
        if longest <= _WIDEST:
            cells = sliding_window_view(self._data, longest)[starts]
            cells *= np.arange(longest, dtype=np.int32) < (ends - starts)[:, None]
            unusual = (cells > 127) | (cells == _QUOTE) | (cells - np.uint8(1) < 31)
            if not unusual.any():
                return np.strings.strip(cells.view(f"S{longest}").ravel())
        view, bounds = self._data.data, zip(starts.tolist(), ends.tolist(), strict=True)
        return [str(view[a:b], "utf-8").replace('""', '"').strip() for a, b in bounds]


def _positions(data: Array, one: int, other: int) -> Array:
    found = []
    for start in range(0, len(data), _PIECE_BYTES):  # In pieces, the masks stay in the cache.
        piece = data[start : start + _PIECE_BYTES]
        found.append((np.flatnonzero((piece == one) | (piece == other)) + start).astype(np.uint32))
    return np.concatenate(found)
