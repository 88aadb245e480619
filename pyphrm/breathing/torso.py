"""Places the torso from the face. It need not be exact, so rare detections do, with no tracker."""

import math
from typing import NamedTuple

from pyphrm._typing import Box
from pyphrm.breathing.settings import SETTINGS
from pyphrm.sensing.detection import Detector
from pyphrm.sources.video.frames import Frame, Image


class Torso(NamedTuple):
    """Boxes are in shares of the frame's width and height, as the frame stands."""

    box: Box | None
    """None where it lies outside the frame."""
    person: tuple[Box, Box]
    """The head and all below it, generously: the rest is background."""
    quarter_turns: int
    """Counter-clockwise, to make the person upright."""


def torso_below(image: Image, face: Box, turns: int = 0) -> Torso:
    """`face` is in pixels of `image`, which is the frame after `turns` quarter turns."""
    width, height = face[2] / image.width, face[3] / image.height
    middle, chin = face[0] / image.width + width / 2, face[1] / image.height + height

    def around(across_faces: float, top: float, bottom: float) -> Box:
        half = across_faces * width / 2
        edges = (middle - half, middle + half, top, bottom)
        left, right, top, bottom = [0 if at < 0 else 1 if at > 1 else at for at in edges]
        for _ in range(turns):
            left, right, top, bottom = 1 - bottom, 1 - top, left, right
        return left, top, right - left, bottom - top

    near, far = SETTINGS.torso_below_chin_faces
    top, bottom = chin + near * height, chin + far * height
    box = around(SETTINGS.torso_width_faces, top, bottom)
    in_view = 1 - top >= SETTINGS.least_torso_faces * height and min(box[2:]) > 0
    person = around(2.2, chin - 1.6 * height, chin), around(1 / width * 2, chin - height / 4, 1)
    return Torso(box if in_view else None, person, turns)


class TorsoFinder:
    """Takes the largest face, and keeps to it."""

    def __init__(self, detector: Detector) -> None:
        self.warnings: list[str] = []
        self._detector = detector
        self._face: Box | None = None
        self._torso: Torso | None = None
        self._searches = 0
        self._due_s, self._seen_s = 0.0, -math.inf

    def __call__(self, frame: Frame) -> Torso | None:
        if frame.time_s >= self._due_s:
            if self._confirm(frame) or self._search(frame):
                self._seen_s, self._searches = frame.time_s, 0
            elif frame.time_s - self._seen_s > SETTINGS.forget_face_s:
                self._face = self._torso = None
            wait_s = SETTINGS.look_every_s * (1 + self._searches // 3)
            self._due_s = frame.time_s + min(wait_s, SETTINGS.search_at_least_every_s)
        return self._torso

    def _confirm(self, frame: Frame) -> bool:
        if self._face is None or self._torso is None:
            return False
        known, turns = self._face, self._torso.quarter_turns
        faces = [face.box for face in self._detector.find_near(frame.image.turned(turns), known)]
        near = [face for face in faces if math.dist(face[:2], known[:2]) < known[2]]
        if near:
            self._take(frame, turns, min(near, key=lambda face: math.dist(face[:2], known[:2])))
        return bool(near)

    def _search(self, frame: Frame) -> bool:
        """Every way at the very start; after that, one way at a time."""
        searches = self._detector.searches
        if frame.time_s > 0:
            searches = (searches[self._searches % len(searches)],)
            self._searches += 1
        # While a face is only turned away, a bystander's must not take its place.
        if self._face is not None:
            return False
        for turns, long_side_px in searches:
            found = self._detector.find(frame.image.turned(turns), long_side_px)
            if faces := [face.box for face in found if face.score >= 0]:
                if len(faces) > 1 and not self.warnings:
                    self.warnings.append(
                        f"{len(faces)} faces are in view; the torso below the largest is measured. "
                        "Choose another with a box."
                    )
                self._take(frame, turns, max(faces, key=lambda face: face[2] * face[3]))
                return True
        return False

    def _take(self, frame: Frame, turns: int, face: Box) -> None:
        self._face, self._torso = face, torso_below(frame.image.turned(turns), face, turns)
