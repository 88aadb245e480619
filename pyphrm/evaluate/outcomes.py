"""What one method made of one recording, whoever made it, and its estimate for any part."""

import bisect
import functools
import numbers
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

from pyphrm.errors import InputError
from pyphrm.evaluate.columns import ESTIMATE, PARTICIPANT, RECORDING, Columns
from pyphrm.evaluate.dataset import WHOLE, DataSet, Place
from pyphrm.evaluate.measurements import Measurement
from pyphrm.evaluate.scores import finite

NEAR_S = 0.5
"""A window that starts this near a stretch's start is that stretch."""
_YES_OR_NO = dict.fromkeys(("", "1", "true", "yes", "y"), True) | dict.fromkeys(
    ("0", "false", "no", "n"), False
)


class Estimate(NamedTuple):
    values: dict[str, float | None]
    """By reading."""
    confidence: float | None = None
    valid: bool = True
    reason: str | None = None


def refused(reason: str) -> Estimate:
    return Estimate({}, None, False, reason)


@dataclass(frozen=True)
class Outcome:
    estimates: dict[Place, Estimate]
    warnings: tuple[str, ...] = ()
    error: str | None = None
    duration_s: float | None = None

    @functools.cached_property
    def starts_s(self) -> list[float]:
        """Of its windows."""
        return sorted(p.start_s for p in self.estimates if p.start_s is not None and not p.length_s)

    def own(self, place: Place, window_s: float | None) -> Estimate | None:
        """The estimate that was made for just this part, if there is one."""
        if place in self.estimates:
            return self.estimates[place]
        if place.start_s is not None and place.length_s in (None, window_s):
            near = self._starting(place.start_s, place.start_s)
            return near[0] if near else None
        return None

    def at(self, place: Place, window_s: float | None) -> Estimate:
        """Failing its own estimate, a part gets the median of its windows, or the recording's."""
        if self.error:
            return refused(self.error)
        if own := self.own(place, window_s):
            return own
        if place.date is None and list(self.estimates) == [WHOLE]:
            return self.estimates[WHOLE]
        start_s, length_s = place.start_s or 0, place.length_s or float("inf")
        inside = self._starting(start_s, start_s + length_s - (window_s or 0))
        if not inside or (place != WHOLE and place.length_s is None):
            return refused("no estimate for this part of the recording")
        chosen = [each for each in inside if each.valid] or inside
        confidence = _median([each.confidence for each in chosen])
        return chosen[0]._replace(values=_medians(chosen), confidence=confidence)

    def _starting(self, first_s: float, last_s: float) -> list[Estimate]:
        first = bisect.bisect_left(self.starts_s, first_s - NEAR_S)
        last = bisect.bisect_right(self.starts_s, last_s + NEAR_S)
        return [self.estimates[Place(start_s)] for start_s in self.starts_s[first:last]]


def _median(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.median(known) if known else None


def _medians(estimates: Sequence[Estimate]) -> dict[str, float | None]:
    return {name: _median([e.values[name] for e in estimates]) for name in estimates[0].values}


def outcome_of(result: Any, readings: Sequence[str]) -> Outcome:
    """From a result like pyphrm's, a number, None, or rows of (start_s, estimate[, confidence])."""

    def estimate(part: Any) -> Estimate:
        return Estimate(
            {name: finite(getattr(part, name, None)) for name in readings},
            finite(getattr(part, "confidence", None)),
            bool(getattr(part, "valid", True)),
            getattr(part, "reason", None),
        )

    def numeric(value: Any, confidence: Any = None) -> Estimate:
        return Estimate({readings[0]: finite(value)}, finite(confidence))

    if any(hasattr(result, name) for name in (*readings, "windows", "days")):
        estimates = {Place(float(w.start_s)): estimate(w) for w in getattr(result, "windows", ())}
        whole = estimate(result)
        if estimates and not any(whole.values.values()):  # so that a refusal hides no error
            whole = whole._replace(values=_medians(list(estimates.values())))
        estimates[WHOLE] = whole
        estimates |= {
            Place(date=str(d.date)): estimate(d) for d in getattr(result, "days", None) or ()
        }
        warnings, duration_s = getattr(result, "warnings", ()), getattr(result, "duration_s", None)
        return Outcome(estimates, tuple(warnings), None, finite(duration_s))
    try:
        if result is None or isinstance(result, numbers.Real) or getattr(result, "ndim", 1) == 0:
            return Outcome({WHOLE: numeric(result)})
        return Outcome({Place(float(start_s)): numeric(*rest) for start_s, *rest in result})
    except (TypeError, ValueError):
        raise InputError(
            "A method must return a number, None, rows of (start_s, estimate) or a result, "
            f"not {repr(result)[:80]}."
        ) from None


def read_predictions(
    path: Path, dataset: DataSet, measurement: Measurement
) -> tuple[dict[str, Outcome], list[str]]:
    """An outcome for each of the data set's recordings, by its name, and warnings."""
    in_manifest = path == dataset.estimates_in
    columns, readings = Columns(path), measurement.readings
    names = (
        columns.recordings(False)
        if in_manifest
        else columns.texts(*RECORDING, *PARTICIPANT, required=True)
    )
    named = [] if in_manifest else [name for name in readings if columns.table.find(name)]
    values = {name: columns.numbers(name) for name in named}
    if not values:
        meant = [name for name in readings if columns.table.find(name)] or readings
        if len(meant) > 1:
            raise InputError(f"{path} must say which it estimates: {' or '.join(readings)}.")
        values = {meant[0]: columns.numbers(*ESTIMATE, required=True)}
    confidences, accepted = columns.numbers("confidence"), columns.texts("valid", "accepted")

    known = {recording.name: i for i, recording in enumerate(dataset.recordings)}
    tails = {} if in_manifest else _by_tail([each.source.path for each in dataset.recordings])
    found: list[dict[Place, Estimate]] = [{} for _ in dataset.recordings]
    strangers: dict[str, None] = {}
    for row, place in enumerate(columns.places()):
        name = names[row]
        index = known.get(name, tails.get(normalize("NFC", name).replace("\\", "/")))
        valid = _YES_OR_NO.get(accepted[row].lower().removesuffix(".0"))
        if valid is None:
            raise columns.error(row, f"valid must be true or false, not {accepted[row]!r}")
        if place.length_s == measurement.window_s:
            place = place._replace(length_s=None)
        if index is None:
            strangers[name] = None
        elif place in found[index]:
            raise columns.error(row, f"{name} is listed twice; give each row its start_s or date")
        else:
            own = {reading: finite(column[row]) for reading, column in values.items()}
            found[index][place] = Estimate(own, finite(confidences[row]), valid)
    if not any(found):
        raise InputError(f"{path} names none of the recordings, such as {next(iter(known))}.")
    unused = f"Rows of {path} for other recordings are left out: {', '.join(list(strangers)[:20])}."
    return dict(zip(known, map(Outcome, found), strict=True)), [unused] if strangers else []


def _by_tail(paths: Sequence[Path]) -> dict[str, int | None]:
    """Each path's index by every end of it, with and without the suffix; None if two share it."""
    tails: dict[str, int | None] = {}
    for index, path in enumerate(map(Path.absolute, paths)):
        ends = [Path(*path.parts[first:]) for first in range(1, len(path.parts))]
        for tail in {
            normalize("NFC", each.as_posix())
            for end in (path, *ends)
            for each in (end, end.parent / end.stem)
        }:
            tails[tail] = None if tail in tails else index
    return tails
