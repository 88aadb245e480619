"""The five regions: below the face, in the user's box, or where the flow breathes."""

from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array, Box
from pyphrm.breathing.motion import BOX_GRID, XT, YT, Grid, Motion, shifts, texture_along, trusted
from pyphrm.breathing.rate import FS, breathing_band, spectra
from pyphrm.breathing.settings import SETTINGS


class Regions(NamedTuple):
    box: Box
    """In shares of the frame."""
    shifts_px: Array
    """(steps, 5): of the whole box, then of its quadrants, along one axis."""
    tiles: Array | None = None
    """A mask of those that were found to breathe."""


def quadrants(box: Box) -> list[Box]:
    x, y, width, height = box[0], box[1], box[2] / 2, box[3] / 2
    return [(x + i * width, y + j * height, width, height) for j in (0, 1) for i in (0, 1)]


def pooled(motion: Motion, box: Box) -> Array:
    """(steps, 5, 6): the moments of a box and of its quadrants."""
    if motion.boxed is None:
        return _covers(motion.grid, box) @ motion.trusted_tiles
    return _covers(BOX_GRID, (0, 0, 1, 1)) @ trusted(motion.boxed)


def ensemble(moments: Array, axis: int) -> Array:
    """(steps, 5) shifts. A plain quadrant's are mostly noise, so they are scaled down."""
    texture = texture_along(moments, axis)
    return shifts(moments)[..., axis] * np.minimum(4 * texture / (texture[0] + 1e-30), 1)


def _covers(grid: Grid, box: Box) -> Array:
    return np.array([grid.cover(part) for part in (box, *quadrants(box))], np.float32)


def found(motion: Motion, axis: int) -> Regions:
    """The tiles that move with the leading rhythm of the scene, or against it."""
    grid, tiles = motion.grid, motion.trusted_tiles.copy()
    around = _with_neighbours(tiles.reshape(-1, grid.rows, grid.columns, 6)).reshape(tiles.shape)
    texture = texture_along(around, axis)
    usable = texture >= SETTINGS.least_texture * texture.mean()
    signs = np.zeros(len(texture), np.float32)
    waves = breathing_band(motion.track(shifts(around[:, usable])[..., axis]))
    spread_px = waves.std(axis=1)
    likeness = _likeness_to_leading_rhythm(waves, spread_px)
    alike = abs(likeness) >= SETTINGS.least_likeness * abs(likeness).max()
    # The pyramid's blur lends a little of a motion to the still tiles around it.
    alike &= spread_px >= SETTINGS.least_swing * np.percentile(spread_px[alike], 90)
    signs[usable] = np.where(likeness < 0, -1, 1) * alike
    signs *= 1 if signs @ texture >= 0 else -1
    tiles[..., [XT, YT]] *= signs[:, None]

    members = (signs != 0).reshape(grid.rows, grid.columns)
    rows, columns = np.nonzero(members)
    corner, size = (columns.min(), rows.min()), (np.ptp(columns) + 1, np.ptp(rows) + 1)
    x, y, width, height = (np.r_[corner, size] * np.tile(grid.tile, 2)).tolist()
    box = (x, y, width, height)
    return Regions(box, ensemble((_covers(grid, box) * abs(signs)) @ tiles, axis), members)


def _with_neighbours(tiles: Array) -> Array:
    padded = np.pad(tiles, ((0, 0), (1, 1), (1, 1), (0, 0)))
    down = padded[:, :-2] + 2 * padded[:, 1:-1] + padded[:, 2:]
    return down[:, :, :-2] + 2 * down[:, :, 1:-1] + down[:, :, 2:]


def _likeness_to_leading_rhythm(waves: Array, spread_px: Array) -> Array:
    """The correlation of each wave's speed with their first principal component.

    The speeds of random walks, unlike their positions, seldom agree by chance. A wave votes by
    how periodic it is, and not by its size once that is visible, so that one restless tile cannot
    outvote a chest.
    """
    visible = np.minimum(spread_px / SETTINGS.least_depth_px, 1)
    speeds = np.diff(waves)
    speeds /= speeds.std(axis=1, keepdims=True) + 1e-30
    _, power = spectra(speeds, step_hz=FS / speeds.shape[1])
    votes = (power.max(axis=1) * visible) ** 2
    leading = speeds[votes.argmax()]
    for _ in range(8):
        leading = (votes * (speeds @ leading)) @ speeds
        leading /= leading.std() + 1e-300
    return speeds @ leading / len(leading) * visible


def camera_shifts(motion: Motion, outside: Array, axis: int) -> Array:
    """Each step's shift of the stillest textured tiles among those `outside`; zeros if none."""
    texture = texture_along(motion.trusted_tiles, axis)
    usable = np.flatnonzero(outside & (texture > SETTINGS.least_texture * texture.mean()))
    moves = shifts(motion.tiles[:, usable])[..., axis]
    stillest = np.argsort(np.cumsum(moves, axis=0).std(axis=0))[: (len(usable) + 3) // 4]
    weights = texture[usable[stillest]]
    return moves[:, stillest] @ (weights / weights.sum())
