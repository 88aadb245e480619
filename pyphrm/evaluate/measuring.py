"""Runs methods over a data set's recordings, on the batch runner."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pyphrm
from pyphrm.batch import runner
from pyphrm.errors import InputError, InputWarning
from pyphrm.evaluate.cutting import cut
from pyphrm.evaluate.dataset import WHOLE, DataSet, Place, Source
from pyphrm.evaluate.measurements import Measurement
from pyphrm.evaluate.outcomes import Outcome, outcome_of, refused

Progress = Callable[[float, float | None], None]


class Method(NamedTuple):
    name: str
    options: dict[str, Any]
    function: Callable[[Any], Any] | None = None
    """A user's, which is given the recording's path; or else pyphrm's own."""


class _Job(NamedTuple):
    measurement: Measurement
    method: Method
    source: Source
    places: tuple[Place, ...]


def measure_all(
    dataset: DataSet,
    measurement: Measurement,
    methods: Sequence[Method],
    jobs: int | None,
    progress: Progress | None,
) -> dict[str, list[Outcome]]:
    """By method, an outcome for each recording. With `jobs=1` no other process is started."""
    work = [
        _Job(measurement, method, each.source, tuple(s.place for s in each.stretches))
        for method in methods
        for each in dataset.recordings
    ]
    outcomes = [Outcome({})] * len(work)
    for done, (index, outcome) in enumerate(_run(work, jobs), 1):
        outcomes[index] = outcome
        if progress:
            progress(done, len(work))
    if outcomes and all(outcome.error for outcome in outcomes):
        raise InputError(f"No recording could be measured. {outcomes[0].error}")
    count = len(dataset.recordings)
    return {m.name: outcomes[i * count : (i + 1) * count] for i, m in enumerate(methods)}


def _run(work: list[_Job], jobs: int | None) -> Iterator[tuple[int, Outcome]]:
    if jobs == 1 or len(work) == 1:
        yield from enumerate(map(_measure, work))
    elif work:
        for done in runner.run(_measure, work, jobs=jobs):
            yield done.index, done.value or Outcome({}, error=done.error)


def _measure(job: _Job) -> Outcome:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # results carry their own
            if job.method.function:
                result = job.method.function(str(job.source.path))
                return outcome_of(result, job.measurement.readings)
            return _by_pyphrm(job)
    except pyphrm.Error as error:
        return Outcome({}, error=str(error))
    except Exception as error:  # one recording, or a user's function, must not end the run
        return Outcome({}, error=f"{type(error).__name__}: {str(error)[:300]}")


def _by_pyphrm(job: _Job) -> Outcome:
    measurement, readings = job.measurement, job.measurement.readings
    function = getattr(pyphrm, measurement.function)
    options = job.source.options | job.method.options
    if strange := options.keys() - inspect.signature(function).parameters.keys():
        raise InputError(
            f"{measurement.name} takes no {' or '.join(sorted(strange))}; leave it out."
        )
    source = job.source.open()
    outcome = Outcome({})
    if (
        any(place.length_s in (None, measurement.window_s) for place in job.places)
        or measurement.name == "hr"
    ):
        outcome = outcome_of(function(source, **options), readings)
    if measurement.name == "hr":  # whose reading for any stretch is the median of its windows
        return outcome

    estimates = dict(outcome.estimates)
    spans = {
        place: (place.start_s, place.start_s + length_s)
        for place in job.places
        if place.start_s is not None
        and (length_s := place.length_s or measurement.window_s)
        and not outcome.own(place, measurement.window_s)
    }
    for place, part, part_options in cut(measurement.name, source, options, spans):
        try:
            estimates[place] = outcome_of(function(part, **part_options), readings).estimates[WHOLE]
        except InputError as error:
            estimates[place] = refused(str(error))
    return replace(outcome, estimates=estimates)
