"""What `heart_rate_variability` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.hrv.pulse import Pulse
from pyphrm.hrv.settings import SETTINGS
from pyphrm.results import Result, Window
from pyphrm.storage.intervals import write_intervals
from pyphrm.storage.output import check_apart

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class VariabilityWindow(Window):
    """A minute. Its `confidence` is the share of it that kept intervals cover."""

    sdnn_ms: float | None
    rmssd_ms: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Variability(Result):
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    bpm: float | None = None
    lf_ms2: float | None = None
    """The power from 0.04 to 0.15 Hz; None under about two minutes."""
    hf_ms2: float | None = None
    """From 0.15 to 0.4 Hz; None under about one minute."""
    lf_hf: float | None = None
    noise_ms: float | None = None
    """The RMSSD that noise alone would give. The method "hrvcam" has filtered it out."""
    ibis_ms: Array | None = None
    """The intervals that were kept. Neighbours here may have a gap between them."""
    ibi_times_s: Array | None = None
    """When each interval ends. Without a gap, that is its length after the one before."""
    duration_s: float
    left_out_s: float
    """The time that no kept interval covers, with a beat or two at each end."""
    method: str
    windows: tuple[VariabilityWindow, ...]
    _pulse: Pulse = field(compare=False)

    def save_intervals(self, path: PathLike) -> None:
        """Writes one interval a line in ms, or to a .csv its time and length, both in seconds."""
        if self.ibis_ms is None or self.ibi_times_s is None:
            raise InputError(f"There are no intervals to save: {self.reason}.")
        check_apart(path, self._source)
        write_intervals(path, self.ibi_times_s, self.ibis_ms)

    def _reading(self) -> str:
        figures = f"RMSSD {self.rmssd_ms:.0f} ms, SDNN {self.sdnn_ms:.0f} ms, "
        figures += f"pNN50 {self.pnn50_percent:.0f}%, "
        figures += "" if self.lf_hf is None else f"LF/HF {self.lf_hf:.2f}, "
        figures += f"{self.bpm:.1f} bpm"
        return f"{figures} ({self.left_out_s:.0f} of {self.duration_s:.0f} s left out)"

    def _draw(self, figure: "Figure") -> None:
        from pyphrm.plots import ACCEPTED, REFUSED

        axes = figure.subplot_mosaic("PPP;TTC", height_ratios=[2, 3])
        pulse, tachogram, poincare = axes["P"], axes["T"], axes["C"]
        wave = self._pulse.wave
        times_s = np.arange(len(wave)) / SETTINGS.fs
        pulse.plot(times_s, wave, color=REFUSED, linewidth=0.7, label="left out")
        pulse.set(xlabel="time (s)", ylabel="pulse", yticks=[], xlim=(0, self.duration_s))
        tachogram.set(xlabel="time (s)", ylabel="interval (ms)", xlim=(0, self.duration_s))
        poincare.set(xlabel="interval (ms)", ylabel="next interval (ms)", box_aspect=1)
        if self.ibis_ms is None or self.ibi_times_s is None:
            for empty in (tachogram, poincare):
                empty.set(xticks=[], yticks=[])
            return
        ends_s, lengths_ms = self.ibi_times_s, self.ibis_ms
        gaps = np.flatnonzero(np.diff(ends_s) > lengths_ms[1:] / 1000 + 0.01) + 1
        within = np.searchsorted(ends_s, times_s).clip(max=len(ends_s) - 1)
        kept = abs(ends_s[within] - lengths_ms[within] / 2000 - times_s) < lengths_ms[within] / 1990
        pulse.plot(times_s, np.where(kept, wave, np.nan), color=ACCEPTED, lw=0.8, label="kept")
        pulse.legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.97))
        ends_s, lengths_ms = np.insert(ends_s, gaps, np.nan), np.insert(lengths_ms, gaps, np.nan)
        tachogram.plot(ends_s, lengths_ms, ".-", color=ACCEPTED, linewidth=0.8)
        poincare.plot(lengths_ms[:-1], lengths_ms[1:], ".", color=ACCEPTED, alpha=0.6)
        limits = tachogram.get_ylim()
        poincare.plot(limits, limits, color=REFUSED, linewidth=0.7, zorder=0)
        poincare.set(xlim=limits, ylim=limits)
