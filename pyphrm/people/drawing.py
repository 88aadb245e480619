"""The plot of `vitals`: a row for each person, and a column for each measurement."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyphrm import plots
from pyphrm.face.sampling import WINDOW_S
from pyphrm.hrv.settings import SETTINGS as HRV_SETTINGS
from pyphrm.people.result import Person, Vitals, heading
from pyphrm.results import Result


def draw_people(figure: Figure, result: Vitals) -> None:
    if not result.people:
        axes = figure.subplots()
        axes.set(xlabel="time (s)", xlim=(0, result.duration_s))
        plots.shade(axes, [(0, result.duration_s, result.reason or "")])
        plots.say_empty(axes, "nobody in view")
        return
    figure.set_size_inches(14, 1 + 2.9 * len(result.people))
    rows = figure.subplots(len(result.people), 3, squeeze=False)
    for number, (person, row) in enumerate(zip(result.people, rows, strict=True), 1):
        _draw_heart_rate(row[0], person)
        _draw_intervals(row[1], person)
        _draw_breathing(row[2], person)
        name = heading(number, person).replace(" at ", "\nat ").replace(", in", "\nin")
        row[0].set_ylabel(f"{name}\n\nbpm")
        for axes in row:
            axes.set(xlabel="time (s)", xlim=(0, result.duration_s))


def _draw_heart_rate(axes: Axes, person: Person) -> None:
    result = person.heart_rate
    plots.draw_windows(axes, result.windows, "bpm", WINDOW_S)
    if result.bpm is not None:
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, result.bpm - 10), max(high, result.bpm + 10))
    _name(axes, "Heart rate", result)


def _draw_intervals(axes: Axes, person: Person) -> None:
    result = person.variability
    if result.ibis_ms is None or result.ibi_times_s is None:
        plots.say_empty(axes, "no intervals")
        plots.shade(axes, [(0, result.duration_s, result.reason or "")])
    else:
        axes.plot(result.ibi_times_s, result.ibis_ms, ".", color=plots.ACCEPTED)
        axes.set(ylabel="interval (ms)")
        length_s = min(HRV_SETTINGS.window_s, result.duration_s)
        plots.shade(axes, plots.refused_stretches(result.windows, length_s))
    _name(axes, "Variability", result)


def _draw_breathing(axes: Axes, person: Person) -> None:
    result = person.breathing
    plots.draw_wave(axes, result.wave_px, result.wave_fs, result.valid, "breathing wave")
    axes.set(ylabel="chest (pixels)")
    left_out = [(each.start_s, each.end_s, each.reason) for each in result.left_out]
    plots.shade(axes, left_out if result.valid else [(0, result.duration_s, result.reason or "")])
    _name(axes, "Breathing", result)


def _name(axes: Axes, name: str, result: Result) -> None:
    """Above the legend."""
    axes.set_title(textwrap.fill(f"{name}: {result}", 45), loc="left", size=10, pad=18)
