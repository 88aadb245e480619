"""Phase-based optical flow."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyphrm._typing import Array
from pyphrm.kernels._arguments import output
from pyphrm.kernels._riesz import CELL_PX, DAMPING, flow_arguments
from pyphrm.reference._frames import area_resize

LEVELS = 3
MARGIN = 3
"""The pixels at a level's edge that the slope and the Riesz transform cannot reach."""


def riesz_flow(
    frames: ArrayLike,
    *,
    regions: ArrayLike | None = None,
    state: dict[str, Any] | None = None,
    out: Array | None = None,
) -> Array:
    """See `pyphrm.kernels.riesz_flow`."""
    frames, regions, state, shape = flow_arguments(frames, regions, state, "reference", list)
    out = output(out, shape, frames)
    for t, frame in enumerate(frames, len(out) - len(frames)):
        with np.errstate(all="ignore"):
            bands = _laplacian_pyramid(frame)
            if state:
                out[t] = _flow(state["reference"], bands, regions)
        state.update(reference=bands, size=frame.shape)
    return out


def _flow(earlier: list[Array], later: list[Array], regions: Array | None) -> Array:
    moments = np.sum([_moments(earlier[i], later[i], 2 << i) for i in range(LEVELS)], axis=0)
    if regions is None:
        around = np.pad(moments, ((0, 0), (1, 1), (1, 1)))
        around = around[:, :-2] + 2 * around[:, 1:-1] + around[:, 2:]
        return _solve(around[..., :-2] + 2 * around[..., 1:-1] + around[..., 2:])
    cells = np.moveaxis(moments, 0, -1)
    cells = np.broadcast_to(cells, (len(regions), *cells.shape))
    return _solve(area_resize(cells, (1, 1), boxes=regions / CELL_PX)[:, 0, 0].T)


def _laplacian_pyramid(frame: Array) -> list[Array]:
    """Three octaves, at a half, a quarter and an eighth of the frame's size.

    Each is sampled twice as densely as in the usual pyramid, whose aliasing would turn a shift
    into a change of shape. The frame's finest octaves are mostly noise, and are left out.
    """
    height, width = (side - side % CELL_PX for side in frame.shape)
    level, bands = frame[:height, :width].astype(np.float32), []
    for _ in range(LEVELS):
        level = _halve(_halve(level).T).T
        smooth = _blur(_blur(level).T).T
        bands.append(smooth - _blur(_blur(smooth).T).T)
    return bands


def _halve(image: Array) -> Array:
    a = np.pad(image, ((2, 2), (0, 0)), "edge")
    return (a[:-5:2] + a[5::2] + 5 * (a[1:-4:2] + a[4:-1:2]) + 10 * (a[2:-3:2] + a[3:-2:2])) / 32


def _blur(image: Array) -> Array:
    a = np.pad(image, ((2, 2), (0, 0)), "edge")
    return (a[:-4] + a[4:] + 4 * (a[1:-3] + a[3:-1]) + 6 * a[2:-2]) / 16


def _riesz(band: Array) -> tuple[Array, Array]:
    """The band and its Riesz transform, by the three taps of Wadhwa et al., without the edge."""
    pair = np.stack([band[1:-1, 2:] - band[1:-1, :-2], band[2:, 1:-1] - band[:-2, 1:-1]])
    return band[1:-1, 1:-1], pair / 2


def _slope(band: Array) -> Array:
    """Downward. These taps are within 2% up to 1.3 radians a pixel, which is where a band lies."""
    return (0.72 * (band[3:-1] - band[1:-3]) - 0.11 * (band[4:] - band[:-4]))[:, 2:-2]


def _moments(earlier: Array, later: Array, pixel_px: int) -> Array:
    """(5, rows, columns): each cell's normal equations for x u + y v + t = 0.

    x, y and t are the changes of phase across, down and in time. Each has two parts, as the phase
    has an orientation, and counts by the square of the amplitude.
    """
    (height, width), side = later.shape, CELL_PX // pixel_px
    products = np.zeros((5, height, width), np.float32)
    if min(height, width) > 2 * MARGIN:
        middle = (earlier + later) / 2
        real, pair = _riesz(middle[2:-2, 2:-2])
        amplitude = np.sqrt(real**2 + pair[0] ** 2 + pair[1] ** 2 + np.float32(1e-30))

        def phase_change(change: Array) -> Array:
            """Times the amplitude. It is the quaternion product with the band's conjugate."""
            real_change, pair_change = _riesz(change)
            return (real * pair_change - pair * real_change) / amplitude

        x, y = phase_change(_slope(middle.T).T), phase_change(_slope(middle))
        t = phase_change((later - earlier)[2:-2, 2:-2] * pixel_px)
        for product, (a, b) in zip(products, ((x, x), (x, y), (y, y), (x, t), (y, t)), strict=True):
            product[MARGIN:-MARGIN, MARGIN:-MARGIN] = a[0] * b[0] + a[1] * b[1]
    rows = products.reshape(5, -1, side, width).sum(axis=2)
    return np.sum([rows[..., i::side] for i in range(side)], axis=0)


def _solve(moments: Array) -> Array:
    xx, xy, yy, xt, yt = moments / (moments[0] + moments[2] + np.float32(1e-30))
    xx, yy = xx + DAMPING, yy + DAMPING
    return np.stack([xy * yt - yy * xt, xy * xt - xx * yt], -1) / (xx * yy - xy * xy)[..., None]
