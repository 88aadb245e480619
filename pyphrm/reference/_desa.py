"""The discrete energy separation algorithm."""

from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.kernels import _arguments
from pyphrm.kernels._desa import checked


def teager_energy(x: Array) -> Array:
    return x[..., 1:-1] ** 2 - x[..., 2:] * x[..., :-2]


def desa(x: Any, fs: float, *, out: tuple[Array, Array] | None = None) -> tuple[Array, Array]:
    """See `pyphrm.kernels.desa`.

    DESA-1 is arccos(G), with G = 1 − (ψ[y(m)] + ψ[y(m+1)]) / 4ψ[x(m)] and y the difference of x.
    It is written here with sin²(ω/2) = (1 − G) / 2, which keeps its digits at low frequencies.
    """
    signal, rate = checked(x, fs)
    results = _arguments.outputs(out, (signal.shape, signal.shape), signal)
    with np.errstate(all="ignore"):
        energy = teager_energy(signal[..., 1:-1])
        slope_energy = teager_energy(np.diff(signal))
        sine2 = (slope_energy[..., :-1] + slope_energy[..., 1:]) / (8 * energy)
        power = energy / (4 * sine2 * (1 - sine2))
        defined = (energy > 0) & (power > 0) & (power <= np.finfo(np.float32).max)
        estimates = np.arcsin(np.sqrt(sine2)) * (rate / np.pi), np.sqrt(power)
    for result, estimate in zip(results, estimates, strict=True):
        result[..., 2:-2] = np.where(defined, estimate, 0)
        result[..., :2], result[..., -2:] = result[..., 2:3], result[..., -3:-2]
    return results[0], results[1]
