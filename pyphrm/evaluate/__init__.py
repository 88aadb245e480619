"""Scores measurements against a reference, with the statistics of PHRM (Liao et al.).

`score` takes estimates and references that are paired already, one pair for each clip:

>>> from pyphrm.evaluate import score
>>> scores = score(
...     [61.0, 75.0, None, 120.0],  # None or NaN: no estimate
...     [60.0, 72.0, 80.0, 100.0],
...     valid=[True, True, False, False],
...     participants=["ann", "ann", "bo", "bo"],
... )
>>> scores.overall.all.by_clip.mae.value, scores.overall.accepted.by_clip.mae.value
(8.0, 2.0)
>>> scores.overall.acceptance.value
0.5

`print(scores)` gives the table that `pyphrm evaluate` prints, and `scores.to_dict()` its JSON.
Pass `reading="rmssd_ms"` or `"brpm"` for what is no heart rate.

`evaluate` is the command itself: it measures a public data set, or the recordings that a manifest
lists, and scores them. `clock_offset` aligns a phone with a chest strap, and `association`
regresses daily readings on participants' traits. See docs/evaluate.md.
"""

from typing import TYPE_CHECKING

from pyphrm import _lazy

if TYPE_CHECKING:
    from pyphrm.evaluate.evaluation import evaluate
    from pyphrm.evaluate.regression import association
    from pyphrm.evaluate.scores import score
    from pyphrm.evaluate.sync import clock_offset

__all__ = ["association", "clock_offset", "evaluate", "score"]

__getattr__, __dir__ = _lazy.exports(
    __name__,
    {
        "association": "regression",
        "clock_offset": "sync",
        "evaluate": "evaluation",
        "score": "scores",
    },
)
