"""The part of a recording that is to be measured."""

import math
from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.video.clock import Clock

_ROUNDING_S = 1e-6


class Part:
    """From `start_s` up to, but without, `end_s`. Both count from the recording's first sample."""

    def __init__(self, start_s: Any = None, end_s: Any = None) -> None:
        self.start_s = 0.0 if start_s is None else _seconds("start", start_s)
        self.end_s = math.inf if end_s is None else _seconds("end", end_s)
        if self.end_s <= self.start_s:
            raise InputError(
                f"The end ({self.end_s:g} s) must come after the start ({self.start_s:g} s). Both "
                "count from the beginning of the recording."
            )
        self.is_whole = self.start_s == 0 and self.end_s == math.inf

    def label(self, name: str) -> str:
        """What messages call this part of the recording `name`."""
        end = "on" if self.end_s == math.inf else f"to {self.end_s:g} s"
        return name if self.is_whole else f"{name} (from {self.start_s:g} s {end})"

    def length_s(self, whole_s: float) -> float:
        return max(min(self.end_s, whole_s) - self.start_s, 0)

    def at_rate(self, rate: float) -> slice:
        """Its samples, of those that come evenly."""
        bounds = (min((s - _ROUNDING_S) * rate, 2.0**62) for s in (self.start_s, self.end_s))
        return slice(*(max(math.ceil(bound), 0) for bound in bounds))

    def among(self, name: str, times_s: Array) -> slice:
        """Its samples, of those at these times. A time may be blank or faulty."""
        timed = np.flatnonzero(np.isfinite(times_s))
        if self.is_whole or not len(timed):
            return slice(0, len(times_s))
        since_s = times_s[timed] - times_s[timed[0]]
        if (np.diff(since_s) < 0).any():
            since_s = np.array(list(map(Clock().tell, since_s.tolist())))
        bounds = np.searchsorted(since_s, np.subtract((self.start_s, self.end_s), _ROUNDING_S))
        if bounds[0] == len(timed):
            raise self.past_the_end(name, since_s[-1])
        return slice(*np.append(timed, len(times_s))[bounds].tolist())

    def past_the_end(self, name: str, whole_s: float) -> InputError:
        return InputError(
            f"{name} is {whole_s:.1f} s long, so it has no part from {self.start_s:g} s on. Give "
            "the start in seconds from its beginning (start_s=, or --start)."
        )


def _seconds(name: str, value: Any) -> float:
    try:
        seconds = float(value)
    except (TypeError, ValueError, OverflowError):
        seconds = math.nan
    if not seconds >= 0:
        raise InputError(f"{name}_s must be a number of seconds from 0 up, not {value!r}.")
    return seconds
