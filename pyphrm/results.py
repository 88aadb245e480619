"""What every measurement returns. Each method's package adds its own readings."""

import dataclasses
import datetime
import math
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pyphrm._typing import PathLike
from pyphrm.errors import InputWarning
from pyphrm.storage.output import check_apart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
"""Of the dictionary that `to_dict` returns, and so of JSON results."""


def plain(value: Any) -> Any:
    """`value` in JSON's types. Fields that start with an underscore are left out."""
    if dataclasses.is_dataclass(value):
        names = (each.name for each in dataclasses.fields(value))
        return {name: plain(getattr(value, name)) for name in names if not name.startswith("_")}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, datetime.date):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def path_of(source: Any) -> str | None:
    return os.path.abspath(source) if isinstance(source, str | os.PathLike) else None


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
class Window:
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
class Result:
    """A reading, or the reason for having none. Subclasses, too, pass `repr=False`."""

    valid: bool
    reason: str | None
    warnings: tuple[str, ...] = ()
    _source: str | None = field(default=None, compare=False)
    """The file that was measured, which no output may replace."""

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name, in JSON's types, and `format_version`."""
        return {"format_version": FORMAT_VERSION, **plain(self)}

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draws the result on a new Matplotlib figure, and saves it if `path` is given."""
        from pyphrm import plots

        check_apart(path, self._source, *frames_like(path, self._source))
        figure = plots.new_figure(str(self))
        self._draw(figure)
        if path is not None:
            plots.save(figure, path)
        return figure

    def __str__(self) -> str:
        return self._reading() if self.valid else f"no reading: {self.reason}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def _reading(self) -> str:
        """The valid reading on one line."""
        raise NotImplementedError

    def _draw(self, figure: "Figure") -> None:
        raise NotImplementedError
