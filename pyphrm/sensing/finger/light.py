"""From a video's frames to linear light in the paper's five regions."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pyphrm._typing import Array
from pyphrm.kernels import area_resize
from pyphrm.sensing.finger import lens
from pyphrm.sources.video.frames import Frame, whole

REGIONS = ("full", "left", "right", "top", "bottom")
_SIDE = 4
"""Light is made linear in this many cells a side: a glow is nearly even within each."""
_LOOK_EVERY = 4
"""Frames from one test for a scene to the next."""
_BATCH = 128
_LEAST_ROWS = 64


@dataclass(frozen=True)
class Trace:
    """The light that reached each region of each frame."""

    rgb: Array
    """(T, regions, 3) levels of 0 to 255. The first region is the full frame."""
    times_s: Array
    """(T,), rising strictly from 0 once `traces.load_trace` has checked them."""
    uncovered: Array
    """(T,): the frame showed a scene, so no finger was on the lens."""

    @property
    def duration_s(self) -> float:
        """Up to the end of the last frame."""
        count = len(self.times_s)
        return float(self.times_s[-1] * count / (count - 1)) if count > 1 else 0.0


def to_linear(levels: Array) -> Array:
    """sRGB levels of 0 to 255 as light of 0 to 1 (IEC 61966-2-1)."""
    curve = ((np.maximum(levels, 0) / 255 + 0.055) / 1.055) ** 2.4
    return np.where(levels > 0.04045 * 255, curve, levels / (255 * 12.92))


def to_levels(light: Array) -> Array:
    curve = 1.055 * np.maximum(light, 0) ** (1 / 2.4) - 0.055
    return 255 * np.where(light > 0.04045 / 12.92, curve, 12.92 * light)


def sample_frames(frames: Iterable[Frame]) -> Trace:
    """Reads each frame once, and keeps nothing of it but the regions' means."""
    times_s: list[float] = []

    def grids() -> Iterator[Array]:
        for image, time_s in frames:
            times_s.append(time_s)
            yield image.resize(whole(image), lens.GRID, lens.GRID)

    stream = grids()
    batches = iter(lambda: list(itertools.islice(stream, _BATCH)), [])
    rgb, uncovered = _regions(map(np.array, batches))
    return Trace(rgb, np.array(times_s), uncovered)


def sample_array(frames: Array, times_s: Array) -> Trace:
    """The same of (T, H, W, 3) bytes in memory, where reading them would be most of the work.

    So only evenly spaced rows are read, whose mean still has far less noise than a pulse. The step
    is odd, to take in both fields of interlaced video and every row of a codec's blocks.
    """
    batches = (spaced_rows(frames[at : at + _BATCH]) for at in range(0, len(frames), _BATCH))
    rgb, uncovered = _regions(area_resize(batch, (lens.GRID, lens.GRID)) for batch in batches)
    return Trace(rgb, times_s, uncovered)


def spaced_rows(frames: Array) -> Array:
    step = max(frames.shape[1] // _LEAST_ROWS - 1, 0) | 1
    return frames[:, step // 2 :: step]


def _regions(batches: Iterable[Array]) -> tuple[Array, Array]:
    rgb, uncovered = [np.empty((0, len(REGIONS), 3))], [np.empty(0, bool)]
    for cells in batches:
        with np.errstate(invalid="ignore", over="ignore"):  # frames that are not finite
            rgb.append(_region_means(area_resize(cells, (_SIDE, _SIDE))))
            scenes = lens.shows_scene(cells[::_LOOK_EVERY])
        uncovered.append(scenes.repeat(_LOOK_EVERY)[: len(cells)])
    return np.concatenate(rgb), np.concatenate(uncovered)


def _region_means(cells: Array) -> Array:
    y, x = np.indices((_SIDE, _SIDE)).reshape(2, -1) < _SIDE / 2
    members = np.array([x | ~x, x, ~x, y, ~y], float)
    light = to_linear(cells.reshape(len(cells), -1, 3))
    return to_levels(members / members.sum(axis=1, keepdims=True) @ light)
