"""Reads the windows of prepared samples as a measurement would."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.face.pulses import PulseMethod
from pyphrm.face.sampling import SAMPLES_PER_S, WINDOW_SAMPLES, Samples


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
    def outcome(self) -> tuple[float, float, float, bool, bool]:
        """The first fields of `calibrate.Trials`."""
        return self.bpm, self.confidence, self.probability, not self.past_a_limit, not self.verdict


def read_windows(
    pulse: PulseMethod, samples: Samples, starts: Iterable[int] | None = None, sign: int = 1
) -> Iterator[Read]:
    """By default a window each second. A `sign` of -1 turns the waves upside down."""
    features, facts = pulse.features(samples, True), _core.Describer().push(*samples)
    if starts is None:
        starts = range(0, len(facts) - WINDOW_SAMPLES + 1, SAMPLES_PER_S)
    due = None
    for start in starts:
        if start != due:
            reader = _core.WindowReader(pulse)
        window, due = slice(start, start + WINDOW_SAMPLES), start + SAMPLES_PER_S
        reading = reader.read(sign * pulse.waves(features[window]), facts[window])
        yield Read._make((start, *reading, reader.evidence()))
