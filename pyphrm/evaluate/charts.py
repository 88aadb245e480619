"""The report's three plots of one method."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyphrm import plots
from pyphrm.evaluate.scores import Scores, pairs

_UNITS = {"bpm": " (bpm)", "brpm": " (a minute)", "sdnn_ms": " (ms)", "rmssd_ms": " (ms)"}


def draw(scores: Scores) -> Figure:
    figure = plots.new_figure("", (12, 3.9))
    for axes, chart in zip(
        figure.subplots(1, 3), (_bland_altman, _scatter, _trade_off), strict=True
    ):
        axes.spines[["top", "right"]].set_visible(False)
        if scores.overall.all.clips:
            chart(axes, scores, _UNITS.get(scores.reading, ""))
        else:
            _say(axes, "no estimates")
    return figure


def _say(axes: Axes, text: str) -> None:
    plots.say_empty(axes, text)
    axes.set_xticks([])


def _bland_altman(axes: Axes, scores: Scores, unit: str) -> None:
    estimates, references, confidences = pairs([clip for clip in scores.clips if clip.valid])
    axes.set(title="Bland–Altman, accepted clips")
    if not len(estimates):
        return _say(axes, "nothing accepted")
    x, y = (estimates + references) / 2, estimates - references
    if np.isfinite(confidences).all() and np.ptp(confidences) > 0:
        axes.figure.colorbar(axes.scatter(x, y, 14, confidences), label="confidence", pad=0.02)
    else:
        axes.scatter(x, y, 14, plots.ACCEPTED)
    if limits := scores.overall.agreement:
        for level, style in ((limits.low, "--"), (limits.bias, "-"), (limits.high, "--")):
            axes.axhline(level, color="black", linestyle=style, linewidth=0.8)
    axes.axhline(0, color=plots.REFUSED, linewidth=0.8, zorder=0)
    axes.set(xlabel=f"mean of the two{unit}", ylabel=f"estimate − reference{unit}")


def _scatter(axes: Axes, scores: Scores, unit: str) -> None:
    for valid, colour, label in (
        (False, plots.REFUSED, "refused"),
        (True, plots.ACCEPTED, "accepted"),
    ):
        estimates, references, _ = pairs([clip for clip in scores.clips if clip.valid == valid])
        if len(estimates):
            axes.scatter(references, estimates, 14, colour, alpha=0.7, linewidths=0, label=label)
    both = np.array(pairs(scores.clips)[:2])
    ends = [both.min() - 1, both.max() + 1]
    axes.plot(ends, ends, color="black", linewidth=0.8)
    axes.set(
        title="Estimate against reference", xlabel=f"reference{unit}", ylabel=f"estimate{unit}"
    )
    axes.legend()


def _trade_off(axes: Axes, scores: Scores, unit: str) -> None:
    """The error if the gate stood elsewhere, and where it stands."""
    estimates, references, confidences = pairs(scores.clips)
    if np.isfinite(confidences).any():
        errors = np.abs(estimates - references)[np.argsort(-confidences, kind="stable")]
        counts = np.arange(1, len(errors) + 1)
        shares = 100 * counts / len(scores.clips)
        axes.plot(shares, errors.cumsum() / counts, color="black", label="most confident first")
    share, mae = scores.overall.acceptance.value, scores.overall.accepted.by_clip.mae.value
    if share and mae is not None:
        axes.plot(100 * share, mae, "o", color=plots.ACCEPTED, label="accepted", clip_on=False)
    axes.set(title="Error against acceptance")
    if not axes.lines:
        return _say(axes, "nothing accepted, and no confidences")
    axes.set(xlabel="clips kept (%)", ylabel=f"MAE{unit}")
    axes.set(xlim=(0, 100), ylim=(0, 1.15 * axes.get_ylim()[1]))
    axes.legend()
