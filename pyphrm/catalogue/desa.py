"""The cases of `desa`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.catalogue import EPSILON, Case, Kernel

FS = 30.0


def swaying_tones(rng: Generator, shape: tuple[int, ...], hz: float) -> Array:
    """Of an amplitude within 5% of 1, and a frequency within 2% of `hz`."""
    angle = 2 * np.pi * hz / FS * np.arange(shape[-1]) + rng.uniform(0, 99, (*shape[:-1], 1))
    return (1 + 0.05 * np.sin(angle / 17)) * np.cos(angle + 0.2 * np.sin(angle / 10))


def _cases(rng: Generator) -> Iterator[Case]:
    def case(label: str, x: Array, hz: float, size: float = 1) -> Case:
        # An energy is sin²ω of the terms that it is the difference of, so rounding grows by the
        # inverse of that. Near half the rate, arcsin and 1 − sin² magnify it by 1 / cos²(ω/2).
        omega = 2 * np.pi * hz / FS
        relative = 16 * EPSILON / (np.sin(omega) * np.cos(omega / 2)) ** 2
        return Case(label, (x, FS), (relative * hz, relative * size))

    for kind in (np.float32, np.float64):
        name = kind.__name__
        for count in (5, 6, 7, 8, 9, 11, 12, 13, 19, 20, 21, 37, 300, 1031):
            yield case(f"{name} {count} long", swaying_tones(rng, (3, count), 2).astype(kind), 2)
        for hz in (0.6, 1.2, 4, 7.5, 9, 12):
            yield case(f"{name} {hz} Hz", swaying_tones(rng, (200,), hz).astype(kind), hz)
        x = swaying_tones(rng, (2, 3, 777), 1.5).astype(kind)
        yield case(f"{name} backwards", x[::-1, :, ::-1], 1.5)
        yield case(f"{name} every other sample", x[..., ::2], 3)
        yield case(f"{name} time outermost", np.asfortranarray(x[0]), 1.5)
        for size in (1e-12, 1e12):
            yield case(f"{name} of size {size}", np.multiply(x, size), 1.5, size)
        x = x.copy()
        x[..., 100], x[..., 200] = np.nan, np.inf
        yield case(f"{name} with holes", x, 1.5)
        yield Case(f"{name} silence", (np.zeros((2, 40), kind), FS), (0, 0))
        yield Case(f"{name} ramp", (np.arange(40, dtype=kind), FS), (0, 0))
    yield Case("no rows", (np.zeros((0, 9), np.float32), FS), (0, 0))


KERNELS = [Kernel("desa", _cases)]
