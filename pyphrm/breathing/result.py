"""The result of `respiratory_rate`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pyphrm._typing import Array, Box
from pyphrm.breathing.disturbances import Stretch
from pyphrm.breathing.settings import SETTINGS
from pyphrm.results import Result, Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class BreathingWindow(Window):
    """Its confidence is the signal-to-noise ratio of the ensemble's spectrum, in dB."""

    brpm: float | None
    method: str | None
    """"spectrum", or "crossings" for the fallback."""


class Picture(NamedTuple):
    """A small copy of one frame, for the plot."""

    rgb: Array
    size_px: Array
    """The width and height of the video."""
    tiles: Array | None


@dataclass(frozen=True, kw_only=True, repr=False)
class RespiratoryRate(Result):
    brpm: float | None
    """Breaths a minute: the median of the valid windows."""
    confidence: float | None
    """Their median signal-to-noise ratio, in dB."""
    duration_s: float
    placed_by: str
    """What placed the regions: "face", "box" or "flow"."""
    regions: tuple[Box, ...]
    """The best window's region and its four quadrants, in the video's pixels."""
    windows: tuple[BreathingWindow, ...]
    """30 s long, 5 s apart; a shorter video is one window."""
    left_out: tuple[Stretch, ...]
    wave_fs: float
    wave_px: Array = field(compare=False)
    """The chest's height, from time 0 at `wave_fs` samples a second; NaN where it is left out."""
    _picture: Picture = field(compare=False)

    def _reading(self) -> str:
        accepted = sum(window.valid for window in self.windows)
        return f"{self.brpm:.1f} breaths/min ({accepted} of {len(self.windows)} windows accepted)"

    def _draw(self, figure: "Figure") -> None:
        from pyphrm import plots

        axes = figure.subplot_mosaic([["wave", "wave"], ["rate", "frame"]], width_ratios=[3, 2])
        seconds = (0, self.duration_s)
        plots.draw_wave(axes["wave"], self.wave_px, self.wave_fs, self.valid, "breathing wave")
        axes["wave"].set(title="Breathing wave", ylabel="height (pixels)", xlim=seconds)
        plots.shade(axes["wave"], [(s.start_s, s.end_s, s.reason) for s in self.left_out])
        length_s = min(SETTINGS.window_s, self.duration_s)
        axes["rate"].set(title="Rate", xlim=seconds, ylim=(0, 66))
        plots.draw_windows(axes["rate"], self.windows, "brpm", length_s)
        axes["rate"].set(ylabel="breaths a minute")
        self._draw_regions(axes["frame"])

    def _draw_regions(self, axes: "Axes") -> None:
        from matplotlib.patches import Rectangle

        rgb, (width, height), tiles = self._picture
        extent = (0, width, height, 0)
        axes.imshow(rgb, extent=extent)
        if tiles is not None:
            axes.imshow(tiles[..., None] * np.array([0, 1, 1, 0.3]), extent=extent)
        for x, y, *size in self.regions:
            axes.add_patch(Rectangle((x, y), size[0], size[1], fill=False, color="yellow"))
        title = f"Regions, from the {self.placed_by}" if self.regions else "No regions"
        axes.set(title=title, xticks=[], yticks=[])
