"""What the plots of all measurements share. Nothing here touches pyplot or needs a screen."""

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from pyphrm._typing import PathLike
from pyphrm.errors import FileError, InputError
from pyphrm.storage.output import write_whole

ACCEPTED = "#b2182b"
REFUSED = "#999999"


class _Window(Protocol):
    @property
    def start_s(self) -> float: ...

    @property
    def valid(self) -> bool: ...


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show a figure by this, even where pyplot was never imported."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(title: str, size: tuple[float, float] = (10, 6)) -> Figure:
    figure = _Figure(figsize=size, layout="constrained")
    FigureCanvasAgg(figure)
    figure.suptitle(title, parse_math=False)
    return figure


def kind_of(path: PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".") or "png"
    if kind not in FigureCanvasAgg.get_supported_filetypes():
        raise InputError(f"Cannot draw a plot as .{kind}; name it .png, .svg or .pdf.")
    return kind


def save(figure: Figure, path: PathLike | BinaryIO) -> None:
    if isinstance(path, str | os.PathLike):
        kind = kind_of(path)
        with write_whole(path) as file:
            figure.savefig(file, format=kind, dpi=120)
        return
    kind = Path(str(getattr(path, "name", ""))).suffix.lower().lstrip(".")
    image = io.BytesIO()
    known = kind in FigureCanvasAgg.get_supported_filetypes()
    figure.savefig(image, format=kind if known else "png", dpi=120)
    try:
        path.write(image.getvalue())
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot write a plot to this file ({error}); open it as 'wb'.") from None
    except OSError as error:
        raise FileError(f"Cannot write the plot: {error.strerror or error}.") from error


def draw_windows(axes: Axes, windows: Sequence[_Window], name: str, length_s: float) -> None:
    """The estimate called `name` at the middle of each window, grey where it was refused."""
    for valid, colour, label in ((False, REFUSED, "refused"), (True, ACCEPTED, "accepted")):
        chosen = [w for w in windows if w.valid == valid and getattr(w, name) is not None]
        if chosen:
            middles_s = np.array([w.start_s for w in chosen]) + length_s / 2
            axes.plot(middles_s, [getattr(w, name) for w in chosen], ".", color=colour, label=label)
            axes.legend(frameon=False)
    axes.set(xlabel="time (s)", ylabel=name)
