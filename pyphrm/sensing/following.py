"""Says where the face is in every frame: rare detections, and the core's tracker between them."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from pyphrm import _core
from pyphrm._typing import Box
from pyphrm.errors import InputError
from pyphrm.sensing.detection import Detector, DetectorFunction, Search, choose
from pyphrm.sources.video.frames import Frame, Image, rescaled, whole


@dataclass(frozen=True)
class Settings:
    confirm_every_s: float = 3.0
    search_every_s: float = 0.25
    search_at_least_every_s: float = 1.0
    hope_s: float = 2.0
    """How long the tracker itself keeps looking for a face that it lost."""
    misses_before_doubt: int = 3
    stray_faces: float = 0.22
    """A detection this far from the tracked box moves it. Detections alone jitter by 0.1."""
    stray_size: float = 1.4
    same_face_likeness: float = 0.9
    """Strict, since a doubt costs only some windows, and a swap gives a wrong number."""
    same_face_warmth: float = 0.12
    """How far the logarithm of the skin's red over its blue may have moved."""
    newcomer_after_s: float = 1.0
    """A face blurred by a quick move gets this long to look like itself again."""


class Sighting(NamedTuple):
    image: Image
    """The frame, turned so that the face is upright. The boxes are in its pixels."""
    face: Box | None
    """From cheek to cheek and hairline to chin; None with no face in view."""
    crop: Box | None
    speed_faces_per_s: float = 0.0
    person: int = 0
    """Goes up whenever the face may be somebody else's."""
    tracker: Any = None
    """Knows the face's roll and motion."""


class Follower(Protocol):
    warnings: list[str]

    def __call__(self, frame: Frame) -> Sighting: ...


def make_follower(box: Any = None, detector: DetectorFunction | None = None) -> Follower:
    """The follower that a measurement's `box=` and `detector=` ask for."""
    chosen = choose(box, detector)
    if isinstance(chosen, str):
        return WholeFrame()
    return BoxFollower(chosen) if isinstance(chosen, tuple) else FaceFollower(chosen)


def _distance_faces(a: Box, b: Box) -> float:
    across, down = a[0] - b[0] + (a[2] - b[2]) / 2, a[1] - b[1] + (a[3] - b[3]) / 2
    return math.hypot(across / a[2], down / a[3])


def _size_ratio(a: Box, b: Box) -> float:
    return max(a[2] / b[2], b[2] / a[2])


def _warmth(image: Image, face: Box) -> float:
    red, _, blue = image.resize(face, 3, 3)[1, 1].clip(0) + 8
    return math.log(red / blue)


class WholeFrame:
    """For frames that are face crops already."""

    def __init__(self) -> None:
        self.warnings: list[str] = []

    def __call__(self, frame: Frame) -> Sighting:
        return Sighting(frame.image, whole(frame.image), whole(frame.image))


class BoxFollower:
    """Follows what is in the user's box, and returns to the box when that is lost or strays."""

    def __init__(self, box: Box) -> None:
        self.warnings: list[str] = []
        self._box, self._tracker = box, _core.Tracker()
        self._time_s: float | None = None
        self._size = (0, 0)

    def __call__(self, frame: Frame) -> Sighting:
        (image, time_s), tracker, box = frame, self._tracker, self._box
        size = (image.width, image.height)
        if self._time_s is None:
            x, y = box[0] + box[2] / 2, box[1] + box[3] / 2
            if not (0 < x < image.width and 0 < y < image.height):
                raise InputError(
                    f"The box {box} lies outside the {image.width}×{image.height} frame; "
                    "give x, y, width and height in pixels."
                )
            tracker.start(image, box)
        elif size != self._size:
            self._box = rescaled(box, self._size, size)
            tracker.start(image, rescaled(tracker.face, self._size, size))
        else:
            tracker.follow_near(image, time_s - self._time_s, box)
        self._time_s, self._size = time_s, size
        return Sighting(image, tracker.face, tracker.crop, tracker.speed, 0, tracker)


class FaceFollower:
    """Takes the largest face, keeps to it, and looks for it again when it is lost."""

    def __init__(self, detector: Detector) -> None:
        self.warnings: list[str] = []
        self._detector, self._settings = detector, Settings()
        self._tracker = _core.Tracker()
        self._portrait = _core.Tracker()  # the face as it was last detected
        self._portrait_warmth = 0.0
        self._person = -1
        self._turns = self._searches = self._misses = 0
        self._bystanders: list[Box] = []
        self._size = (0, 0)
        self._time_s = self._due_s = 0.0
        self._seen_s = -math.inf

    def __call__(self, frame: Frame) -> Sighting:
        image, time_s = self._upright(frame.image), frame.time_s
        was_seen = self._seen_s == self._time_s
        seen = (
            (was_seen or time_s - self._seen_s < self._settings.hope_s)
            and (image.height, image.width) == self._size
            and self._tracker.follow(image, time_s - self._seen_s)
        )
        if was_seen and not seen:
            self._due_s, self._searches = time_s, 0
        if time_s >= self._due_s:
            seen = self._confirm(frame) if seen else self._search(frame)
            image = self._upright(frame.image)
        self._time_s = time_s
        if not seen:
            return Sighting(image, None, None, 0.0, max(self._person, 0))
        self._seen_s, tracker = time_s, self._tracker
        return Sighting(image, tracker.face, tracker.crop, tracker.speed, self._person, tracker)

    def _upright(self, image: Image) -> Image:
        return image.turned(self._turns) if self._turns else image

    def _nearest(self, image: Image) -> Box | None:
        tracked = self._tracker.face
        faces = self._detector.find_near(image, tracked)
        near = [face for face in faces if _distance_faces(tracked, face) < 0.6]
        return min(near, key=lambda face: _distance_faces(tracked, face), default=None)

    def _confirm(self, frame: Frame) -> bool:
        """Checks that what is tracked is still a face, and undoes the tracker's slow drift."""
        settings, image, tracked = self._settings, self._upright(frame.image), self._tracker.face
        face = self._nearest(image)
        if face is None:
            # A turned or bowed head is still worth measuring, so give it up only for another face.
            self._misses += 1
            if self._misses >= settings.misses_before_doubt:
                self._search(frame)
        else:
            self._misses = 0
            self._remember(image, tracked)
            strayed = _distance_faces(tracked, face) > settings.stray_faces
            if strayed or _size_ratio(tracked, face) > settings.stray_size:
                self._tracker.start(image, face)
        self._due_s = frame.time_s + settings.confirm_every_s
        return True

    def _search(self, frame: Frame) -> bool:
        settings, searches = self._settings, self._detector.searches
        first, self._searches = self._searches == 0, self._searches + 1
        if first and self._person >= 0:
            image = self._upright(frame.image)
            face = self._nearest(image)
            if face and self._take(frame, self._turns, [face]):
                return True
        # At the very start try everything, as a short clip has no frames to spare. After that,
        # alternate between the usual search and the others.
        if first and self._person < 0:
            chosen = searches
        elif self._searches % 2:
            chosen = (Search(self._turns, searches[1].long_side_px),)
        else:
            chosen = (searches[(self._searches // 2 - 1) % len(searches)],)
        for turns, long_side_px in chosen:
            if self._take(
                frame, turns, self._detector.find(frame.image.turned(turns), long_side_px)
            ):
                return True
        wait_s = settings.search_every_s * (1 + self._searches // 8)
        self._due_s = frame.time_s + min(wait_s, settings.search_at_least_every_s)
        return False

    def _take(self, frame: Frame, turns: int, faces: list[Box]) -> bool:
        """Starts on the face that was being followed if it is among these, else on a newcomer."""
        image = frame.image.turned(turns)
        face = max(faces, key=lambda face: self._likeness(image, face), default=None)
        if face is None:
            return False
        if self._likeness(image, face) < self._settings.same_face_likeness:
            new = [f for f in faces if all(_distance_faces(b, f) > 0.6 for b in self._bystanders)]
            just_lost = frame.time_s - self._seen_s < self._settings.newcomer_after_s
            if not new or (just_lost and self._misses < self._settings.misses_before_doubt):
                return False
            face = max(new, key=lambda face: face[2] * face[3])
            self._person += 1
        if len(faces) > 1:
            self._bystanders = [other for other in faces if other != face]
            self.warnings[:] = [
                f"{len(faces)} faces are in view; one is measured, the largest at first. "
                "Choose another with a box."
            ]
        self._tracker.start(image, face)
        self._remember(image, face)
        self._turns, self._size = turns, (image.height, image.width)
        self._misses = self._searches = 0
        self._due_s = frame.time_s + self._settings.confirm_every_s
        return True

    def _remember(self, image: Image, face: Box) -> None:
        self._portrait.start(image, face)
        self._portrait_warmth = _warmth(image, face)

    def _likeness(self, image: Image, face: Box) -> float:
        shift = abs(_warmth(image, face) - self._portrait_warmth)
        if self._person < 0 or shift > self._settings.same_face_warmth:
            return -1.0
        return max(self._tracker.likeness(image, face), self._portrait.likeness(image, face))
