"""A data set, measured and scored."""

import datetime
import math
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pyphrm import _checks
from pyphrm._typing import Box, PathLike
from pyphrm.errors import Error, InputError, MissingExtraError
from pyphrm.evaluate import tables
from pyphrm.evaluate.by_day import numbered
from pyphrm.evaluate.dataset import WHOLE, DataSet, Place, Recording, Stretch
from pyphrm.evaluate.layouts import find_dataset
from pyphrm.evaluate.measurements import MEASUREMENTS, Measurement
from pyphrm.evaluate.measuring import Method, Progress, measure_all
from pyphrm.evaluate.outcomes import Outcome, read_predictions
from pyphrm.evaluate.references import Fault, Given, Reference, Wave
from pyphrm.evaluate.regression import Association, association
from pyphrm.evaluate.scores import Scores, score_clips
from pyphrm.evaluate.summaries import Clip
from pyphrm.results import FORMAT_VERSION, announce, plain
from pyphrm.storage.output import check_apart, write_whole


@dataclass(frozen=True)
class Flagged:
    """A part of a recording that was not scored, since its reference is faulty."""

    recording: str
    start_s: float | None
    date: str | None
    reason: str


@dataclass(frozen=True, repr=False)
class Evaluation:
    data: str
    layout: str
    measurement: str
    recordings: int
    scores: tuple[Scores, ...]
    """One for each method and reading."""
    flagged: tuple[Flagged, ...]
    association: Association | None
    warnings: tuple[str, ...]
    _inputs: tuple[PathLike, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **plain(self)}

    def report(self, path: PathLike) -> None:
        """Writes one HTML file that needs no other."""
        from pyphrm.evaluate.report import as_html

        check_apart(path, *self._inputs)
        page = as_html(self._title(), self._tables(), self.scores, self.warnings)
        with write_whole(path) as file:
            file.write(page.encode(errors="replace"))

    def __repr__(self) -> str:
        return f"{tables.printable(self._title())}\n\n{tables.as_text(self._tables())}"

    def _title(self) -> str:
        return f"{self.data} ({self.layout}): {tables.counted(self.recordings, 'recording')}"

    def _tables(self) -> list[tables.Table]:
        shown = tables.of_scores(self.scores)
        if self.association:
            shown.append(tables.of_association(self.association))
        if self.flagged:
            shown.append(tables.of_faults(Counter((f.reason, f.recording) for f in self.flagged)))
        return shown


def evaluate(
    data: PathLike,
    *,
    measurement: str = "hr",
    methods: Iterable[str | Callable[[str], Any]] | None = None,
    model: PathLike | None = None,
    predictions: Iterable[PathLike] = (),
    participants: Iterable[str] | None = None,
    whole: bool = False,
    box: Box | Literal["full"] | None = None,
    fps: float | None = None,
    associate: Sequence[str] = (),
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> Evaluation:
    """Measures a data set's recordings and scores them. See docs/evaluate.md.

    Args:
        data: a public data set's folder, or a manifest.
        measurement: "hr", "hrv", "rr", "finger", "hand" or "rhr".
        methods: names of pyphrm's, and functions from a recording's path to a number, None, rows of
            (start_s, estimate[, confidence]) or a result like pyphrm's. The default is all of
            pyphrm's, unless there are predictions.
        model: a trained model, in place of the shipped one.
        predictions: tables of estimates that were made elsewhere.
        participants: score only these.
        whole: one estimate for each recording, instead of one for each window.
        box, fps: for recordings that state none.
        associate: the manifest's columns to regress the first method's accepted readings on.
        jobs: the number of processes; None is one a core. With more than one, functions must
            pickle, and a script needs `if __name__ == "__main__":`.
        progress: called with the number of measurements done, and of all.
    """
    kind = MEASUREMENTS[_checks.choice("measurement", measurement, MEASUREMENTS)]
    everything = find_dataset(data, kind)
    dataset = everything.of(participants).with_options(box=box, fps=fps)
    predictions = _several(predictions)
    predicted, warnings = _predicted(everything, dataset, predictions, kind)
    if methods is None:
        methods = kind.methods if not predicted else kind.methods[: model is not None]
    chosen = _methods(_several(methods), model, kind)
    names = [*(method.name for method in chosen), *(name for name, _ in predicted)]
    if not names or len(set(names)) < len(names):
        raise InputError(f"Give one method or more, each with a name of its own, not {names}.")
    _check_covariates(dataset, associate)
    if chosen:
        dataset.require_files()
    outcomes = measure_all(dataset, kind, chosen, jobs, progress) | dict(predicted)

    clips: dict[tuple[str, str], list[Clip]] = {(n, r): [] for r in kind.readings for n in names}
    flagged: list[Flagged] = []
    for i, recording in enumerate(dataset.recordings):
        own = {name: outcomes[name][i] for name in names}
        for outcome in own.values():
            warnings += [
                f"{recording.name}: {text}" for text in (outcome.error, *outcome.warnings) if text
            ]
        duration_s = next(filter(None, (o.duration_s for o in own.values())), None)
        starts_s = next(filter(None, (o.starts_s for o in own.values())), [])
        by_window = kind.window_s and not whole and (duration_s or math.inf) >= kind.window_s
        starts_s = _apart(starts_s, kind.window_s or 0) if by_window else []
        for stretch, reading, truth in truths(
            recording, kind, starts_s, duration_s, warnings.append
        ):
            place = stretch.place
            if isinstance(truth, str):
                flagged.append(Flagged(recording.name, place.start_s, place.date, truth))
                continue
            for name, outcome in own.items():
                clips[name, reading].append(
                    _clip(recording, stretch, reading, truth, outcome, kind)
                )
    if not any(clips.values()):
        cause = (
            f"{flagged[0].recording}: {flagged[0].reason.rstrip('.')}" if flagged else "no value"
        )
        raise InputError(f"No reference in {data} is fit to score against ({cause}).")

    if kind.name == "rhr":
        for key, days in clips.items():
            clips[key] = list(numbered(days, dataset.recordings, outcomes[key[0]]))
    scores = tuple(score_clips(own, *key, kind.target) for key, own in clips.items() if own)
    return Evaluation(
        os.fspath(data),
        dataset.layout,
        kind.name,
        len(dataset.recordings),
        scores,
        tuple(dict.fromkeys(flagged)),
        _associated(scores[0], associate) if associate else None,
        announce([*dataset.warnings, *warnings]),
        (data, Path(data, "manifest.csv"), *predictions),
    )


def truths(
    recording: Recording,
    kind: Measurement,
    starts_s: Sequence[float],
    duration_s: float | None,
    warn: Callable[[str], None],
) -> Iterator[tuple[Stretch, str, float | str]]:
    """Each stretch and reading with the reference's value, or its fault.

    Where a reference that changes with time is given for a whole recording, the stretches are
    the windows at `starts_s`, if there are any.
    """
    loaded: dict[Any, Reference | str] = {}
    for stretch in recording.stretches:
        if stretch.reference not in loaded:
            loaded[stretch.reference] = load(stretch)
            if doubt := _unequal_lengths(loaded[stretch.reference], duration_s):
                warn(f"{recording.name}: {doubt}")
        reference = loaded[stretch.reference]
        if isinstance(reference, str):
            yield stretch, kind.readings[0], reference
            continue
        places = [stretch.place]
        if stretch.place == WHOLE and reference.end_s and starts_s:
            places = list(map(Place, starts_s))
        stated = reference.values if isinstance(reference, Given) else None
        for place in places:
            start_s = place.start_s or 0.0
            length_s = place.length_s or (None if place.start_s is None else kind.window_s)
            end_s = start_s + length_s if length_s else duration_s or reference.end_s or 0.0
            part = Stretch(stretch.reference, place, stretch.groups)
            for reading in stated or kind.readings:
                try:
                    yield part, reading, reference.value(reading, start_s, end_s)
                except Fault as fault:
                    yield part, reading, str(fault)


def load(stretch: Stretch) -> Reference | str:
    """The stretch's reference, or why it has none."""
    try:
        return stretch.reference()
    except MissingExtraError:
        raise
    except Error as error:
        return str(error)


def _unequal_lengths(reference: Reference | str, duration_s: float | None) -> str | None:
    if not (isinstance(reference, Wave) and reference.untimed and duration_s):
        return None
    if math.isclose(reference.end_s, duration_s, rel_tol=0.05, abs_tol=1):
        return None
    return (
        f"it lasts {duration_s:.0f} s, but its reference {reference.end_s:.0f} s. They are taken "
        "to start together; check that, and the reference's sampling rate."
    )


def _apart(starts_s: Sequence[float], length_s: float) -> list[float]:
    kept = list(starts_s[:1])
    for start_s in starts_s:
        if start_s >= kept[-1] + length_s - 1e-6:
            kept.append(start_s)
    return kept


def _clip(
    recording: Recording,
    stretch: Stretch,
    reading: str,
    truth: float,
    outcome: Outcome,
    kind: Measurement,
) -> Clip:
    place = stretch.place
    estimate = outcome.at(place, kind.window_s)
    value = estimate.values.get(reading)
    return Clip(
        recording=recording.name,
        participant=recording.participant,
        start_s=place.start_s,
        length_s=None if place.start_s is None else place.length_s or kind.window_s,
        date=place.date,
        groups=stretch.groups,
        reference=truth,
        estimate=value,
        confidence=estimate.confidence,
        valid=estimate.valid and value is not None,
        reason=estimate.reason,
    )


def _several(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike) or callable(given) else list(given)


def _methods(wanted: list[Any], model: PathLike | None, kind: Measurement) -> list[Method]:
    methods = []
    for each in wanted:
        if callable(each):
            methods.append(Method(getattr(each, "__name__", type(each).__name__), {}, each))
            continue
        name = _checks.choice("method", each, kind.methods)
        options: dict[str, Any] = {"method": name} if len(kind.methods) > 1 else {}
        if model is not None and name == kind.methods[0]:
            options["model"] = model
        methods.append(Method(name, options))
    if model is not None and not any("model" in method.options for method in methods):
        raise InputError(
            f"Only the method {kind.methods[0]} uses a model; add it, or leave the model out."
        )
    return methods


def _predicted(
    everything: DataSet, dataset: DataSet, paths: list[PathLike], kind: Measurement
) -> tuple[list[tuple[str, list[Outcome]]], list[str]]:
    predicted, warnings = [], []
    for path in map(Path, [*filter(None, [everything.estimates_in]), *paths]):
        outcomes, notes = read_predictions(path, everything, kind)
        predicted.append((path.stem, [outcomes[each.name] for each in dataset.recordings]))
        warnings += notes
    return predicted, warnings


def _check_covariates(dataset: DataSet, names: Sequence[str]) -> None:
    present = {name for each in dataset.recordings for s in each.stretches for name in s.groups}
    for name in (part for product in names for part in product.split("*")):
        if name not in present:
            listed = ", ".join(sorted(present)) or "none"
            raise InputError(f"There is no column {name!r} to associate with; there are: {listed}.")


def _associated(scores: Scores, names: Sequence[str]) -> Association:
    clips = [clip for clip in scores.clips if clip.valid]
    days = [datetime.date.fromisoformat(c.date).toordinal() if c.date else 0 for c in clips]
    first: dict[str, int] = {}
    for day, clip in sorted(zip(days, clips, strict=True), key=lambda pair: pair[0]):
        first.setdefault(clip.participant, day)
    return association(
        [clip.estimate for clip in clips],
        participants=[clip.participant for clip in clips],
        days=[day - first[clip.participant] for day, clip in zip(days, clips, strict=True)],
        covariates={n: None if "*" in n else [c.groups.get(n) for c in clips] for n in names},
    )
