"""Samples at rising times: what a method gets of a table or an array, once it is checked."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pyphrm import _checks
from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.signal.resample import sample_rate
from pyphrm.sources.part import Part
from pyphrm.sources.video.clock import Clock


@dataclass(frozen=True)
class Samples:
    name: str
    values: Array
    """Time is the first axis."""
    times_s: Array
    warnings: list[str]

    @property
    def duration_s(self) -> float:
        """From the first sample to the end of the last."""
        count = len(self.times_s)
        span_s = float(self.times_s[-1]) - float(self.times_s[0]) if count else 0.0
        return span_s * count / (count - 1) if count > 1 else 0.0


class Needs(NamedTuple):
    """What a method needs of a recording. `reading` names it in messages: "a heart rate"."""

    reading: str
    shortest_s: float
    longest_s: float
    least_hz: float
    advised_hz: float | None = None
    """The rate to ask for, where `least_hz` leaves room below it."""

    def check_length(self, samples: Samples) -> None:
        self.check_duration(samples.name, samples.duration_s, samples.warnings)

    def check_duration(self, name: str, seconds: float, warnings: list[str]) -> None:
        _checks.length(name, seconds, self.longest_s)
        if seconds < self.shortest_s - 0.05:
            cause = f" {warnings[0]}" if warnings else ""
            raise InputError(
                f"{name} is {seconds:.1f} s long; {self.reading} needs at least "
                f"{self.shortest_s:g} s.{cause}"
            )

    def check(self, samples: Samples) -> None:
        self.check_length(samples)
        self.check_rate(samples)

    def check_rate(self, samples: Samples) -> None:
        if (rate := sample_rate(samples.times_s)) < 0.99 * self.least_hz:
            raise InputError(
                f"{samples.name} has {rate:.3g} samples a second; {self.reading} needs at least "
                f"{self.advised_hz or self.least_hz:g}. Record at a higher rate, and check that "
                "the times are in seconds."
            )


class Timing:
    """What the caller says of time. `option` is the rate's name there: "fs" or "fps"."""

    def __init__(
        self,
        option: str,
        rate: Any = None,
        times_s: Any = None,
        start_s: Any = None,
        end_s: Any = None,
    ) -> None:
        if rate is not None and times_s is not None:
            raise InputError(f"Give {option} or times_s, not both.")
        self.option, self.times_s, self.part = option, times_s, Part(start_s, end_s)
        self.rate = None if rate is None else _checks.positive(option, rate)
        self.is_given = rate is not None or times_s is not None
        """If so, it overrides the source's own times."""

    def samples(self, name: str, values: Array, own_s: Array | None = None) -> Samples:
        """The chosen part of `values`, oldest first, at the times as they are stated."""
        part = self.part
        if self.rate is not None:
            chosen = values[part.at_rate(self.rate)]
            if part.start_s and not len(chosen):
                raise part.past_the_end(name, len(values) / self.rate)
            with np.errstate(over="ignore"):
                times_s = (np.arange(len(chosen)) / self.rate).clip(max=1e300)
            return Samples(part.label(name), chosen, times_s, [])
        if (stated := own_s if self.times_s is None else self.times_s) is None:
            rate = "frame rate" if self.option == "fps" else "sampling rate"
            raise InputError(
                f"{name} has no times of its own; give its {rate} ({self.option}=, or "
                f"--{self.option}) or times_s=."
            )
        times_s = _checks.numbers("times_s", stated).astype(float)
        if times_s.shape != (len(values),):
            raise InputError(
                f"times_s must have one time for each of {len(values)} samples, "
                f"not shape {times_s.shape}."
            )
        steps_s = np.diff(times_s[np.isfinite(times_s)])
        if (steps_s < 0).sum() > 2 * (steps_s > 0).sum():  # sorted with the newest first
            values, times_s = values[::-1], times_s[::-1]
        rows = part.among(name, times_s)
        return Samples(part.label(name), values[rows], times_s[rows], [])


def without_blanks(samples: Samples, filled: Array | np.bool = np.True_) -> Samples:
    """Leaves out, with a warning, the rows that have no time or are not `filled`."""
    kept = np.isfinite(samples.times_s) & filled
    if kept.all():
        return samples
    warnings = [*samples.warnings, blank_warning(samples.name, int((~kept).sum()))]
    return Samples(samples.name, samples.values[kept], samples.times_s[kept], warnings)


def blank_warning(name: str, count: int) -> str:
    return f"{name} has {count} samples that are blank or not finite; they are left out."


def rising(samples: Samples) -> Samples:
    """With finite times made to rise from 0, in the order in which the samples came."""
    name, times_s = samples.name, samples.times_s
    if (np.diff(times_s) > 0).all():
        return Samples(name, samples.values, times_s - times_s[:1], samples.warnings)
    clock = Clock()
    times_s = np.array(list(map(clock.tell, times_s.tolist())))
    if clock.repairs > 0.6 * len(times_s):
        raise InputError(
            f"Most times in {name} repeat or go backwards. Save them with more decimals, or give "
            "the frame rate (fps=, or --fps)."
        )
    return Samples(name, samples.values, times_s, [*samples.warnings, clock.warning(name)])
