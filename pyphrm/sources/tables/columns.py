"""A data frame, a series or a dictionary of columns as a `Table`, without importing pandas."""

import functools
from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.tables.cells import as_text
from pyphrm.sources.tables.layout import Layout
from pyphrm.sources.tables.sample_times import time_column
from pyphrm.sources.tables.table import MAX_COLUMNS, Table


class Columns(Table):
    """Numbers and times keep their type. A column becomes text only where text is asked for."""

    def __init__(self, label: str, header: list[str] | None, columns: list[Any]) -> None:
        for column in columns:
            if isinstance(column, str) or not hasattr(column, "__len__") or _ndim(column) != 1:
                raise InputError(f"A column must be a sequence, not {type(column).__name__}.")
        if len(lengths := set(map(len, columns))) != 1:
            raise InputError(f"{label} needs columns of one length, not of {sorted(lengths)}.")
        self._typed = functools.cache(lambda index: _typed(columns[index]))
        cut = functools.cache(lambda index: as_text(_cells(columns[index])))
        layout = Layout(",", header, len(columns), 0, ".")
        super().__init__(label, layout, cut, np.arange(lengths.pop()) + 1)

    def numbers(self, name: str) -> Array:
        values = self._values(name, "fiu")
        return super().numbers(name) if values is None else values.astype(float)

    def seconds(self, name: str) -> Array:
        if (times := self._values(name, "Mm")) is None:
            return super().seconds(name)
        known = times[~np.isnat(times)]
        if not len(known):
            return np.full(len(times), np.nan)
        return (times - known[0]) / np.timedelta64(1, "s")

    def is_numeric(self, name: str) -> bool:
        return self._values(name, "Mm") is None and super().is_numeric(name)

    def _first_cells(self, name: str) -> list[str]:
        if (values := self._values(name, "fiuM")) is None:
            return super()._first_cells(name)
        return as_text(values[~np.isnan(values)][:25]).tolist()

    def _values(self, name: str, kinds: str) -> Array | None:
        values = self._typed(self._index(name))
        if values.dtype.kind not in kinds:
            return None
        return values if self._kept is None else values[self._kept]


def as_columns(data: Any, label: str) -> Table:
    """Columns that are numbered, not named, are read as a file without a header is."""
    pairs = _pairs(data, label)
    named = any(isinstance(name, str | tuple) for name, _ in pairs)
    index = getattr(data, "index", None)
    kind = getattr(getattr(index, "dtype", None), "kind", None)
    title = getattr(index, "name", None)
    if kind in ("M", "m"):
        pairs.insert(0, (title or "index", index))
    elif kind and isinstance(title, str) and time_column(Columns(label, [title], [index])):
        pairs.insert(0, (title, index))
    elif kind == "f" and title is None:
        pairs.insert(len(pairs) if named else 0, ("time", index))
    header = [str(name).strip() for name, _ in pairs] if named else None
    table = Columns(label, header, [column for _, column in pairs])
    table.clock = table.names[0] if kind in ("M", "m") else None
    return table


def _pairs(data: Any, label: str) -> list[tuple[Any, Any]]:
    if getattr(data, "ndim", None) == 1 and hasattr(data, "keys"):  # a series
        return [(getattr(data, "name", None), data)]
    names = getattr(data, "column_names", None) or getattr(data, "columns", None)
    if names is None:
        names = data.keys() if hasattr(data, "keys") else data.dtype.names
    if len(names) > MAX_COLUMNS:
        raise InputError(f"{label} is over the limit of {MAX_COLUMNS:,} columns. Transpose it.")
    return list(data.items()) if hasattr(data, "items") else [(n, data[n]) for n in names]


def _ndim(column: Any) -> int:
    return getattr(column, "ndim", 1)


def _has_zone(column: Any) -> bool:
    return getattr(getattr(column, "dtype", None), "tz", None) is not None


def _typed(column: Any) -> Array:
    """Times with a zone come as UTC. What is no plain row of one type comes as objects."""
    if isinstance(column, list | tuple) and any(isinstance(cell, str) for cell in column):
        return np.empty(0, object)  # NumPy would make every cell as wide as the longest.
    try:
        values = np.asarray(column, f"M8[{column.dtype.unit}]" if _has_zone(column) else None)
    except (TypeError, ValueError, OverflowError):
        return np.empty(0, object)
    return values if values.ndim == 1 else np.empty(0, object)


def _cells(column: Any) -> Any:
    return np.asarray(column) if hasattr(column, "__array__") and not _has_zone(column) else column
