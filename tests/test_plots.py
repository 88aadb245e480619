"""A plot says why a stretch was refused, and draws nothing that was not measured."""

import numpy as np
import pytest
from faces import simulated

import pyphrm
from pyphrm import plots
from pyphrm.results import Window


def words(figure):
    return [text.get_text() for text in figure.findobj(lambda each: hasattr(each, "get_text"))]


def shaded(axes):
    return {
        bars.get_label(): [tuple(path.vertices[:2, 0]) for path in bars.get_paths()]
        for bars in axes.collections
    }


def test_each_refused_stretch_is_shaded_with_its_cause():
    reasons = ["too dark: add light"] * 2 + [None, "motion: keep still", None, "too dark: add"]
    windows = [
        Window(start_s=start_s, confidence=0, valid=reason is None, reason=reason)
        for start_s, reason in enumerate(reasons)
    ]
    axes = plots.new_figure("").subplots()
    plots.draw_windows(axes, windows, "confidence", 8)
    assert shaded(axes) == {"too dark": [(0, 5.5), (8.5, 21)], "motion": [(6.5, 7.5)]}
    assert {"too dark", "motion"} <= set(words(axes.get_legend()))


def test_a_dark_video_gets_its_cause_and_no_wave():
    dark = np.random.default_rng(0).integers(0, 4, (100, 96, 96, 3), np.uint8)
    figure = pyphrm.heart_rate(dark, fps=10).plot()
    assert [line for axes in figure.axes for line in axes.lines] == []
    assert {"too dark", "no pulse wave"} <= set(words(figure))


def test_the_warnings_are_shown_as_text():
    frames, box = simulated()
    with pytest.warns(pyphrm.InputWarning):
        result = pyphrm.heart_rate(frames, times_s=np.r_[:99, 98, 100:300] / 30, box=box)
    assert result.warnings[0] in " ".join(" ".join(words(result.plot())).split())
