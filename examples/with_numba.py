"""pyphrm's kernels inside a compiled function: the pulse rate of each tile of a video."""

import numba
import numpy as np

from pyphrm.kernels import area_resize, fft_head


@numba.njit(nogil=True, cache=True)
def rate_map(frames, fps):
    green = area_resize(frames, (4, 4))[..., 1]
    rates = np.empty((4, 4))
    for row in range(4):
        for column in range(4):
            rates[row, column] = fft_head(green[:, row, column], fps)[0]
    return rates


if __name__ == "__main__":
    pulse = 2 * np.sin(2 * np.pi * 66 / 60 * np.arange(240) / 30)
    noise = np.random.default_rng(0).normal(128, 3, (240, 64, 64, 3))
    print(rate_map((noise + pulse[:, None, None, None]).astype(np.uint8), 30.0).round())
