"""The result of `fingertip_heart_rate`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from pyphrm._typing import Array
from pyphrm.results import NOT_IN_DICT, RateWindow, Result
from pyphrm.sensing.finger.light import Trace
from pyphrm.sensing.finger.settings import SETTINGS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class FingertipHeartRate(Result):
    bpm: float | None
    """The beats in the valid windows, over their time."""
    confidence: float | None
    """Their median SNR in dB."""
    channel: str | None
    """Which was best in most of them: "weighted", "red", "green" or "blue"."""
    region: str | None
    """And where: "full", "left", "right", "top" or "bottom"."""
    duration_s: float
    windows: tuple[RateWindow, ...]
    """10 s long, a second apart. The confidence of each is its SNR in dB."""
    wave: Array = field(metadata=NOT_IN_DICT)
    """The pulse from time 0, systole upward, in levels of 255; NaN where it was not measured."""
    wave_fs: float = field(metadata=NOT_IN_DICT)
    _trace: Trace = field(compare=False)

    def _reading(self) -> str:
        accepted = sum(window.valid for window in self.windows)
        return f"{self.bpm:.1f} bpm ({accepted} of {len(self.windows)} windows accepted)"

    def _draw(self, figure: "Figure") -> None:
        from pyphrm import plots

        axes = figure.subplot_mosaic([["colour", "wave"], ["rate", "rate"]])
        for levels, colour in zip(self._trace.rgb[:, 0].T, ("red", "green", "blue"), strict=True):
            axes["colour"].plot(self._trace.times_s, levels, color=f"tab:{colour}", linewidth=0.8)
        axes["colour"].set(title="Mean colour", xlabel="time (s)", ylabel="level", ylim=(-5, 260))

        best = max(self.windows, key=lambda window: (window.valid, window.confidence))
        after_s = np.arange(len(self.wave)) / self.wave_fs - best.start_s
        within = (after_s >= 0) & (after_s < SETTINGS.window_s)
        plots.draw_wave(axes["wave"], np.where(within, self.wave, np.nan), self.wave_fs, self.valid)
        axes["wave"].set(title="Pulse wave of the clearest window", yticks=[])
        axes["wave"].set_xlim(best.start_s, best.start_s + SETTINGS.window_s)

        axes["rate"].set_title("Rate over time")
        plots.draw_windows(axes["rate"], self.windows, "bpm", SETTINGS.window_s)
        low, high = axes["rate"].get_ylim()
        if self.bpm is not None:
            axes["rate"].axhline(self.bpm, color=plots.ACCEPTED, linewidth=0.6)
            axes["rate"].set_ylim(min(low, self.bpm - 10), max(high, self.bpm + 10))
        axes["rate"].set_xlim(0, self.duration_s)
