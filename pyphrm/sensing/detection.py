"""Finds faces in single frames: with dlib's HOG detector, or with the user's own."""

import contextlib
import functools
import math
import threading
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from pyphrm import _checks
from pyphrm._typing import Array, Box
from pyphrm.errors import InputError
from pyphrm.sources.video.frames import Image, to_bytes, to_rgb, whole

DetectorFunction: TypeAlias = Callable[[Array], Any]
"""From an (H, W, 3) uint8 RGB frame to a box (x, y, w, h), a list of boxes, or None."""


class Search(NamedTuple):
    """One way to look at a whole frame."""

    quarter_turns: int
    long_side_px: int


class Detector(Protocol):
    searches: tuple[Search, ...]
    """The likeliest and cheapest first."""

    def find(self, image: Image, long_side_px: int) -> list[Box]:
        """Faces from cheek to cheek and hairline to chin."""

    def find_near(self, image: Image, face: Box) -> list[Box]: ...


class HogDetector:
    """dlib's detector sees faces of 80 pixels and more, so the scale sets both reach and cost."""

    searches: tuple[Search, ...] = (
        Search(0, 320),
        Search(0, 640),
        Search(1, 480),
        Search(3, 480),
        Search(2, 480),
        Search(0, 1280),
    )
    FACE_PX = 76
    NEAR_FACES = 1.7
    # Where a face is known to be, a weaker score confirms it.
    NEAR_THRESHOLD = -0.5
    BLACK_LEVEL = 4

    def find(self, image: Image, long_side_px: int) -> list[Box]:
        long_side = max(image.width * image.pixel_aspect, image.height)
        return self._scan(image, whole(image), long_side_px / long_side, 0)

    def find_near(self, image: Image, face: Box) -> list[Box]:
        x, y, width, height = face
        across = self.NEAR_FACES * width
        down = across * image.pixel_aspect
        region = (x + (width - across) / 2, y + 0.57 * height - down / 2, across, down)
        scale = self.FACE_PX / (width * image.pixel_aspect)
        return self._scan(image, region, scale, self.NEAR_THRESHOLD)

    def _scan(self, image: Image, region: Box, scale: float, threshold: float) -> list[Box]:
        # Area means would enlarge into blocks; dlib's own doubling is smooth.
        doublings = min(max(math.ceil(math.log2(scale) - 0.1), 0), 3)
        scale = min(scale / 2**doublings, 1.1)
        height = max(round(region[3] * scale), 1)
        width = max(round(region[2] * scale * image.pixel_aspect), 1)
        if image.resize(region, 16, 16).max() < self.BLACK_LEVEL or min(height, width) < 8:
            return []
        grey = image.resize_brightness(region, height, width)
        low, high = np.fmin.reduce(grey, axis=None), np.fmax.reduce(grey, axis=None)
        if not 0 < high - low < np.inf:
            return []
        grey = to_bytes((grey - low) * (255 / (high - low)))
        with _HOG_LOCK:
            found, _, _ = _hog().run(grey, doublings, threshold)
        across, down = region[2] / width, region[3] / height
        # dlib's square runs from the brows to the chin, and is a little wider than the face.
        return [
            (
                region[0] + (r.left() + 0.06 * r.width()) * across,
                region[1] + (r.top() - 0.17 * r.height()) * down,
                0.88 * r.width() * across,
                1.15 * r.height() * down,
            )
            for r in found
        ]


_HOG_LOCK = threading.Lock()  # the detector keeps its scan's state in itself


@functools.cache
def _hog() -> Any:
    """Unpacking dlib's built-in detector takes most of a second, so it is kept unpacked on disk."""
    import dlib
    import platformdirs

    from pyphrm.storage.output import write_whole

    cache = platformdirs.user_cache_path("pyphrm") / f"frontal-faces-dlib-{dlib.__version__}.svm"
    with contextlib.suppress(RuntimeError):
        return dlib.fhog_object_detector(str(cache))
    detector = dlib.get_frontal_face_detector()
    with contextlib.suppress(OSError):  # a read-only home costs only time
        cache.parent.mkdir(parents=True, exist_ok=True)
        with write_whole(cache) as file:
            file.write(detector.__getstate__()[0])
    return detector


class UserDetector:
    searches = tuple(Search(turns, 0) for turns in (0, 1, 3, 2))

    def __init__(self, function: DetectorFunction) -> None:
        self._function = function

    def find(self, image: Image, long_side_px: int) -> list[Box]:
        found = self._function(to_rgb(image))
        if found is None:
            return []
        if not hasattr(found, "__len__") or (len(found) and np.ndim(found[0]) == 0):
            found = [found]
        return [_checks.box(box) for box in found]

    def find_near(self, image: Image, face: Box) -> list[Box]:
        return self.find(image, 0)


def choose(box: Any, detector: DetectorFunction | None) -> Box | Literal["full"] | Detector:
    """What a measurement's `box=` and `detector=` ask for."""
    if box is not None and detector is not None:
        raise InputError("Give box or detector, not both: a box skips detection.")
    if box is not None:
        return "full" if isinstance(box, str) and box.lower() == "full" else _checks.box(box)
    if detector is not None and not callable(detector):
        raise InputError(f"detector must be a function from a frame to boxes, not {detector!r}.")
    return HogDetector() if detector is None else UserDetector(detector)
