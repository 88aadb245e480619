"""HandRate's scalogram."""

import functools
from typing import Any

from numpy.typing import ArrayLike

from pyphrm import _checks, _core
from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.kernels._arguments import output, samples

LONGEST_SIGNAL = 1 << 20
LONGEST_CACHED = 1 << 14
"""A plan takes up to 400 bytes a sample, so those of longer signals are not kept."""
LOWEST_RATE_HZ = 10


def morse_scalogram(x: ArrayLike, fs: float, *, out: Array | None = None) -> Array:
    """The magnitude of the continuous wavelet transform: from (..., N) to (..., N, 59).

    The wavelet is HandRate's (Jiokeng, Jakllari and Beylot, 2021): Morse, with a symmetry of 3 and
    a time-bandwidth product of 10. Column k is centred on 50 × 2**(−k / 16) Hz, from 50 down to
    4.05 Hz, and a sine there of amplitude 1 gives 1. Below 100 samples a second, the columns above
    `fs` / 2 are left out. The signal is mirrored at both ends, to 2**(1 + round(log2 N)) samples.

    >>> import numpy as np
    >>> tone = np.sin(2 * np.pi * 12.5 * np.arange(300) / 100)
    >>> int(morse_scalogram(tone, 100)[150].argmax())
    32
    """
    x, fs = signal_arguments(x, fs)
    length = x.shape[-1]
    run, scales = (_plan if length <= LONGEST_CACHED else _plan.__wrapped__)(length, fs)
    out = output(out, (*x.shape, scales), x)
    run(x, out)
    return out


def signal_arguments(x: ArrayLike, fs: float) -> tuple[Array, float]:
    array, fs = samples("x", x), _checks.positive("fs", fs)
    if array.ndim == 0 or not 1 <= array.shape[-1] <= LONGEST_SIGNAL:
        raise InputError(
            f"x must be (..., samples) with 1 to {LONGEST_SIGNAL} samples, not of shape "
            f"{array.shape}; cut a longer signal into parts."
        )
    if fs < LOWEST_RATE_HZ:
        raise InputError(
            f"fs must be at least {LOWEST_RATE_HZ} Hz, as the scalogram starts at 4 Hz, not {fs:g}."
        )
    return array, fs


@functools.lru_cache(maxsize=8)
def _plan(length: int, fs: float) -> tuple[Any, int]:
    plan = _core.Scalogram(length, fs)
    return plan.run, plan.scales
