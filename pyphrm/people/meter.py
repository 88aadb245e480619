"""One person's measurements, fed a frame at a time from the video's start."""

import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from pyphrm import _core
from pyphrm._typing import Array, Box
from pyphrm.breathing.result import RespiratoryRate
from pyphrm.breathing.settings import NO_TORSO
from pyphrm.breathing.settings import SETTINGS as BREATHING
from pyphrm.face.measure import result_of
from pyphrm.face.pulses import network_pulse
from pyphrm.face.result import HeartRate
from pyphrm.face.sampling import WINDOW_S
from pyphrm.hrv.face import FaceVariability
from pyphrm.hrv.result import Variability
from pyphrm.hrv.settings import SETTINGS as HRV
from pyphrm.models.face import FaceModel
from pyphrm.people.result import Person
from pyphrm.sensing.following import Sighting
from pyphrm.sensing.reasons import NO_FACE
from pyphrm.sources.video.frames import ArrayImages, Frame, Image, to_bytes, whole
from pyphrm.sources.video.reader import Video

_Result = TypeVar("_Result", HeartRate, Variability, RespiratoryRate)
_ABSENT: tuple[str, ...] = (NO_FACE, NO_TORSO)
_NOWHERE = (np.nan,) * 4
_view = ArrayImages()


class Absences:
    """What each frame so far is to somebody who is not in it: a time, and how bright it is."""

    LOOK_EVERY_S = 0.5

    def __init__(self) -> None:
        self._times_s = array.array("d")
        self._looks: dict[int, bytes] = {}  # by the frame's number
        self._due_s = 0.0

    def add(self, frame: Frame) -> None:
        if frame.time_s >= self._due_s:
            self._due_s = frame.time_s + self.LOOK_EVERY_S
            look = to_bytes(frame.image.resize(whole(frame.image), 4, 4)).tobytes()
            self._looks[len(self._times_s)] = look
            self.latest = _absence(look)
        self._times_s.append(frame.time_s)

    def __iter__(self) -> Iterator[tuple[float, Sighting]]:
        for number, time_s in enumerate(self._times_s):
            if number in self._looks:
                absence = _absence(self._looks[number])
            yield time_s, absence


def _absence(look: bytes) -> Sighting:
    image = _view(np.frombuffer(look, np.uint8).reshape(4, 4, 3))
    return Sighting(image, None, None, native=_core.Sighting.absence(image, 0))


class Meter:
    def __init__(self, model: FaceModel, before: Absences) -> None:
        self._engine = _core.Engine(network_pulse(model), live=False)
        self._variability = FaceVariability()
        self._boxes = array.array("f")
        for time_s, absence in before:
            self.push(time_s, absence)

    def push(self, time_s: float, sighting: Sighting) -> None:
        self._engine.push_sighting(sighting.native, time_s)
        self._variability.push(time_s, sighting)
        self._boxes.extend(sighting.native.box or _NOWHERE)

    @property
    def boxes(self) -> Array:
        """(frames, 4), NaN where the face was not seen."""
        return np.array(self._boxes).reshape(-1, 4)

    @property
    def seen(self) -> Array:
        return np.isfinite(self.boxes[:, 0])

    @property
    def first_box(self) -> Box:
        x, y, width, height = (round(n, 1) for n in self.boxes[self.seen.argmax()].tolist())
        return x, y, width, height

    def heart_rate(self, video: Video, last_image: Image | None = None) -> HeartRate:
        return result_of(self._engine, video, "phrm", last_image)

    def person(self, video: Video, breathing: RespiratoryRate, source: str | None) -> Person:
        in_view_s = round(float(self.seen.mean()) * video.duration_s, 3)

        def own(result: _Result, least_s: float, reading: str) -> _Result:
            return replace(_explained(result, in_view_s, least_s, reading), _source=source)

        stay_s = min(BREATHING.shortest_stretch_s, int(0.9 * video.duration_s))
        variability = self._variability.finish(video.duration_s, video.warnings)
        return Person(
            box=self.first_box,
            in_view_s=in_view_s,
            heart_rate=own(self.heart_rate(video), WINDOW_S, "a heart rate"),
            variability=own(variability, HRV.shortest_s, "variability"),
            breathing=own(breathing, stay_s, "a breathing rate"),
        )


def _explained(result: _Result, in_view_s: float, least_s: float, reading: str) -> _Result:
    """A refusal should speak of the time when the person was there, and not of their absence."""
    if result.valid:
        return result
    if in_view_s < least_s - 0.05:
        seconds = min(round(in_view_s), least_s - 1)
        reason = f"too short: in view for {seconds:g} s, and {reading} needs {least_s:g} s or more"
        return replace(result, reason=reason)
    causes = Counter(w.reason for w in result.windows if w.reason not in (None, *_ABSENT))
    if result.reason in _ABSENT and causes:
        return replace(result, reason=causes.most_common(1)[0][0])
    return result
