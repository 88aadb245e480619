"""Takes the templates out of dlib's face detector, for the core's scanner."""

import io
import math

import dlib
import numpy as np

_PLANES, _CELLS = 31, 10
# The file's version and the scanner's; no features; cells of 8 pixels, no padding, and a window of
# 80×80; the most levels and the smallest. csrc/core/hog_scanner.cpp is built for just these.
_HEADER = [2, 1, 0, 0, 8, 0, 80, 80, 1000, 64, 64]


class _Reader(io.BytesIO):
    """Of dlib's serialisation."""

    def whole(self) -> int:
        (lead,) = self.read(1)
        size = int.from_bytes(self.read(lead & 15), "little")
        return -size if lead & 128 else size

    def real(self) -> float:
        return math.ldexp(self.whole(), self.whole())


def frontal_faces() -> list[float]:
    """What `_core.HogScanner` takes. Each plane is cut to the same few terms as dlib cuts it."""
    reader = _Reader(dlib.get_frontal_face_detector().__getstate__()[0])
    if [reader.whole() for _ in _HEADER] != _HEADER:
        raise ImportError(f"dlib {dlib.__version__} has an unknown face detector; install 20.0.")
    reader.real()  # a setting of its training
    size, overlap = reader.whole(), [reader.real(), reader.real()]
    thresholds, terms = [], []
    for template in range(reader.whole()):
        reader.whole(), reader.whole()  # the shape
        planes = np.reshape([reader.real() for _ in range(size)], (_PLANES, _CELLS, _CELLS))
        thresholds.append(reader.real())
        for plane, (columns, values, rows) in enumerate(zip(*np.linalg.svd(planes), strict=True)):
            for k in np.flatnonzero(values >= max(1e-4, 1e-3 * values[0])):
                root = math.sqrt(values[k])
                terms += [template, plane, *(root * columns[:, k]), *(root * rows[k])]
    return [*overlap, len(thresholds), *thresholds, *terms]
