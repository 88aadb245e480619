"""Says who is where in every frame. The core follows them, and asks for rare detections."""

from pyphrm import _core
from pyphrm.sensing.detection import DetectorFunction, choose
from pyphrm.sensing.following import Sighting
from pyphrm.sources.video.frames import Frame


class Crowd:
    def __init__(self, detector: DetectorFunction | None) -> None:
        self._native = _core.Crowd(choose(None, detector))

    def __call__(self, frame: Frame) -> dict[int, Sighting]:
        """Those in view, by their numbers."""
        return {number: Sighting._make(seen) for number, seen in self._native.follow(*frame)}

    @property
    def numbers(self) -> list[int]:
        """Of everyone so far. A newcomer's goes when they turn out to be somebody who came back."""
        return self._native.numbers(False)

    @property
    def confirmed(self) -> list[int]:
        """Without what the detector took for a face only once."""
        return self._native.numbers(True)

    @property
    def warnings(self) -> list[str]:
        if not self._native.is_overfull():
            return []
        return [
            f"More than {_core.MOST_PEOPLE} people appear, and only the first {_core.MOST_PEOPLE} "
            "are measured. Crop the video, or measure it in parts."
        ]
