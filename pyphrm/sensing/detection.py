"""Finds faces in single frames: with dlib's HOG detector, or with the user's own."""

import cmath
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from pyphrm import _checks
from pyphrm._typing import Array, Box
from pyphrm.errors import InputError
from pyphrm.sensing.scanner import face_scanner
from pyphrm.sources.video.frames import Image, to_rgb, whole

DetectorFunction: TypeAlias = Callable[[Array], Any]
"""From an (H, W, 3) uint8 RGB frame to a box (x, y, w, h), a list of boxes, or None."""


class Search(NamedTuple):
    """One way to look at a whole frame."""

    quarter_turns: int
    long_side_px: int


class Detection(NamedTuple):
    """As in csrc/face/detector.h."""

    box: Box
    """From cheek to cheek and hairline to chin."""
    score: float = 1.0
    """Below 0 for what may be a covered face, and 1 or more for a sure one."""
    roll: float = 0.0
    """Clockwise about the box's centre, in radians."""


class Detector(Protocol):
    searches: tuple[Search, ...]
    """The likeliest and cheapest first."""

    def find(self, image: Image, long_side_px: int) -> list[Detection]: ...

    def find_near(self, image: Image, face: Box, roll: float = 0) -> list[Detection]: ...


class HogDetector:
    """dlib's detector sees faces of 80 pixels and more, so the scale sets both reach and cost."""

    searches: tuple[Search, ...] = (
        Search(0, 320),
        Search(0, 640),
        Search(1, 480),
        Search(3, 480),
        Search(2, 480),
        Search(0, 1280),
        Search(0, 2560),
    )
    FACE_PX = 76
    NEAR_FACES = 1.7
    # A mask or the frame's edge takes up to 2 from a face's score. The least that earns a closer
    # look, and the least that this look must find.
    HINT_SCORE, WEAK_SCORE = -1.3, -0.85
    MOST_HINTS, LEAST_HINT_PX = 3, 56
    # Where a face is known to be, a weaker score confirms it.
    NEAR_SCORE = -0.7
    BELOW_PX = 24
    BLACK_LEVEL = 4

    def find(self, image: Image, long_side_px: int) -> list[Detection]:
        scale = long_side_px / max(image.width * image.pixel_aspect, image.height)
        if long_side_px > 1280 and scale > 1.7:  # the search before saw all that this one would
            return []
        scale = min(scale, 1) if long_side_px > 1280 else scale
        # A face that the frame cuts off scores more where the last row is drawn out below it.
        region = (
            0,
            0,
            image.width,
            image.height + round(self.BELOW_PX / max(scale, 1)) / min(scale, 1),
        )
        faces = self._vetted(image, self._scan(image, region, scale))
        if long_side_px <= 640 and not any(face.score >= 0 for face in faces):
            shade = _shade_of(image)
            if shade is not None:
                return self._vetted(image, self._scan(image, region, scale, shade=shade)) or faces
        return faces

    def find_near(self, image: Image, face: Box, roll: float = 0) -> list[Detection]:
        found = self._scan_near(image, face, roll, self.FACE_PX)
        return [face for face in found if face.score >= self.NEAR_SCORE]

    def _vetted(self, image: Image, found: Sequence[Detection]) -> list[Detection]:
        """The plain faces or, where there is none, those hints that bear a closer look."""
        faces = [self._upright(image, face) for face in found if face.score >= 0]
        if faces:
            return faces
        hints = (h for h in found if h.box[2] >= self.LEAST_HINT_PX and _may_be_skin(image, h.box))
        for hint in itertools.islice(hints, self.MOST_HINTS):
            face = self._upright(image, hint) if hint.roll else self._closer(image, hint.box, [0])
            if face and face.score >= (0 if face.roll else self.WEAK_SCORE):
                faces.append(face)
        return [face for face in faces if face.score >= 0] or faces

    def _upright(self, image: Image, face: Detection) -> Detection:
        """The filters for tilted faces give neither the angle nor a box that fits."""
        if not face.roll:
            return face
        closer = self._closer(image, face.box, [share * face.roll for share in (0.5, 1, 1.6)])
        return closer if closer and closer.score > face.score else face

    def _closer(self, image: Image, box: Box, rolls: Sequence[float]) -> Detection | None:
        """The best that the frontal filter finds, between the sizes and angles of a search."""
        found = (
            face
            for roll in rolls
            for face_px in (self.FACE_PX, 1.1 * self.FACE_PX)
            for face in self._scan_near(image, box, roll, face_px)
            if face.roll == roll
        )
        return max(found, key=lambda face: face.score, default=None)

    def _scan_near(self, image: Image, face: Box, roll: float, face_px: float) -> list[Detection]:
        x, y, width, height = face
        across = self.NEAR_FACES * width
        down = across * image.pixel_aspect
        region = (x + (width - across) / 2, y + 0.57 * height - down / 2, across, down)
        middle = image.resize_brightness(
            (x + width / 4, y + height / 4, width / 2, height / 2), 1, 1
        )
        return self._scan(
            image, region, face_px / (width * image.pixel_aspect), roll, middle.item()
        )

    def _scan(
        self, image: Image, region: Box, scale: float, roll: float = 0, shade: float = math.inf
    ) -> list[Detection]:
        """Best first. `region` is turned by `roll`, and a face in it is as dark as `shade`."""
        # Area means would enlarge into blocks; dlib's own doubling is smooth.
        doublings = min(max(math.ceil(math.log2(scale) - 0.1), 0), 3)
        scale = min(scale / 2**doublings, 1.1)
        height = max(round(region[3] * scale), 1)
        width = max(round(region[2] * scale * image.pixel_aspect), 1)
        if image.resize(region, 16, 16).max() < self.BLACK_LEVEL or min(height, width) < 8:
            return []
        grey = _stretched(_turned_view(image, region, roll, height, width), shade)
        if grey is None:
            return []
        squares = face_scanner().scan(grey, doublings, self.HINT_SCORE)
        across, down = region[2] / width, region[3] / height
        faces = []
        for left, top, side, _, score, which in squares:
            if which != _FRONTAL and score < self.NEAR_SCORE:
                continue
            # dlib's square runs from the brows to the chin, and is a little wider than the face.
            tilt = _TILTS.get(which, 0)
            middle = complex(left + (side - width) / 2, top + (side - height) / 2)
            middle = (middle - 0.095j * side * cmath.rect(1, tilt)) * cmath.rect(1, roll)
            x = region[0] + (width / 2 + middle.real - 0.44 * side) * across
            y = region[1] + (height / 2 + middle.imag - 0.575 * side) * down
            box = (x, y, 0.88 * side * across, 1.15 * side * down)
            faces.append(Detection(box, score, roll + tilt))
        return faces


# dlib has five filters: frontal, turned to either side, and tilted by 27 degrees either way.
_FRONTAL = 0
_TILTS = {3: -0.47, 4: 0.47}


def _turned_view(image: Image, region: Box, roll: float, height: int, width: int) -> Array:
    if not roll:
        return image.resize_brightness(region, height, width)
    x, y, across, down = region
    around = (x - across / 2, y - down / 2, 2 * across, 2 * down)
    grey = image.resize_brightness(around, 2 * height, 2 * width)
    rows, columns = np.ogrid[:height, :width]
    at = (columns - (width - 1) / 2 + 1j * (rows - (height - 1) / 2)) * cmath.rect(1, roll)
    (right, left), (below, top) = np.modf(at.real + width - 0.5), np.modf(at.imag + height - 0.5)
    corner, grey = (top * 2 * width + left).astype(np.intp), grey.ravel()
    upper, lower = (
        grey[start] + right * (grey[start + 1] - grey[start])
        for start in (corner, corner + 2 * width)
    )
    return upper + below * (lower - upper)


def _shade_of(image: Image) -> float | None:
    """The level of the dark middle of a picture that is lit from behind; None for any other."""
    levels = image.resize_brightness(whole(image), 24, 24)
    black, middle = levels.min(), levels[4:-4, 4:-4]
    dark = np.sort(middle[middle - black < (np.sort(levels, axis=None)[-144] - black) / 6])
    shade = dark[-dark.size // 4] if dark.size > middle.size / 10 else black
    return float(shade) if shade > black else None  # black bars hide no face


def _stretched(grey: Array, shade: float) -> Array | None:
    """As bytes; None for a blank. It works in place, since 4K is large.

    What is far brighter than `shade` is clipped: a window behind a face would drown its features.
    """
    low, high = np.fmin.reduce(grey, axis=None), np.fmax.reduce(grey, axis=None)
    if shade > low:
        high = min(high, low + 4 * (shade - low))
    if not 0 < high - low < np.inf:
        return None
    np.fmin(np.fmax(grey, low, out=grey), high, out=grey)
    grey -= low
    grey *= 255 / (high - low)
    grey += 0.5
    return grey.astype(np.uint8)


def _may_be_skin(image: Image, face: Box) -> bool:
    """Skin of any tone is redder than it is green or blue, or else the video is grey."""
    x, y, width, height = face
    brow = (x + 0.25 * width, y + 0.2 * height, 0.5 * width, 0.35 * height)
    red, green, blue = image.resize(brow, 1, 1)[0, 0]
    return bool(0.97 * max(green, blue) <= red <= 2.5 * green + 8 and blue <= 1.25 * green + 4)


class UserDetector:
    searches = tuple(Search(turns, 0) for turns in (0, 1, 3, 2))

    def __init__(self, function: DetectorFunction) -> None:
        self._function = function

    def find(self, image: Image, long_side_px: int) -> list[Detection]:
        found = self._function(to_rgb(image))
        if found is None:
            return []
        if not hasattr(found, "__len__") or (len(found) and np.ndim(found[0]) == 0):
            found = [found]
        return [Detection(_checks.box(box)) for box in found]

    def find_near(self, image: Image, face: Box, roll: float = 0) -> list[Detection]:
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
