"""What the plots of all measurements share. Nothing here touches pyplot or needs a screen."""

import io
import itertools
import os
import textwrap
import weakref
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, BinaryIO, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from pyphrm._typing import Array, PathLike
from pyphrm.errors import FileError, InputError
from pyphrm.storage.output import write_whole

ACCEPTED = "#b2182b"
REFUSED = "#777777"
_SHADES = ("#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999933", "#8866cc", "#0072b2")
_COLOURS: weakref.WeakKeyDictionary[Any, dict[str, str]] = weakref.WeakKeyDictionary()
"""Of each figure, the shade of each cause."""
_LINE_CHARACTERS = 110
_MOST_WARNINGS = 5

Stretch = tuple[float, float, str]
"""Its start and end in seconds, and why it was refused."""


class _Window(Protocol):
    @property
    def start_s(self) -> float: ...

    @property
    def valid(self) -> bool: ...

    @property
    def reason(self) -> str | None: ...


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show a figure by this, even where pyplot was never imported."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(
    title: str, size: tuple[float, float] = (10, 6), warnings: Sequence[str] = ()
) -> Figure:
    figure = _Figure(figsize=size, layout="constrained")
    FigureCanvasAgg(figure)
    figure.suptitle(textwrap.fill(title, _LINE_CHARACTERS), parse_math=False)
    lines = [f"Warning: {warning}" for warning in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        lines.append(f"The result has {len(warnings) - _MOST_WARNINGS} more warnings.")
    if lines:
        text = "\n".join(textwrap.fill(line, 135, max_lines=3) for line in lines)
        figure.supxlabel(text, x=0.01, ha="left", size=9, color="#8a4b00", parse_math=False)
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
    """The estimate called `name` at the middle of each window, and why any were refused."""
    for valid, colour, label in ((False, REFUSED, "refused"), (True, ACCEPTED, "accepted")):
        chosen = [w for w in windows if w.valid == valid and getattr(w, name) is not None]
        if chosen:
            middles_s = np.array([w.start_s for w in chosen]) + length_s / 2
            axes.plot(middles_s, [getattr(w, name) for w in chosen], ".", color=colour, label=label)
    axes.set(xlabel="time (s)", ylabel=name)
    shade(axes, refused_stretches(windows, length_s))
    if all(getattr(window, name) is None for window in windows):
        say_empty(axes, "no estimate")


def refused_stretches(windows: Sequence[_Window], length_s: float) -> list[Stretch]:
    """Windows overlap, so each stands for the time that is nearer its middle than another's.

    The last goes on past the recording's end, where the axes cut it off.
    """
    middles_s = [window.start_s + length_s / 2 for window in windows]
    edges_s = [
        *(window.start_s for window in windows[:1]),
        *((before + after) / 2 for before, after in itertools.pairwise(middles_s)),
        *(window.start_s + 2 * length_s for window in windows[-1:]),
    ]
    stretches, first = [], 0
    for reason, run in itertools.groupby(window.reason for window in windows):
        last = first + len(list(run))
        if reason:
            stretches.append((edges_s[first], edges_s[last], reason))
        first = last
    return stretches


def shade(axes: Axes, stretches: Iterable[Stretch], *, legend: bool = True) -> None:
    """A cause has one colour throughout the figure. The legend also lists what is drawn already."""
    by_cause: dict[str, list[list[tuple[float, float]]]] = {}
    for start_s, end_s, reason in stretches:
        corners = [(start_s, 0.0), (end_s, 0.0), (end_s, 1.0), (start_s, 1.0)]
        by_cause.setdefault(reason.partition(":")[0], []).append(corners)
    colours = _COLOURS.setdefault(axes.figure, {})
    for cause, spans in by_cause.items():
        colour = colours.setdefault(cause, _SHADES[len(colours) % len(_SHADES)])
        bars = PolyCollection(spans, facecolor=colour, alpha=0.25, linewidth=0, label=cause)
        bars.set_transform(axes.get_xaxis_transform())
        axes.add_collection(bars, autolim=False)
    if legend and axes.get_legend_handles_labels()[0]:
        title = axes.get_title() or axes.get_title("left")
        axes.set_title("")
        axes.set_title(title, loc="left")  # out of the legend's way
        spacing: dict[str, Any] = {"columnspacing": 1, "handletextpad": 0.4, "borderaxespad": 0}
        axes.legend(
            frameon=False, ncols=4, fontsize=9, loc="lower right", bbox_to_anchor=(1, 1), **spacing
        )


def draw_wave(axes: Axes, wave: Array, fs: float, valid: bool, name: str = "pulse wave") -> None:
    """From time 0, with a gap at each NaN; in words, if there is nothing else."""
    if np.isfinite(wave).any():
        colour = ACCEPTED if valid else REFUSED
        axes.plot(np.arange(len(wave)) / fs, wave, color=colour, linewidth=0.8)
    else:
        say_empty(axes, f"no {name}")
    axes.set(xlabel="time (s)")


def say_empty(axes: Axes, text: str) -> None:
    """For a panel with nothing to draw."""
    axes.text(0.5, 0.5, text, ha="center", va="center", color=REFUSED, transform=axes.transAxes)
    axes.set_yticks([])
