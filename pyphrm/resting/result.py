import datetime
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pyphrm.resting.settings import Settings
from pyphrm.results import Result, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Day:
    date: datetime.date
    bpm: float | None
    """The filtered resting rate; None unless the day is valid."""
    valid: bool
    reason: str | None
    readings: int
    measured_bpm: float | None
    """The day's own percentile plus the bias, before the filter."""
    trend_bpm: float | None
    """The filter's estimate, carried on through days that are not valid."""
    sd_bpm: float | None
    """The standard deviation of `trend_bpm`."""
    watch_bpm: float | None = None
    """The resting rate that the watch worked out itself, where its export has one."""

    def to_dict(self) -> dict[str, Any]:
        return plain(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class RestingHeartRate(Result):
    bpm: float | None
    """Of the last valid day."""
    days: tuple[Day, ...] | None
    """Every day from the first reading to the last; None if not one is valid."""
    settings: Settings = field(default_factory=Settings)
    """Those that were used, after any fit to a reference."""

    def _reading(self) -> str:
        days = self.days or ()
        valid = [day for day in days if day.valid]
        own = f"; the watch says {bpm:.1f}" if (bpm := valid[-1].watch_bpm) else ""
        return (
            f"resting heart rate {self.bpm:.1f} ± {valid[-1].sd_bpm:.1f} bpm on {valid[-1].date} "
            f"({len(valid)} of {len(days)} days valid){own}"
        )

    def _draw(self, figure: "Figure") -> None:
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DayLocator

        from pyphrm.plots import ACCEPTED, REFUSED, say_empty

        rates, counts = figure.subplots(2, sharex=True, height_ratios=(4, 1))
        rates.set(ylabel="resting heart rate (bpm)")
        counts.set(ylabel="readings")
        if not self.days:
            say_empty(rates, "no valid day")
            counts.set(xticks=[], yticks=[])
            return
        dates = np.array([day.date for day in self.days], "datetime64[h]")
        trend, sd, measured, watch, readings = (
            np.array([getattr(day, name) for day in self.days], float)
            for name in ("trend_bpm", "sd_bpm", "measured_bpm", "watch_bpm", "readings")
        )
        valid, size = ~np.isnan(measured), 5 if len(dates) < 100 else 2
        band = (trend - 1.96 * sd, trend + 1.96 * sd)
        rates.fill_between(dates, *band, color=ACCEPTED, alpha=0.15, lw=0, label="95% interval")
        rates.plot(dates, measured, "x", color="#555555", ms=size, label="the day alone")
        rates.plot(dates, trend, ":", color=ACCEPTED)
        rates.plot(
            dates, np.where(valid, trend, np.nan), "o-", color=ACCEPTED, ms=size, label="filtered"
        )
        if not np.isnan(watch).all():
            rates.plot(dates, watch, ".-", color="#7b4fa3", lw=1, ms=size, label="the watch's own")
        # After a long gap the interval would dwarf the rates.
        rates.set_ylim(np.nanmin([measured, watch]) - 6, np.nanmax([measured, watch]) + 6)
        rates.legend(frameon=False, ncols=4)
        colours = np.where(valid, ACCEPTED, REFUSED)
        counts.vlines(dates, 0, readings, colours, lw=min(max(400 / len(dates), 0.5), 14))
        counts.set_ylim(0)
        counts.set_xlim(dates[0] - 14, dates[-1] + 14)
        locator = DayLocator() if len(dates) <= 16 else AutoDateLocator()
        counts.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
