"""What `heart_rate_variability` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.hrv.rhythm import Rhythm
from pyphrm.hrv.settings import SETTINGS
from pyphrm.results import NOT_IN_DICT, Result, Window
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
    """Of all beats. A recording that is too short or too irregular for the rest still has it."""
    irregular_percent: float | None = None
    """The share of the intervals that are over 20% from their neighbours' median."""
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
    wave: Array | None = field(default=None, metadata=NOT_IN_DICT)
    """The pulse from time 0, systole upward, NaN where it was not measured. None from intervals."""
    wave_fs: float | None = field(default=None, metadata=NOT_IN_DICT)
    _rhythm: Rhythm | None = field(default=None, compare=False)

    def __str__(self) -> str:
        if self.valid or self.bpm is None:
            return super().__str__()
        return f"{self.bpm:.1f} bpm, no variability: {self.reason}"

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
        from pyphrm import plots
        from pyphrm.hrv import drawing

        kept = None
        if self.ibi_times_s is not None and self.ibis_ms is not None:
            kept = self.ibi_times_s, self.ibis_ms
        if self.wave is None:
            axes = figure.subplot_mosaic("TTC")
        else:
            axes = figure.subplot_mosaic("PPP;TTC", height_ratios=[2, 3])
            drawing.draw_pulse(axes["P"], self.wave, SETTINGS.fs, kept)
            axes["P"].set_xlim(0, self.duration_s)
        drawing.draw_intervals(axes["T"], axes["C"], kept, self._rhythm)
        window_s = min(SETTINGS.window_s, self.duration_s)
        plots.shade(axes["T"], plots.refused_stretches(self.windows, window_s))
        axes["T"].set_xlim(0, self.duration_s)
