"""What every measurement returns. Each method's package adds its own readings."""

import dataclasses
import datetime
import math
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from pyphrm._typing import PathLike
from pyphrm.errors import InputWarning
from pyphrm.storage.output import check_apart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
"""Of the dictionary that `to_dict` returns, and so of JSON results."""


NOT_IN_DICT = {"in_dict": False}
"""The `metadata` of a public field that `to_dict` leaves out, such as a whole wave."""


def plain(value: Any) -> Any:
    """`value` in JSON's types, without private fields and those marked `NOT_IN_DICT`."""
    if dataclasses.is_dataclass(value):
        return {
            each.name: plain(getattr(value, each.name))
            for each in _public_fields(value)
            if each.metadata.get("in_dict", True)
        }
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, datetime.date):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _public_fields(value: Any) -> list[dataclasses.Field[Any]]:
    return [each for each in dataclasses.fields(value) if not each.name.startswith("_")]


def _same(one: Any, other: Any) -> bool:
    """Equality that looks into arrays, and takes NaN for NaN."""
    if dataclasses.is_dataclass(one):
        return type(one) is type(other) and all(
            _same(getattr(one, each.name), getattr(other, each.name))
            for each in _public_fields(one)
        )
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return type(one) is type(other) and np.array_equal(one, other, equal_nan=True)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    return bool(one == other or (one != one and other != other))


class _Compared:
    """Equal where all public fields are."""

    def __init_subclass__(cls) -> None:
        # `dataclass` writes its own two, which fail on arrays, unless the class itself has them.
        for name in ("__eq__", "__hash__"):
            setattr(cls, name, getattr(_Compared, name))

    def __eq__(self, other: object) -> bool:
        return _same(self, other) if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        fields = (getattr(self, each.name) for each in _public_fields(self))
        return hash(tuple(v for v in fields if isinstance(v, str | int | float) and v == v))


def path_of(source: Any) -> str | None:
    """Of a path, or of an open file that has one."""
    path = getattr(source, "name", None) if hasattr(source, "readline") else source
    return os.path.abspath(path) if isinstance(path, str | os.PathLike) else None


def frames_like(path: PathLike | None, source: str | None) -> list[str]:
    """The frame that `path` could stand for, where `source` is a folder of images."""
    if not isinstance(path, str | os.PathLike) or source is None or not os.path.isfile(path):
        return []
    return [os.path.join(source, os.path.basename(os.path.realpath(path)))]


def announce(messages: Iterable[str]) -> tuple[str, ...]:
    """Issues each message as a warning at the measurement's caller, and keeps it for the result."""
    kept = tuple(dict.fromkeys(messages))
    for message in kept:
        warnings.warn(message, InputWarning, stacklevel=3)
    return kept


@dataclass(frozen=True, kw_only=True)
class Window(_Compared):
    """One stretch of a recording. Its estimate is kept even where it is not valid."""

    start_s: float
    confidence: float
    valid: bool
    reason: str | None

    def to_dict(self) -> dict[str, Any]:
        return plain(self)


@dataclass(frozen=True, kw_only=True)
class RateWindow(Window):
    bpm: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(_Compared):
    """A reading, or the reason for having none. Subclasses, too, pass `repr=False`."""

    valid: bool
    reason: str | None
    warnings: tuple[str, ...] = ()
    _source: str | None = field(default=None, compare=False)
    """The file that was measured, which no output may replace."""

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name, in JSON's types, and `format_version`."""
        return {"format_version": FORMAT_VERSION, **plain(self)}

    def plot(self, path: PathLike | BinaryIO | None = None) -> "Figure":
        """Draws the result on a new Matplotlib figure, and saves it if `path` is given.

        `path` may be a file that is open for binary writing. It gets a PNG, unless its name ends
        otherwise.
        """
        from pyphrm import plots

        if not hasattr(path, "write"):
            named: Any = path
            check_apart(named, self._source, *frames_like(named, self._source))
        figure = plots.new_figure(self._title(), warnings=self.warnings)
        self._draw(figure)
        if path is not None:
            plots.save(figure, path)
        return figure

    def __str__(self) -> str:
        return self._reading() if self.valid else f"no reading: {self.reason}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def _title(self) -> str:
        return str(self)

    def _reading(self) -> str:
        """The valid reading on one line."""
        raise NotImplementedError

    def _draw(self, figure: "Figure") -> None:
        raise NotImplementedError
