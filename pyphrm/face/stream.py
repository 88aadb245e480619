"""PHRM from frames to gated windows: the one path of both files and live frames."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.face.pulses import PulseMethod
from pyphrm.face.sampling import SAMPLES_PER_S, FaceSampler, Samples
from pyphrm.results import RateWindow
from pyphrm.sensing.following import Follower
from pyphrm.sensing.reasons import BY_VERDICT, FACE_CHANGED
from pyphrm.sources.video.frames import Frame

WINDOW_S = 8
WINDOW_SAMPLES = WINDOW_S * SAMPLES_PER_S


class Reading(NamedTuple):
    window: RateWindow
    person: int
    probabilities: Array
    wave: Array
    """The mean of the members' waves over the window."""
    crop: Array
    """The latest."""


class HeartRateStream:
    def __init__(self, follower: Follower, pulse: PulseMethod) -> None:
        self._sampler, self._pulse = FaceSampler(follower), pulse
        self._reader = _core.WindowReader(pulse.members, pulse.floor, pulse.gate)
        self._describer = _core.Describer()
        self._start_s = 0
        # From the start of the next window on: samples yet to be reduced, and what is known of all.
        self._rows: list[Array] = []
        self._features: list[Array] = []
        self._facts: list[Array] = []
        self._persons: deque[int] = deque()
        self._crop = np.zeros(0)

    def push(self, frame: Frame) -> Iterator[Reading]:
        """The windows that this frame completes; usually none. Take all before the next push."""
        return self._take(self._sampler.push(frame))

    def finish(self) -> Iterable[Reading]:
        """The window that was waiting only for the frames after it."""
        readings = list(self._take(self._sampler.finish()))
        if len(self._persons) >= WINDOW_SAMPLES:
            readings.append(self._read(last=True))
        return readings

    def _take(self, rows: Iterator[Array]) -> Iterator[Reading]:
        for row in rows:
            self._rows.append(row)
            self._persons.append(self._sampler.person)
            if len(self._persons) == WINDOW_SAMPLES + self._pulse.lag:
                yield self._read(last=False)
            elif len(self._rows) == 16:  # the network's batch: spreads the first window's work
                self._reduce(last=False)

    def _reduce(self, last: bool) -> None:
        samples = Samples.of(self._rows)
        self._features.append(self._pulse.features(samples, last))
        self._facts.append(self._describer.push(*samples))
        if self._rows:
            self._crop = samples.crops[-1].copy()
        self._rows = []

    def _read(self, last: bool) -> Reading:
        self._reduce(last)
        features, facts = np.concatenate(self._features), np.concatenate(self._facts)
        waves = self._pulse.waves(features[:WINDOW_SAMPLES])
        bpm, confidence, verdict, probabilities = self._reader.read(waves, facts[:WINDOW_SAMPLES])
        person = self._persons[WINDOW_SAMPLES - 1]
        reason = BY_VERDICT[verdict] if person == self._persons[0] else FACE_CHANGED
        window = RateWindow(
            start_s=float(self._start_s),
            bpm=None if math.isnan(bpm) else round(bpm, 2),
            confidence=round(confidence, 3),
            valid=reason is None,
            reason=reason,
        )
        self._start_s += 1
        self._features, self._facts = [features[SAMPLES_PER_S:]], [facts[SAMPLES_PER_S:]]
        for _ in range(SAMPLES_PER_S):
            self._persons.popleft()
        return Reading(window, person, probabilities, waves.mean(axis=1), self._crop)
