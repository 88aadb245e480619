"""From frames to the motion of the last 30 s, which is all that is ever kept of a video.

Motion is kept as the flow's moments on a coarse grid of tiles. Moments add, so the flow of any
region can still be had after its frames are gone.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyphrm import _core
from pyphrm._typing import Array, Box
from pyphrm.breathing.settings import SETTINGS
from pyphrm.breathing.torso import Torso
from pyphrm.errors import InputError
from pyphrm.kernels._riesz import CELL_PX, DAMPING, SMALLEST_SIDE_PX
from pyphrm.sources.video.frames import Frame, Image, whole

XX, XY, YY, XT, YT, TT = range(6)  # as in csrc/kernels/riesz_flow.h
ACROSS, DOWN = 0, 1
_AS_GREY = np.eye(3, 4, dtype=np.float32)


class Step(NamedTuple):
    """The motion over a tenth of a second or so."""

    start_s: float
    end_s: float
    moments: Array
    """(tiles, 6), row by row."""
    boxed: Array | None
    """The same of the user's box, cut into `BOX_GRID`."""
    torsos: Mapping[int, Torso]
    """Of the people in view, by their numbers."""


class Grid(NamedTuple):
    height_px: int
    width_px: int
    rows: int
    columns: int

    @property
    def tile(self) -> tuple[float, float]:
        """Its width and height as shares of the frame, less the edge that fills no whole cell."""
        width, height = (1 - side % CELL_PX / side for side in (self.width_px, self.height_px))
        return width / self.columns, height / self.rows

    def cover(self, box: Box) -> Array:
        """How much of each tile lies in a box that is given in shares of the frame."""

        def along(start: float, length: float, size: float, count: int) -> Array:
            return np.diff(np.arange(count + 1).clip(start / size, (start + length) / size))

        across = along(box[0], box[2], self.tile[0], self.columns)
        return np.outer(along(box[1], box[3], self.tile[1], self.rows), across).ravel()


BOX_GRID = Grid(64, 64, 8, 8)


@dataclass(frozen=True)
class Motion:
    """Consecutive steps."""

    grid: Grid
    times_s: Array
    """One more than there are steps."""
    tiles: Array
    boxed: Array | None
    torsos: list[Mapping[int, Torso]]

    @classmethod
    def of(cls, grid: Grid, steps: list[Step]) -> "Motion":
        times_s = np.array([steps[0].start_s, *(step.end_s for step in steps)])
        tiles = np.array([step.moments for step in steps])
        boxed = None if steps[0].boxed is None else np.array([step.boxed for step in steps])
        return cls(grid, times_s, tiles, boxed, [step.torsos for step in steps])

    def part(self, start: int, stop: int) -> "Motion":
        if stop - start == len(self.tiles):
            return self
        steps, times_s = slice(start, stop), self.times_s[start : stop + 1]
        boxed = None if self.boxed is None else self.boxed[steps]
        return Motion(self.grid, times_s, self.tiles[steps], boxed, self.torsos[steps])

    @functools.cached_property
    def trusted_tiles(self) -> Array:
        return trusted(self.tiles)

    def placed(self) -> dict[int, Torso]:
        """Where the face put the torso, of each person who was seen for a third of the time."""
        seen: dict[int, list[Torso]] = {}
        for torsos in self.torsos:
            for person, torso in torsos.items():
                seen.setdefault(person, []).append(torso)
        least = len(self.torsos) / 3
        return {person: own[len(own) // 2] for person, own in seen.items() if len(own) >= least}

    def track(self, shifts_px: Array) -> Array:
        """From each step's shifts, (steps, n), to evenly sampled positions, (n, samples)."""
        positions = np.concatenate([0 * shifts_px[:1], np.cumsum(shifts_px, axis=0, dtype=float)])
        first, last = self.times_s[[0, -1]] * SETTINGS.samples_per_s
        even_s = np.arange(round(first), round(last) + 1) / SETTINGS.samples_per_s
        at = np.interp(even_s, self.times_s, np.arange(len(self.times_s)))
        before = np.minimum(at.astype(int), len(shifts_px) - 1)
        return (positions[before] + (at - before)[:, None] * shifts_px[before]).T


def shifts(moments: Array) -> Array:
    """From (..., 6) moments to (..., 2) pixels, rightward and downward, as `riesz_flow` solves."""
    texture = moments[..., XX] + moments[..., YY] + 1e-30
    xx, xy, yy, xt, yt = (moments[..., i] / texture for i in (XX, XY, YY, XT, YT))
    xx, yy = xx + DAMPING, yy + DAMPING
    return np.stack([xy * yt - yy * xt, xy * xt - xx * yt], -1) / (xx * yy - xy * xy)[..., None]


def change_px(moments: Array) -> Array:
    """How far a frame's texture would have to move to change as much as it did, by any cause."""
    return np.sqrt(moments[..., TT] / (moments[..., XX] + moments[..., YY] + 1e-30))


def trusted(moments: Array) -> Array:
    """(steps, tiles, 6), with less weight on tiles whose texture is the sensor's noise.

    The flow of noise adds up to a random walk. Unlike breathing, noise never rests.
    """
    resting_px = np.sort(change_px(moments), axis=0)[len(moments) // 4]
    return moments / (1 + (resting_px[:, None] / SETTINGS.noisy_px) ** 2)


def texture_along(moments: Array, axis: int) -> Array:
    """How well each tile shows motion along one axis, whatever it does along the other."""
    mean = moments.mean(axis=0, dtype=float)
    along, other = (mean[:, XX], mean[:, YY])[:: -1 if axis else 1]
    return np.maximum(along - mean[:, XY] ** 2 / (other + 1e-30), 0)


class MotionMeter:
    """Frames in, steps out. The first frame fixes the working size."""

    def __init__(self, first: Frame, box: Box | None) -> None:
        image = first.image
        if min(image.height, image.width) < 2 * SMALLEST_SIDE_PX:
            raise InputError(
                f"The frames are {image.width}×{image.height}; a breathing rate needs at least "
                f"{2 * SMALLEST_SIDE_PX} pixels a side."
            )
        self.size_px = np.array([image.width, image.height])
        shrink = math.ceil(max(image.height, image.width) / SETTINGS.longest_side_px)
        height, width = (max(n // shrink, SMALLEST_SIDE_PX) for n in (image.height, image.width))
        tile_px = max(math.sqrt(height * width / SETTINGS.tiles), CELL_PX)
        self.grid = Grid(height, width, *(max(int(n / tile_px), 1) for n in (height, width)))
        self.box = None if box is None else _within(box, image)
        self._tiled = (0, 0, width - width % CELL_PX, height - height % CELL_PX)
        self._boxed = tuple(np.multiply(self.box or (0, 0, 1, 1), (width, height, width, height)))
        self._flow = _core.RieszFlow(height, width)
        self._flow.push(self._working(image))
        self._parts: list[Array] = []
        self._start_s = self._time_s = first.time_s

    def push(self, frame: Frame, torsos: Mapping[int, Torso]) -> Step | None:
        if frame.time_s - self._time_s < 1 / SETTINGS.most_frames_per_s - 1e-6:
            return None
        self._time_s = frame.time_s
        self._flow.push(self._working(frame.image))
        moments = self._flow.pool(self._tiled, *self.grid[2:]).reshape(-1, 6)
        if self.box:
            boxed = self._flow.pool(self._boxed, *BOX_GRID[2:]).reshape(-1, 6)
            moments = np.concatenate([moments, boxed])
        self._parts.append(moments)
        if frame.time_s - self._start_s < 0.9 / SETTINGS.samples_per_s:
            return None
        moments, count = _core.join_moments(self._parts), self.grid.rows * self.grid.columns
        tiles, boxed = moments[:count], moments[count:]
        step = Step(self._start_s, frame.time_s, tiles, boxed if self.box else None, dict(torsos))
        self._parts, self._start_s = [], frame.time_s
        return step

    def _working(self, image: Image) -> Image:
        size = self.grid[:2]
        if (image.height, image.width) == size:
            return image
        return _core.Image((image.resize_brightness(whole(image), *size)[..., None],), _AS_GREY)


def _within(box: Box, image: Image) -> Box:
    """The part of the user's box that is in the frame, in shares of the frame."""
    size = np.array([image.width, image.height])
    first, last = np.clip([box[:2], np.add(box[:2], box[2:])], 0, size)
    if (last - first).min() < CELL_PX:
        raise InputError(
            f"The box {box} must cover at least {CELL_PX}×{CELL_PX} pixels of the "
            f"{image.width}×{image.height} frame; give x, y, width and height in pixels."
        )
    x, y, width, height = np.r_[first / size, (last - first) / size].tolist()
    return x, y, width, height
