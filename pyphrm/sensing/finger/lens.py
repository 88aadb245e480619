"""Whether a fingertip covers the lens. It is far out of focus, so it shows a glow and no detail."""

import numpy as np

from pyphrm._typing import Array
from pyphrm.sources.video.frames import Image, whole

GRID = 16
"""Cells a side. Their means hold a scene's outlines, and next to none of the sensor's noise."""
MOST_DETAIL = 0.04
"""A glow that fades to half across a third of the frame has about this much."""
MOST_DETAIL_IF_RED = 0.1
"""Leaves room for the bright spot of a flash right beside the lens."""
DARK_LEVEL = 8.0
"""Of 255. Below it, a frame shows too little to tell what is in front of the lens."""
SATURATED_LEVEL = 254.0
PALE = 0.75
"""Light whose weakest channel is over this share of its strongest is near grey."""


def covers_lens(image: Image) -> bool:
    """Whether a frame looks like light through a fingertip: a red glow without detail."""
    cells = image.resize(whole(image), GRID, GRID)
    return bool(is_red(cells.mean(axis=(0, 1))) and not shows_scene(cells))


def shows_scene(cells: Array) -> Array:
    """For each (GRID, GRID, 3) frame: whether it has outlines, which no covered lens sees."""
    level = cells[..., 0] + cells[..., 1] + cells[..., 2]
    down, across = (abs(np.diff(level, 2, axis)).mean(axis=(-2, -1)) for axis in (-2, -1))
    detail = (down + across) / 2 / np.maximum(level.mean(axis=(-2, -1)), 3 * DARK_LEVEL)
    return detail > np.where(
        is_red(np.einsum("...yxc->...c", cells) / GRID**2), MOST_DETAIL_IF_RED, MOST_DETAIL
    )


def is_red(rgb: Array) -> Array:
    """Tissue passes red far better than green or blue. Skin seen from outside is much paler."""
    return rgb[..., 0] > np.maximum(rgb[..., 1] + rgb[..., 2], DARK_LEVEL)


def is_pale(rgb: Array) -> Array:
    """Whether a colour is near grey, as a wall or a ceiling is, and neither black nor saturated."""
    strongest = rgb.max(axis=-1)
    exposed = (strongest > DARK_LEVEL) & (strongest < SATURATED_LEVEL)
    return exposed & (rgb.min(axis=-1) > PALE * strongest)
