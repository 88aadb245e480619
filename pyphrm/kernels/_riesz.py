"""Phase-based optical flow."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.kernels._arguments import PIXEL_TYPES, corners, output, samples

CELL_PX = 8
DAMPING = 1e-3
"""Along a straight edge motion cannot be seen. This share of the texture pulls it to zero."""
SMALLEST_SIDE_PX = 16
LONGEST_SIDE_PX = 16384


def riesz_flow(
    frames: ArrayLike,
    *,
    regions: ArrayLike | None = None,
    state: dict[str, Any] | None = None,
    out: Array | None = None,
) -> Array:
    """The motion from each grey frame to the next, in pixels: x rightward, then y downward.

    It is read from the phase of a Riesz pyramid (Wadhwa, Rubinstein, Durand and Freeman, 2014), so
    it resolves hundredths of a pixel and ignores changes of exposure. It is meant for steps of up
    to about 2 pixels. Where there is no texture it is 0, and near a pixel that is not finite, NaN.

    `frames` is (T, H, W), in any unit; uint8, uint16 and float32 are read in place. The result is
    (T - 1, H // 8, W // 8, 2) float32, a vector for each cell of 8×8 pixels. With `regions`, (N, 4)
    boxes of x, y, width and height in pixels, it is (T - 1, N, 2): their amplitude-weighted means.

    To stream, pass the same dictionary, empty at first, as `state` in every call. Each later call
    then starts from the last frame of the one before and gives T results. Clear it to start anew.

    >>> y, x = np.mgrid[:64, :64]
    >>> frames = [np.sin((x - shift) / 3) + np.sin(y / 3) for shift in (0, 0.1)]
    >>> f"{riesz_flow(frames, regions=[(0, 0, 64, 64)])[0, 0, 0]:.2f}"
    '0.10'
    """
    frames, regions, state, shape = flow_arguments(
        frames, regions, state, "native", _core.RieszFlow
    )
    out = output(out, shape, frames)
    if len(frames):
        pyramid = state["native"] if state else _core.RieszFlow(*frames.shape[1:])
        pyramid.run(frames[..., None], regions, out)
        state.update(native=pyramid, size=frames.shape[1:])
    return out


def flow_arguments(
    frames: Any, regions: Any, state: Any, owner: str, kept: type
) -> tuple[Array, Array | None, dict[str, Any], tuple[int, ...]]:
    """The checked arguments, and the shape of the result."""
    frames = samples("frames", frames, PIXEL_TYPES)
    size = frames.shape[1:]
    if frames.ndim != 3 or not SMALLEST_SIDE_PX <= min(size) <= max(size) <= LONGEST_SIDE_PX:
        raise InputError(
            f"frames must be grey, (frames, height, width), each side from {SMALLEST_SIDE_PX} to "
            f"{LONGEST_SIDE_PX}, not of shape {frames.shape}."
        )
    state = {} if state is None else state
    if not isinstance(state, dict) or (
        state and not (len(state) == 2 and "size" in state and isinstance(state.get(owner), kept))
    ):
        raise InputError("state must be an empty dictionary, or one that this function has filled.")
    if state and state["size"] != size:
        raise InputError(
            f"state is of frames of shape {state['size']}, not {size}; clear it to start anew."
        )
    steps = max(len(frames) - (not state), 0)
    if regions is None:
        return frames, None, state, (steps, size[0] // CELL_PX, size[1] // CELL_PX, 2)
    regions = np.atleast_2d(corners("regions", regions))
    if regions.shape[1:] != (4,):
        raise InputError(f"regions must be rows of x, y, width and height, not {regions.shape}.")
    return frames, regions, state, (steps, len(regions), 2)
