"""HandRate's scalogram."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from pyphrm._typing import Array
from pyphrm.kernels._arguments import delivered
from pyphrm.kernels._morse import signal_arguments

GAMMA = 3
BETA = 10 / GAMMA
CENTRES_HZ = 50 * 2 ** (-np.arange(59) / 16)


def morse_scalogram(x: ArrayLike, fs: float, *, out: Array | None = None) -> Array:
    """See `pyphrm.kernels.morse_scalogram`."""
    x, fs = signal_arguments(x, fs)
    length = x.shape[-1]
    size, lead = padding(length)
    margins = [(0, 0)] * (x.ndim - 1) + [(lead, size - length - lead)]
    spectrum = np.fft.rfft(np.pad(x.astype(float), margins, "reflect"))
    transform = np.fft.ifft(spectrum[..., None, :] * filters(size, fs), size)
    return delivered(abs(transform[..., lead : lead + length]).swapaxes(-1, -2), out)


def padding(length: int) -> tuple[int, int]:
    """The transform's size, and how many padded samples come before the signal."""
    size = max(2 << round(np.log2(length)), 64)
    return size, (size - length + 1) // 2


@functools.lru_cache(maxsize=1)
def filters(size: int, fs: float) -> Array:
    """Each wavelet's gain from 0 Hz to fs / 2 (Lilly and Olhede, 2012); it is 0 below that."""
    ratio = np.fft.rfftfreq(size, 1 / fs) / CENTRES_HZ[fs / 2 >= CENTRES_HZ, None]
    gains = 2 * ratio**BETA * np.exp(BETA / GAMMA * (1 - ratio**GAMMA))
    gains[:, -1] /= 2  # the last bin is a negative frequency as much as a positive one
    return gains
