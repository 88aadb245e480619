"""PHRM's first four steps: stabilise, crop with a margin, resize to 32×32, bring to 15 a second."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.sensing.following import Sighting
from pyphrm.sources.video.frames import Frame

SAMPLES_PER_S = 15
WAVE_FS = 2.0 * SAMPLES_PER_S
"""Of the wave that users get. Tools for pulse waves filter at 8 Hz, which 15 a second cannot."""
WINDOW_S = 8
WINDOW_SAMPLES = WINDOW_S * SAMPLES_PER_S
CROP_SHAPE = (32, 32, 3)
_CROP_VALUES = 32 * 32 * 3
# Of a sample's conditions, which csrc/face/sampler.h lists.
CONDITIONS, _FACE_SEEN = 12, 1


class Samples(NamedTuple):
    crops: Array
    conditions: Array

    @property
    def usable(self) -> Array:
        """Where the face was in view for the whole of a sample."""
        return self.conditions[:, _FACE_SEEN] > 0.999


def sample_all(frames: Iterable[Frame], follower: Callable[[Frame], Sighting]) -> Samples:
    """A whole recording's samples at once, for training."""
    sampler, rows = _core.Sampler(), []

    def take() -> None:
        while (row := sampler.take()) is not None:
            rows.append(row)

    for frame in frames:
        sampler.push(follower(frame).native, frame.time_s)
        take()
    sampler.finish()
    take()
    table = np.array(rows, np.float32).reshape(len(rows), _CROP_VALUES + CONDITIONS)
    return Samples(table[:, :_CROP_VALUES].reshape(-1, *CROP_SHAPE), table[:, _CROP_VALUES:])
