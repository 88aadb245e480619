"""The cases of `morse_scalogram`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.catalogue import EPSILON, Case, Kernel
from pyphrm.reference import _morse


def _scalogram_cases(rng: Generator) -> Iterator[Case]:
    def case(label: str, x: Array, fs: float = 100) -> Case:
        # Two transforms round about once at each of their log2(size) stages; the gain is up to 2.
        stages = np.log2(_morse.padding(x.shape[-1])[0])
        return Case(
            label, (x, fs), 4 * stages * EPSILON * float(np.ptp(x) if x.size else 0) + 1e-12
        )

    def noise(*shape: int) -> Array:
        return rng.standard_normal(shape, np.float32)

    for length in (1, 2, 3, 17, 45, 46, 90, 91, 181, 182, 300, 362, 363, 1000, 2049, 3000):
        yield case(f"{length} samples", noise(2, length))
    for fs in (10, 11, 12, 16.5, 50, 99, 400):
        yield case(f"{fs} Hz", noise(130), fs)
    yield case("on top of gravity", 9.81 + 0.01 * noise(300))
    yield case("columns of a table", noise(300, 3).T)
    yield case("backwards, every other", noise(2, 3, 200)[::-1, :, ::-2])
    yield case("whole numbers", rng.integers(-99, 99, 70))
    yield case("no signals", noise(0, 30))


KERNELS = [Kernel("morse_scalogram", _scalogram_cases)]
