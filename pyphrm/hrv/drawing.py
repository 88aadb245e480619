"""A variability result's plot: the pulse, the intervals over time, and each against the next."""

import numpy as np
from matplotlib.axes import Axes

from pyphrm import plots
from pyphrm._typing import Array
from pyphrm.hrv.rhythm import Rhythm


def draw_pulse(axes: Axes, wave: Array, fs: float, kept: tuple[Array, Array] | None) -> None:
    """In colour within the `kept` intervals, which are their ends in s and their lengths in ms."""
    plots.draw_wave(axes, wave, fs, False)
    axes.set(ylabel="pulse", yticks=[])
    if kept:
        times_s, (ends_s, lengths_ms) = np.arange(len(wave)) / fs, kept
        within = np.searchsorted(ends_s, times_s).clip(max=len(ends_s) - 1)
        from_middle_s = abs(ends_s[within] - lengths_ms[within] / 2000 - times_s)
        shown = np.where(from_middle_s < lengths_ms[within] / 1990, wave, np.nan)
        axes.plot(times_s, shown, color=plots.ACCEPTED, linewidth=0.8)


def draw_intervals(
    tachogram: Axes, poincare: Axes, kept: tuple[Array, Array] | None, rhythm: Rhythm | None
) -> None:
    """Beats that only count towards the rate lie in grey behind the kept ones."""
    series = []
    if rhythm:
        series.append((rhythm.ends_s, rhythm.lengths_ms, plots.REFUSED, "as found"))
    if kept:
        series.append((*kept, plots.ACCEPTED, "kept"))
    for ends_s, lengths_ms, colour, label in series:
        gaps = np.flatnonzero(np.diff(ends_s) > 1.25 * lengths_ms[1:] / 1000) + 1
        ends_s, lengths_ms = np.insert(ends_s, gaps, np.nan), np.insert(lengths_ms, gaps, np.nan)
        tachogram.plot(ends_s, lengths_ms, ".-", color=colour, linewidth=0.8, label=label)
        poincare.plot(lengths_ms[:-1], lengths_ms[1:], ".", color=colour, alpha=0.6)
    tachogram.set(xlabel="time (s)", ylabel="interval (ms)")
    poincare.set(xlabel="interval (ms)", ylabel="next interval (ms)", box_aspect=1)
    if series:
        limits = tachogram.get_ylim()
        poincare.plot(limits, limits, color=plots.REFUSED, linewidth=0.7, zorder=0)
        poincare.set(xlim=limits, ylim=limits)
    else:
        plots.say_empty(tachogram, "no intervals")
        poincare.set_axis_off()
