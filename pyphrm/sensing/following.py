"""Says where the face is in every frame. The core follows it, and asks for rare detections."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from pyphrm import _core
from pyphrm._typing import Box
from pyphrm.errors import InputError
from pyphrm.sensing.detection import DetectorFunction, choose
from pyphrm.sources.video.frames import Frame, Image


class Sighting(NamedTuple):
    image: Image
    """The frame, turned so that the face is upright. The boxes are in its pixels."""
    face: Box | None
    """From cheek to cheek and hairline to chin; None with no face in view."""
    crop: Box | None
    speed_faces_per_s: float = 0.0
    person: int = 0
    """Goes up whenever the face may be somebody else's."""
    native: Any = None
    """The same for the core, with the face's roll and motion."""


class Follower:
    def __init__(self, native: _core.Follower) -> None:
        self.native = native

    def __call__(self, frame: Frame) -> Sighting:
        return Sighting._make(self.native.follow(*frame))

    @property
    def warnings(self) -> list[str]:
        faces = self.native.crowd()
        return [_several(faces)] if faces else []


def make_follower(box: Any = None, detector: DetectorFunction | None = None) -> Follower:
    """The follower that a measurement's `box=` and `detector=` ask for."""
    chosen = choose(box, detector)
    if isinstance(chosen, str):
        return Follower(_core.WholeFrame())
    if isinstance(chosen, tuple):
        return Follower(_core.BoxFollower(chosen, functools.partial(_check_inside, chosen)))
    return Follower(_core.FaceFollower(chosen))


def _check_inside(box: Box, image: Image) -> None:
    x, y = box[0] + box[2] / 2, box[1] + box[3] / 2
    if not (0 < x < image.width and 0 < y < image.height):
        raise InputError(
            f"The box {box} lies outside the {image.width}×{image.height} frame; "
            "give x, y, width and height in pixels."
        )


def _several(faces: Sequence[Box]) -> str:
    measured, *others = (f"({', '.join(str(round(value)) for value in face)})" for face in faces)
    return (
        f"{len(faces)} faces are in view; one is measured, the largest at first, at {measured}. "
        f"Choose another with a box: {' or '.join(others)}."
    )
