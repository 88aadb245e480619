"""The cases of `riesz_flow`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.catalogue import EPSILON, Case, Kernel


def drifting_texture(rng: Generator, count: int, height: int, width: int) -> Array:
    """A texture of 0 to 255, rich in every direction, that moves under a pixel a frame."""
    down, across = np.fft.fftfreq(height)[:, None], np.fft.rfftfreq(width)
    spectrum = np.exp(2j * np.pi * rng.random((height, len(across))))
    spectrum /= np.hypot(down, across) + 0.05
    x, y = rng.uniform(-0.4, 0.4, (2, count, 1, 1))
    frames = np.fft.irfft2(spectrum * np.exp(2j * np.pi * (x * across + y * down)), (height, width))
    return (128 + frames * (127 / abs(frames).max(initial=1e-9))).astype(np.float32)


def _cases(rng: Generator) -> Iterator[Case]:
    # A band is off by some 8 roundings of white. This texture's bands change by a hundredth of
    # white a sample, samples are up to 8 pixels apart, and a corner cell has few of them.
    tolerance = 8 * EPSILON * 100 * 8

    def case(label: str, frames: Array, regions: Array | None = None) -> Case:
        return Case(label, (frames,), tolerance, {"regions": regions})

    for kind in (np.uint8, np.uint16, np.float32):
        scale = 201.3 if kind is np.uint16 else 1
        for height, width in ((24, 24), (25, 31), (40, 33), (57, 72), (64, 129), (31, 264)):
            frames: Array = (drifting_texture(rng, 3, height, width) * scale).astype(kind)
            yield case(f"{kind.__name__} {width}×{height}", frames)
        frames = (drifting_texture(rng, 3, 70, 91) * scale).astype(kind)
        regions = rng.uniform([-10, -10, 30, 30], [60, 40, 90, 90], (5, 4))
        views = {
            "cropped": frames[:, 1:, 2:-1],
            "green of RGB": np.repeat(frames[..., None], 3, axis=3)[..., 1],
            "turned": np.rot90(frames, axes=(1, 2)),
            "upside down": frames[::-1, ::-1, ::-1],
            "time innermost": np.asfortranarray(frames),
        }
        for label, view in views.items():
            yield case(f"{kind.__name__} {label}", view)
            yield case(f"{kind.__name__} {label}, regions", view, regions)
    frames = drifting_texture(rng, 2, 48, 48)
    yield case("from 0 to 1", frames / 255)
    yield case("a region far outside", frames, np.array([[20, 900, 10, 10]]))
    yield case("no regions", frames, np.empty((0, 4)))
    yield case("the smallest", frames[:, :16, :16])
    yield case("flat", np.full((2, 32, 32), 200, np.uint8))
    yield case("one frame", frames[:1])
    yield case("no frames", frames[:0])


KERNELS = [Kernel("riesz_flow", _cases)]
