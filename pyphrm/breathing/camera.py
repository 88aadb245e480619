"""The camera's own motion: even a propped one creeps, by as much as a small chest moves."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array, Box
from pyphrm.breathing.motion import BOX_GRID, XT, XX, XY, YT, YY, Grid, Motion, shifts
from pyphrm.breathing.rate import breathing_band
from pyphrm.breathing.settings import SETTINGS

_TEXTURE, _CHANGE = [[XX, XY], [XY, YY]], [XT, YT]
_REWEIGHTINGS = 4


class Steadied(NamedTuple):
    motion: Motion
    camera_px: Array
    """(4, samples), in the breathing band: across, down, and the roll and zoom at a corner."""

    def explains(self, wave: Array) -> float:
        """The share of a wave's speed that follows the camera, as near things do by parallax."""
        speed, camera = np.diff(wave), np.diff(self.camera_px[:2]).T
        # The fit picks up a trace of the chest. Left free, it would magnify that to the whole.
        ridge = (speed @ speed) / SETTINGS.most_parallax**2 * np.eye(camera.shape[1])
        shared = camera.T @ speed
        return float(shared @ np.linalg.solve(camera.T @ camera + ridge, shared) / (speed @ speed))


def steadied(motion: Motion, outside: Array, box: Box | None) -> Steadied | None:
    """The motion less that of the background, which is most of the tiles `outside`.

    None where there is no background, where it stands still, and where the camera is shaken.
    `box` is the one that `motion.boxed` was measured in.
    """
    texture = motion.trusted_tiles[..., [XX, YY]].sum(axis=-1).mean(axis=0)
    usable = outside & (texture > SETTINGS.least_texture * texture.mean())
    if usable.sum() < SETTINGS.least_background_tiles:
        return None
    grid = motion.grid
    width, height = np.multiply(grid.tile, (grid.columns, grid.rows))
    basis = _basis(grid, grid, (0, 0, width, height))
    moves = _fit(motion.tiles[:, usable], basis[usable])
    camera_px = breathing_band(motion.track(moves))
    if not SETTINGS.least_depth_px < np.ptp(camera_px, axis=1).max() < SETTINGS.most_creep_px:
        return None
    boxed = motion.boxed
    if boxed is not None and box is not None:
        boxed = _without(boxed, _basis(grid, BOX_GRID, box), moves)
    still = replace(motion, tiles=_without(motion.tiles, basis, moves), boxed=boxed)
    return Steadied(still, camera_px)


def _basis(frame: Grid, cut: Grid, box: Box) -> Array:
    """(tiles, 2, 4): how each of the camera's four motions shifts each tile of a box."""
    rows, columns = np.indices((cut.rows, cut.columns)).reshape(2, -1) + 0.5
    corner_px = np.hypot(frame.width_px, frame.height_px) / 2
    x = (box[0] + box[2] * columns / cut.columns - 0.5) * frame.width_px / corner_px
    y = (box[1] + box[3] * rows / cut.rows - 0.5) * frame.height_px / corner_px
    one, zero = np.ones_like(x), np.zeros_like(x)
    return np.array([[one, zero, -y, x], [zero, one, x, y]]).transpose(2, 0, 1)


def _fit(tiles: Array, basis: Array) -> Array:
    """(steps, 4), by least squares that heed a tile less the more it moves on its own."""
    texture = tiles[..., _TEXTURE].mean(axis=0, dtype=float)
    texture /= np.trace(texture, axis1=1, axis2=2)[:, None, None]
    own = shifts(tiles)
    normal = basis.swapaxes(1, 2) @ texture
    weights = np.ones(len(basis))
    for _ in range(_REWEIGHTINGS):
        weighted = weights[:, None, None] * normal
        inverse = np.linalg.pinv((weighted @ basis).sum(axis=0), rcond=1e-3)
        moves = np.tensordot(own, weighted, ([1, 2], [0, 2])) @ inverse
        left = np.cumsum(own - np.tensordot(moves, basis, (1, 2)), axis=0).var(axis=0).sum(axis=1)
        weights = 1 / (1 + left / (np.percentile(left, 25) + 1e-30)) ** 2
    return moves


def _without(tiles: Array, basis: Array, moves: Array) -> Array:
    steady = tiles.copy()
    camera = np.tensordot(moves, basis, (1, 2))
    steady[..., _CHANGE] += (tiles[..., _TEXTURE] * camera[..., None, :]).sum(axis=-1)
    return steady
