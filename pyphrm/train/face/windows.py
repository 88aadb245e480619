"""Reads the windows of prepared samples as a measurement would."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.face.pulses import PulseMethod
from pyphrm.face.sampling import SAMPLES_PER_S, WINDOW_SAMPLES, Samples

_SKIN_LEVEL, _LOWEST_LEVEL = 6, -0.5  # as in csrc/face/read_out.cpp


class Read(NamedTuple):
    start: int
    """In samples."""
    bpm: float
    confidence: float
    probability: float
    verdict: int
    past_a_limit: bool
    """Refused, however likely its rate is."""
    evidence: tuple[Array, Array] | None

    @property
    def outcome(self) -> tuple[float, float, float, bool, bool, float]:
        """The first fields of `calibrate.Trials`."""
        level = max(self.evidence[1][_SKIN_LEVEL], _LOWEST_LEVEL) if self.evidence else 0
        allowed, accepted = not self.past_a_limit, not self.verdict
        return self.bpm, self.confidence, self.probability, allowed, accepted, level


def read_windows(
    pulse: PulseMethod, samples: Samples, starts: Iterable[int] | None = None, gains: ArrayLike = 1
) -> Iterator[Read]:
    """By default a window each second. `gains` scale the waves, sample by sample."""
    features, facts = pulse.features(samples, True), _core.Describer().push(*samples)
    if starts is None:
        starts = range(0, len(facts) - WINDOW_SAMPLES + 1, SAMPLES_PER_S)
    gains, due = np.broadcast_to(np.asarray(gains, np.float32), len(facts)), None
    for start in starts:
        if start != due:
            reader = _core.WindowReader(pulse)
        window, due = slice(start, start + WINDOW_SAMPLES), start + SAMPLES_PER_S
        reading = reader.read(gains[window, None] * pulse.waves(features[window]), facts[window])
        yield Read._make((start, *reading, reader.evidence()))
