"""PHRM's first four steps: stabilise, crop with a margin, resize to 32×32, bring to 15 a second."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.sensing.following import Follower
from pyphrm.sources.video.frames import Frame

SAMPLES_PER_S = 15
CROP_SHAPE = (32, 32, 3)
_CROP_VALUES = 32 * 32 * 3
# Of a sample's conditions, which csrc/core/sampler.h lists.
_CONDITIONS, _FACE_SEEN = 12, 1


class Samples(NamedTuple):
    crops: Array
    conditions: Array

    @classmethod
    def of(cls, rows: list[Array]) -> "Samples":
        table = np.array(rows, np.float32).reshape(len(rows), _CROP_VALUES + _CONDITIONS)
        return cls(table[:, :_CROP_VALUES].reshape(-1, *CROP_SHAPE), table[:, _CROP_VALUES:])

    @property
    def usable(self) -> Array:
        """Where the face was in view for the whole of a sample."""
        return self.conditions[:, _FACE_SEEN] > 0.999


class FaceSampler:
    """Frames in, samples out: each a row of the crop's values and then its conditions."""

    def __init__(self, follower: Follower) -> None:
        self._follower, self._sampler = follower, _core.Sampler()
        self.person = 0

    def push(self, frame: Frame) -> Iterator[Array]:
        image, face, crop, _, self.person, tracker = self._follower(frame)
        self._sampler.push(image, frame.time_s, crop, face[2] if face else 0.0, tracker)
        return self._ready()

    def finish(self) -> Iterator[Array]:
        self._sampler.finish()
        return self._ready()

    def _ready(self) -> Iterator[Array]:
        while (row := self._sampler.take()) is not None:
            yield row


def sample_all(frames: Iterable[Frame], follower: Follower) -> Samples:
    """A whole recording's samples at once, for training."""
    sampler = FaceSampler(follower)
    rows = [row for frame in frames for row in sampler.push(frame)]
    return Samples.of([*rows, *sampler.finish()])
