"""The discrete energy separation algorithm."""

from typing import Any

from pyphrm import _checks, _core
from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.kernels._arguments import FLOAT32, FLOAT64, outputs, samples

SPAN = 5
HIGHEST_FS = 1e30


def checked(x: Any, fs: Any) -> tuple[Array, float]:
    signal = samples("x", x, (FLOAT32, FLOAT64))
    if signal.ndim == 0 or signal.shape[-1] < SPAN:
        raise InputError(
            f"x needs at least {SPAN} samples on its last axis, but has the shape {signal.shape}."
        )
    rate = _checks.positive("fs", fs)
    if rate > HIGHEST_FS:
        raise InputError(f"fs must be at most {HIGHEST_FS:g}, not {fs!r}.")
    return signal, rate


def desa(x: Any, fs: float, *, out: tuple[Array, Array] | None = None) -> tuple[Array, Array]:
    """The instantaneous frequency in Hz and the amplitude of narrow-band signals, by DESA-1.

    `x` is (..., N), with N at least 5; both results are float32 of that shape. An estimate reads
    five samples, so the two at each end repeat their neighbour. Both results are 0 where the
    energies fit no oscillation: in silence, on a ramp, beside a NaN, or past float32's range.
    Band-pass the signal first, and pass one of over 100 samples a cycle as float64.

    Maragos, Kaiser and Quatieri (1993), IEEE Transactions on Signal Processing 41, 3024–3051.

    >>> import numpy as np
    >>> frequency_hz, amplitude = desa(3 * np.cos(2 * np.pi * 1.2 * np.arange(300) / 30), 30)
    >>> print(f"{frequency_hz[100]:.3f} {amplitude[100]:.3f}")
    1.200 3.000
    """
    signal, rate = checked(x, fs)
    frequency_hz, amplitude = results = outputs(out, (signal.shape,) * 2, signal)
    kernel = _core.desa_floats if signal.itemsize == 4 else _core.desa_doubles
    kernel(signal, rate, frequency_hz, amplitude)
    return results
