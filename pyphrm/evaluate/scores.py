"""From paired estimates and references to the figures of PHRM's tables."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.evaluate import skin_tone, statistics, tables
from pyphrm.evaluate.measurements import BREATHING_TARGET, HEART_RATE_TARGET, Target
from pyphrm.evaluate.statistics import Figure, NonInferiority
from pyphrm.evaluate.summaries import Accuracy, Clip, Errors, ScoreSheet, Summary
from pyphrm.results import FORMAT_VERSION, plain
from pyphrm.sources.files import natural_order

CONFIDENT_SHARE = 0.8
MOST_LABELS = 30
"""A column with more labels than this is a measure, such as weight, and forms no groups."""


@dataclass(frozen=True, repr=False)
class Scores(ScoreSheet):
    """One method's accuracy for one reading."""

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **plain(self)}

    def __repr__(self) -> str:
        return tables.as_text(tables.of_scores([self]))


def score(
    estimates: Any,
    references: Any,
    *,
    valid: Any = None,
    confidences: Any = None,
    participants: Any = None,
    groups: Mapping[str, Any] | None = None,
    reading: str = "bpm",
    method: str = "estimate",
) -> Scores:
    """Scores estimates against references. Each sequence has one item for each clip.

    An estimate of None or NaN counts as refused; a clip with such a reference is left out.
    Without `valid`, every estimate is accepted. Without `participants`, each clip is taken to be
    of another person. `groups` maps a column's name to its labels; `ita`, `monk` or `fitzpatrick`
    gives PHRM's skin-tone groups. The target is a MAPE of 10% for "bpm", an MAE of 3 for "brpm".
    """
    truth = _numbers("references", references, None)
    size = len(truth)
    values = _numbers("estimates", estimates, size)
    accepted = np.ones(size) if valid is None else _numbers("valid", valid, size)
    sureness = _numbers("confidences", [None] * size if confidences is None else confidences, size)
    people = _labels("participants", range(size) if participants is None else participants, size)
    columns = {str(name): _labels(name, labels, size) for name, labels in (groups or {}).items()}
    if (truth <= 0).any():
        raise InputError(f"references must be positive, not {np.nanmin(truth):g}; NaN is unknown.")
    clips = [
        Clip(
            participant=people[i],
            groups=skin_tone.with_skin_tone({name: column[i] for name, column in columns.items()}),
            reference=float(truth[i]),
            estimate=finite(values[i]),
            confidence=finite(sureness[i]),
            valid=bool(accepted[i] > 0 and np.isfinite(values[i])),
        )
        for i in np.flatnonzero(np.isfinite(truth))
    ]
    target = {"bpm": HEART_RATE_TARGET, "brpm": BREATHING_TARGET}.get(reading)
    return score_clips(clips, method, reading, target)


def score_clips(clips: Sequence[Clip], method: str, reading: str, target: Target | None) -> Scores:
    groups = {}
    for column in dict.fromkeys(name for clip in clips for name in clip.groups):
        parts = _split(clips, [clip.groups.get(column) for clip in clips])
        if len(parts) <= MOST_LABELS:
            groups[column] = {label: _summary(part, target) for label, part in parts.items()}
    people = _split(clips, [clip.participant for clip in clips])
    return Scores(
        method,
        reading,
        _summary(clips, target),
        gated_rmse(*pairs(clips)) if any(c.confidence is not None for c in clips) else None,
        groups,
        _between_skin_tones(clips) if skin_tone.COLUMN in groups else (),
        {person: _summary(part, None) for person, part in people.items()},
        tuple(clips),
    )


def pairs(clips: Sequence[Clip]) -> tuple[Array, Array, Array]:
    """The estimates, references and confidences of the clips that have an estimate."""
    rows = [(c.estimate, c.reference, c.confidence) for c in clips if c.estimate is not None]
    estimates, references, confidences = np.array(rows, float).reshape(-1, 3).T
    return estimates, references, confidences


def gated_rmse(estimates: Array, references: Array, confidences: Array) -> float | None:
    kept = np.argsort(-confidences, kind="stable")[: math.ceil(CONFIDENT_SHARE * len(estimates))]
    return float(np.sqrt(np.mean((estimates - references)[kept] ** 2))) if len(kept) else None


def finite(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


class _ByParticipant:
    """Sums and means of one value for each clip, over each participant's clips."""

    def __init__(self, clips: Sequence[Clip]) -> None:
        self.index = np.unique([clip.participant for clip in clips], return_inverse=True)[1]
        self.counts = np.bincount(self.index)

    def means(self, values: Array) -> Array:
        return np.bincount(self.index, values) / self.counts

    def pooled(self, values: Array) -> Figure:
        return statistics.cluster_mean(np.bincount(self.index, values), self.counts)


def _mean(of_participants: Array) -> Figure:
    return statistics.cluster_mean(of_participants, np.ones(len(of_participants)))


def _errors(clips: Sequence[Clip]) -> dict[str, Array]:
    estimates, references, _ = pairs(clips)
    size = np.abs(estimates - references)
    return {"signed": estimates - references, "mae": size, "mape": 100 * size / references}


def _accuracy(clips: Sequence[Clip]) -> Accuracy:
    people, errors = _ByParticipant(clips), _errors(clips)
    estimates, references, _ = pairs(clips)
    by_clip = Errors(
        people.pooled(errors["mae"]),
        people.pooled(errors["mape"]),
        people.pooled(errors["mae"] ** 2).root(),
        statistics.correlation(estimates, references),
    )
    by_participant = Errors(
        _mean(people.means(errors["mae"])),
        _mean(people.means(errors["mape"])),
        _mean(np.sqrt(people.means(errors["mae"] ** 2))),
        statistics.correlation(people.means(estimates), people.means(references)),
    )
    median = p90 = largest = None
    if clips:
        median, largest = float(np.median(errors["mae"])), float(errors["mae"].max())
        p90 = float(np.quantile(errors["mae"], 0.9, method="inverted_cdf"))
    slope = statistics.slope(estimates, references)
    return Accuracy(
        len(clips), len(people.counts), by_clip, by_participant, median, p90, largest, slope
    )


def _summary(clips: Sequence[Clip], target: Target | None) -> Summary:
    accepted = [clip for clip in clips if clip.valid]
    everyone, people, errors = _ByParticipant(clips), _ByParticipant(accepted), _errors(accepted)
    hits = np.bincount(everyone.index, np.array([clip.valid for clip in clips], float))
    return Summary(
        len(clips),
        len(everyone.counts),
        statistics.cluster_share(hits, everyone.counts),
        statistics.cluster_share(hits / everyone.counts, np.ones(len(hits))),
        _accuracy([clip for clip in clips if clip.estimate is not None]),
        _accuracy(accepted),
        _tested(accepted, target) if target and accepted else None,
        statistics.agreement(errors["signed"], people.index),
    )


def _tested(clips: Sequence[Clip], target: Target) -> statistics.TargetTest:
    units = np.unique([getattr(clip, target.unit) for clip in clips], return_inverse=True)[1]
    means = np.bincount(units, _errors(clips)[target.metric]) / np.bincount(units)
    return statistics.target_test(means, target.metric, target.limit, target.test)


def _between_skin_tones(clips: Sequence[Clip]) -> tuple[NonInferiority, ...]:
    mapes = {}
    for tone, part in _split(clips, [clip.groups.get(skin_tone.COLUMN) for clip in clips]).items():
        accepted = [clip for clip in part if clip.valid]
        mapes[tone] = _ByParticipant(accepted).means(_errors(accepted)["mape"])
    return tuple(
        statistics.non_inferiority(
            tone, own, np.concatenate([rest for name, rest in mapes.items() if name != tone])
        )
        for tone, own in mapes.items()
        if len(mapes) > 1
    )


def _split(clips: Sequence[Clip], labels: Sequence[str | None]) -> dict[str, list[Clip]]:
    parts: dict[str, list[Clip]] = {}
    for clip, label in zip(clips, labels, strict=True):
        if label is not None:
            parts.setdefault(label, []).append(clip)
    tones = set(parts) <= set(skin_tone.GROUPS)
    order: Any = skin_tone.GROUPS.index if tones else natural_order
    return {label: parts[label] for label in sorted(parts, key=order)}


def _numbers(name: str, values: Any, size: int | None) -> Array:
    try:
        array = np.array(values, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from error
    _check_shape(name, array, size)
    return array


def _labels(name: str, values: Any, size: int) -> list[str]:
    array = np.array(values, object)
    _check_shape(name, array, size)
    return ["" if label is None or label != label else str(label) for label in array]


def _check_shape(name: str, array: Array, size: int | None) -> None:
    if array.ndim != 1 or size not in (None, len(array)):
        wanted = "one item for each clip" if size is None else f"{size} items, like the references"
        raise InputError(f"{name} must be a row of {wanted}, not of shape {array.shape}.")
