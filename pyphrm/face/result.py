"""The result of `heart_rate`."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pyphrm._typing import Array, Box
from pyphrm.face.sampling import SAMPLES_PER_S, WAVE_FS, WINDOW_S
from pyphrm.results import NOT_IN_DICT, RateWindow, Result
from pyphrm.sensing.reasons import BY_VERDICT
from pyphrm.sources.video.frames import to_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class FaceWindow(RateWindow):
    probability: float
    """The chance that `bpm` is within 5 bpm; 0 without an estimate."""
    box: Box | None
    """Where the window last saw the face: x, y, width and height in the upright frame."""


def window_of(fields: tuple[Any, ...]) -> FaceWindow:
    """From the core's numbers."""
    start_s, verdict, bpm, confidence, probability, box = fields
    return FaceWindow(
        start_s=start_s,
        bpm=None if math.isnan(bpm) else round(bpm, 2),
        confidence=round(confidence, 3),
        probability=round(probability, 3),
        box=box and tuple(round(value, 1) for value in box),
        valid=verdict == 0,
        reason=BY_VERDICT[verdict],
    )


class Trace(NamedTuple):
    """What the plot shows. It grows by 564 bytes for each second of video."""

    probabilities: Array
    """(windows, 141)."""
    best: int
    """The most confident window. The wave and the crop are its own."""
    wave: Array
    crop: Array


@dataclass(frozen=True, kw_only=True, repr=False)
class HeartRate(Result):
    bpm: float | None
    """The median of the valid windows."""
    confidence: float | None
    """Their median negative entropy, from -4.95 (no idea) towards 0."""
    probability: float | None
    """The chance that `bpm` is within 5 bpm."""
    box: Box | None
    """Where the measured face was first seen, as `box=` takes it."""
    method: str
    duration_s: float
    windows: tuple[FaceWindow, ...]
    """8 s long, a second apart."""
    wave: Array = field(metadata=NOT_IN_DICT)
    """The pulse from time 0, systole upward, in no unit; NaN where it was not measured."""
    wave_fs: float = field(default=WAVE_FS, metadata=NOT_IN_DICT)
    _trace: Trace = field(compare=False)

    def _reading(self) -> str:
        accepted = sum(window.valid for window in self.windows)
        return f"{self.bpm:.1f} bpm ({accepted} of {len(self.windows)} windows accepted)"

    def _draw(self, figure: "Figure") -> None:
        from pyphrm import plots

        trace = self._trace
        best = self.windows[trace.best]
        layout: list[Any] = [["wave", "crop"], ["best", "crop"], ["rate", "probabilities"]]
        axes = figure.subplot_mosaic(layout, width_ratios=[4, 1], height_ratios=[1, 1, 2.4])
        seconds = (0, self.duration_s)
        plots.draw_wave(axes["wave"], self.wave, self.wave_fs, self.valid)
        plots.shade(axes["wave"], plots.refused_stretches(self.windows, WINDOW_S), legend=False)
        axes["wave"].set(xlabel="", yticks=[], xlim=seconds)
        axes["wave"].set_title("Pulse wave", loc="left")
        axes["crop"].imshow(to_bytes(trace.crop))
        axes["crop"].set(title="The crop" if best.box else "The frame", xticks=[], yticks=[])

        estimated = np.array([window.bpm is not None for window in self.windows])
        shades = np.where(estimated, np.sqrt(trace.probabilities).T, np.nan)
        first_s = (WINDOW_S - 1) / 2
        extent = (first_s, first_s + len(self.windows), 39.5, 180.5)
        axes["rate"].imshow(
            shades, "Blues", vmin=0.08, vmax=0.9, origin="lower", aspect="auto", extent=extent
        )
        axes["rate"].set(title="Rate over time", xlim=seconds, ylim=extent[2:])
        plots.draw_windows(axes["rate"], self.windows, "bpm", WINDOW_S)

        if not np.isfinite(trace.wave).any():
            axes["best"].set_axis_off()
            axes["probabilities"].set_axis_off()
            return
        times_s = best.start_s + np.arange(len(trace.wave)) / SAMPLES_PER_S
        colour = plots.ACCEPTED if best.valid else plots.REFUSED
        axes["best"].plot(times_s, trace.wave, color=colour)
        axes["best"].set(yticks=[], xlim=(best.start_s, best.start_s + WINDOW_S))
        axes["best"].set_title("The most confident window", loc="left")
        axes["probabilities"].fill_betweenx(np.arange(40, 181), trace.probabilities[trace.best])
        axes["probabilities"].set(title="Its probabilities", ylim=extent[2:], xlim=0)
