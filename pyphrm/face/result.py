"""The result of `heart_rate`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from pyphrm._typing import Array
from pyphrm.face.sampling import SAMPLES_PER_S
from pyphrm.face.stream import WINDOW_S, Reading
from pyphrm.results import RateWindow, Result
from pyphrm.sources.video.frames import to_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Trace:
    """What the plot shows. It grows by 564 bytes for each second of video."""

    def __init__(self) -> None:
        self.probabilities: list[Array] = []
        self.best: Reading | None = None

    def add(self, reading: Reading) -> None:
        def merit(each: Reading) -> tuple[bool, bool, float]:
            return each.window.valid, each.window.bpm is not None, each.window.confidence

        self.probabilities.append(reading.probabilities)
        self.best = max(self.best or reading, reading, key=merit)


@dataclass(frozen=True, kw_only=True, repr=False)
class HeartRate(Result):
    bpm: float | None
    """The median of the valid windows."""
    confidence: float | None
    """Their median negative entropy, from -4.95 (no idea) towards 0."""
    method: str
    duration_s: float
    windows: tuple[RateWindow, ...]
    """8 s long, a second apart."""
    _trace: Trace = field(compare=False)

    def _reading(self) -> str:
        accepted = sum(window.valid for window in self.windows)
        return f"{self.bpm:.1f} bpm ({accepted} of {len(self.windows)} windows accepted)"

    def _draw(self, figure: "Figure") -> None:
        from pyphrm import plots

        best = self._trace.best
        assert best is not None
        axes = figure.subplot_mosaic(
            [["wave", "crop"], ["rate", "probabilities"]], width_ratios=[3, 1]
        )
        times_s = best.window.start_s + np.arange(len(best.wave)) / SAMPLES_PER_S
        axes["wave"].plot(
            times_s, best.wave, color=plots.ACCEPTED if best.window.valid else plots.REFUSED
        )
        axes["wave"].set(
            title="Pulse wave of the most confident window", xlabel="time (s)", yticks=[]
        )
        axes["crop"].imshow(to_bytes(best.crop))
        axes["crop"].set(title="Its crop", xticks=[], yticks=[])

        first_s = (WINDOW_S - 1) / 2
        extent = (first_s, first_s + len(self.windows), 39.5, 180.5)
        shades = np.sqrt(self._trace.probabilities).T
        axes["rate"].imshow(
            shades, "Blues", vmin=0.08, vmax=0.9, origin="lower", aspect="auto", extent=extent
        )
        plots.draw_windows(axes["rate"], self.windows, "bpm", WINDOW_S)
        axes["rate"].set(title="Rate over time, on each window's probabilities")
        axes["probabilities"].fill_betweenx(np.arange(40, 181), best.probabilities)
        axes["probabilities"].set(title="That window's probabilities", ylim=extent[2:], xlim=0)
