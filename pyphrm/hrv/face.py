"""One face's variability, for a caller that decodes the video and follows the face itself."""

from collections.abc import Iterable

from pyphrm.hrv.method import variability
from pyphrm.hrv.result import Variability
from pyphrm.hrv.settings import SETTINGS
from pyphrm.hrv.skin import SkinSampler, face_pulse
from pyphrm.sensing.following import Sighting


class FaceVariability:
    """Push the frames' sightings in order, and finish once.

    Time before the first sighting and after the last counts as frames missing. To have it count as
    "no face", push a sighting without one.
    """

    def __init__(self) -> None:
        self._sampler = SkinSampler(SETTINGS)

    def push(self, time_s: float, sighting: Sighting) -> None:
        """`time_s` counts from the video's first frame. The image is not kept."""
        self._sampler.push(time_s, sighting)

    def finish(self, duration_s: float, warnings: Iterable[str] = ()) -> Variability:
        """Of a video this long. The result's warnings are not announced."""
        pulse = face_pulse(self._sampler.finish(), duration_s, SETTINGS)
        return variability(pulse, "hrvcam", warnings, SETTINGS)
