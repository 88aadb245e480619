"""The cases of PHRM's network and head."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pyphrm import reference
from pyphrm._typing import Array
from pyphrm.catalogue import EPSILON, Case, Kernel
from pyphrm.kernels._head import HEAD_GAIN, READ_OUT_BINS


def random_crops(rng: Generator, count: int, noise: float = 1) -> Array:
    return (rng.uniform(20, 230, (32, 32, 3)) + rng.normal(0, noise, (count, 32, 32, 3))).astype(
        np.float32
    )


def _input_cases(rng: Generator) -> Iterator[Case]:
    # The spread is a sum of 3072 terms, at least four abreast; results lie within ±sqrt(12).
    tolerance = 2 * (3072 / 4) ** 0.5 * EPSILON * 12**0.5
    for count in (0, 1, 2, 40):
        yield Case(f"{count} crops", (random_crops(rng, count),), tolerance)
    yield Case("frozen", (random_crops(rng, 5, 0),), tolerance)
    yield Case("black", (np.zeros((3, 32, 32, 3), np.float32),), tolerance)
    yield Case("a cut", (np.concatenate([random_crops(rng, 9), random_crops(rng, 9)]),), tolerance)


def _block_cases(rng: Generator) -> Iterator[Case]:
    sizes = [
        (1, 1, 1, 1, 2, 1),
        (2, 3, 2, 2, 3, 2),
        (15, 5, 7, 3, 4, 1),
        (16, 7, 5, 5, 7, 2),
        (17, 4, 4, 4, 16, 2),
        (33, 9, 6, 7, 18, 3),
        (31, 2, 2, 64, 37, 1),
        (0, 3, 3, 2, 4, 1),
        (18, 4, 8, 16, 16, 2),  # these two go by tiles
        (3, 12, 12, 20, 21, 2),
    ]
    for count, height, width, channels, filters, stride in sizes:
        x = rng.uniform(-1, 1, (count, height, width, channels)).astype(np.float32)
        weight = rng.uniform(-1, 1, (3, 3, channels, filters)).astype(np.float32) / (9 * channels)
        # No convolution here passes ±1, so the last bias keeps each pixel's channels at least 1
        # apart. That bounds what the norm makes of the rounding of 9 × channels terms below 4.
        bias = np.r_[rng.uniform(-0.2, 0, filters - 1), 3].astype(np.float32)
        gain, offset = rng.uniform(-1, 1, (2, filters)).astype(np.float32)
        tolerance = (9 * channels + filters + 8) * EPSILON * 4 * (2 * filters) ** 0.5
        label = f"{x.shape} to {filters}, stride {stride}"
        yield Case(label, (x, weight, bias, gain, offset), tolerance, {"stride": stride})


NETWORK_TOLERANCE = 6 * 2 * (2 * (4 + 16 + 32 + 64) / 12) ** 0.5 / 6500
"""For the waves of a network with a reach, whose blocks multiply 16-bit integers.

A block rounds its C channels to steps of sqrt(C) / 6500, and its weights about as coarsely. The
norm doubles that, as the ReLU before it halves the spread. This is six deviations of the sum.
"""


def _network_cases(rng: Generator) -> Iterator[Case]:
    for count in (0, 1, 37, 120, 131):
        yield Case(
            f"{count} frames",
            (reference.network_input(random_crops(rng, count)),),
            NETWORK_TOLERANCE,
        )


def noisy_pulses(rng: Generator, shape: tuple[int, ...], fs: float) -> Array:
    hz = rng.uniform(45, 175, (*shape[:-1], 1)) / 60
    return (np.sin(2 * np.pi * hz * np.arange(shape[-1]) / fs) + rng.normal(0, 0.3, shape)).astype(
        np.float32
    )


def _head_cases(rng: Generator) -> Iterator[Case]:
    def case(label: str, ppg: Array, fs: float, **options: float) -> Case:
        # A logit is a sum of as many terms as samples, and an error in it is a relative one in a
        # probability. Rate and confidence are means under those probabilities.
        relative = (ppg.shape[-1] ** 0.5 + 8) * EPSILON * HEAD_GAIN
        tolerances = (
            2 * READ_OUT_BINS * relative + 180 * EPSILON,
            HEAD_GAIN * relative,
            2 * relative,
        )
        return Case(label, (ppg, fs), tolerances, options)

    for clips in ((), (1,), (3,), (4,), (9,), (2, 5), (0,)):
        yield case(f"{clips} clips", noisy_pulses(rng, (*clips, 120), 15), 15)
    for length, fs in ((31, 7.5), (64, 15), (121, 15), (239, 29.97), (900, 30)):
        yield case(f"{length} samples", noisy_pulses(rng, (5, length), fs), fs)
    yield case("strided", np.asfortranarray(noisy_pulses(rng, (6, 120), 15))[::-1, ::-1], 15)
    yield case("on a large offset", 1000 + noisy_pulses(rng, (2, 120), 15), 15)
    yield case("with a floor", noisy_pulses(rng, (2, 120), 15), 15, floor=1)
    yield case("flat", np.full((2, 120), 3, np.float32), 15)
    yield case("the end bins", np.sin(np.outer([40, 180], np.arange(120)) * 2 * np.pi / 900), 15)


KERNELS = [
    Kernel("network_input", _input_cases),
    Kernel("temporal_shift_block", _block_cases),
    Kernel("pulse_network", _network_cases),
    Kernel("fft_head", _head_cases),
]
