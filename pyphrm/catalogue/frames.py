"""The cases of `area_resize` and `frame_difference`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.catalogue import EPSILON, Case, Kernel


def _views(frames: Array) -> dict[str, Array]:
    return {
        "whole": frames,
        "cropped": frames[:, 1:, 2:-1],
        "bgr": frames[..., ::-1],
        "one channel": frames[..., 1:2],
        "every other pixel": frames[::2, ::2, ::2],
        "sparse pixels": frames[:, :, ::7],
        "turned": np.rot90(frames, axes=(1, 2)),
        "upside down": frames[::-1, ::-1, ::-1],
        "planar": np.ascontiguousarray(frames.transpose(0, 3, 1, 2)).transpose(0, 2, 3, 1),
        "time innermost": np.asfortranarray(frames),
        "repeated row": np.broadcast_to(frames[:, :1], frames.shape),
    }


def _resize_cases(rng: Generator) -> Iterator[Case]:
    def case(label: str, frames: Array, size: tuple[int, int], boxes: Array | None = None) -> Case:
        # Each side rounds once for each row and column that it adds, and a few times for weights.
        terms = frames.shape[1] / size[0] + frames.shape[2] / size[1]
        terms *= 1 if boxes is None else 2
        tolerance = (terms + 8) * EPSILON * float(abs(frames).max(initial=0))
        return Case(label, (frames, size), tolerance, {"boxes": boxes})

    def noise(*shape: int) -> Array:
        return rng.integers(0, 256, shape, np.uint8)

    for width in (1, 2, 5, 7, 15, 16, 17, 31, 33, 63, 64, 65, 129, 300):
        for channels in (1, 3, 4):
            size = (int(rng.integers(1, 20)), int(rng.integers(1, 20)))
            yield case(f"{width} wide, {channels} channels", noise(2, 37, width, channels), size)
    for kind in (np.uint8, np.uint16, np.float32):
        frames = (noise(3, 45, 71, 3) * (1 if kind is np.uint8 else 201.3)).astype(kind)
        for label, view in _views(frames).items():
            height, width = view.shape[1:3]
            boxes = rng.uniform([-0.4, -0.4, 0.01, 0.01], [1.1, 1.1, 1.5, 1.5], (len(view), 4))
            yield case(f"{kind.__name__} {label}", view, (9, 4))
            yield case(
                f"{kind.__name__} {label}, boxes",
                view,
                (17, 6),
                boxes * [width, height, width, height],
            )
    yield case("more rows than 16 bits can sum", np.full((1, 700, 40, 3), 255, np.uint8), (1, 2))
    yield case("many channels", noise(1, 9, 11, 23), (4, 3))
    yield case("a box far outside", noise(1, 20, 20, 3), (4, 4), np.array([[-90, 50, 10, 10]]))
    yield case("no frames", noise(0, 8, 8, 3), (2, 2))
    yield case("a fine grid", noise(1, 150, 210, 3), (70, 131))
    for side in (35, 70, 133, 400):
        boxes = rng.uniform([0, 0, 0.8, 0.8], [0.3, 0.3, 0.9, 0.9], (2, 4)) * side
        yield case(f"a face in {side} pixels of luma", noise(2, side, side, 1), (36, 44), boxes)


def _difference_cases(rng: Generator) -> Iterator[Case]:
    # One subtraction, rounded once: the results are identical.
    for kind in (np.uint8, np.float32):
        for size in (1, 3, 7, 8, 15, 17, 33, 67, 130):
            yield Case(f"{kind.__name__} {size}", (rng.uniform(0, 256, (3, size)).astype(kind),), 0)
        for label, view in _views(rng.uniform(0, 256, (4, 9, 23, 3)).astype(kind)).items():
            yield Case(f"{kind.__name__} {label}", (view,), 0)
    yield Case("one axis", (rng.random(41, np.float32),), 0)
    yield Case("one frame", (rng.random((1, 5), np.float32),), 0)


KERNELS = [Kernel("area_resize", _resize_cases), Kernel("frame_difference", _difference_cases)]
