"""The result of `hand_heart_rate`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from pyphrm._typing import Array
from pyphrm.hand.preprocess import network_input, principal_components
from pyphrm.hand.settings import SETTINGS
from pyphrm.results import RateWindow, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class HandHeartRate(Result):
    bpm: float | None
    """From the valid windows' trimmed mean beat interval; for a baseline, their median rate."""
    confidence: float | None
    """Their median Q_Kurt: about 0.15 for noise, and 1 for a pure tone."""
    method: str
    beats_s: tuple[float, ...]
    """The network's beats in the valid windows, from the first sample. The baselines give none."""
    duration_s: float
    windows: tuple[RateWindow, ...]
    """10 s long, a second apart. The confidence of each is its Q_Kurt."""
    _clean: Array = field(compare=False)
    _probability: Array | None = field(compare=False)

    def _reading(self) -> str:
        accepted = sum(window.valid for window in self.windows)
        return f"{self.bpm:.1f} bpm ({accepted} of {len(self.windows)} windows accepted)"

    def _draw(self, figure: "Figure") -> None:
        from pyphrm import plots

        signal, scalogram, rate = figure.subplots(3)
        clearest = max(self.windows, key=lambda window: (window.valid, window.confidence))
        shown = round(clearest.start_s * SETTINGS.rate_hz) + np.arange(SETTINGS.window_samples)
        times_s, axes = shown / SETTINGS.rate_hz, self._clean[:, shown]
        first = principal_components(axes)[0]
        signal.plot(times_s, first / (abs(first).max() or 1), "k", lw=0.6, label="acceleration")
        if self._probability is not None:
            colour = plots.ACCEPTED if clearest.valid else plots.REFUSED
            signal.plot(times_s, self._probability[shown], color=colour, label="beat probability")
        signal.set(title="The clearest window", xlim=times_s[[0, -1]], ylim=(-1.6, 1.1))
        signal.set_yticks([0, 1])
        signal.legend(frameon=False, ncols=2, loc="lower right", borderaxespad=0)

        image = network_input(axes[None])[0].T
        scalogram.imshow(image, aspect="auto", extent=(*times_s[[0, -1]], 58.5, -0.5), cmap="magma")
        scalogram.set_yticks([0, 16, 32, 48], ["50", "25", "12.5", "6.25"])
        scalogram.set(ylabel="Hz", xlabel="time (s)")

        rate.set(title="Rate over time", xlim=(0, self.duration_s))
        plots.draw_windows(rate, self.windows, "bpm", SETTINGS.window_samples / SETTINGS.rate_hz)
        if self.bpm is not None:
            rate.update_datalim([(0, self.bpm - 10), (0, self.bpm + 10)])
            rate.autoscale_view(scalex=False)
