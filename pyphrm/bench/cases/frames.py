"""`area_resize` and `frame_difference`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from pyphrm import kernels, reference
from pyphrm._typing import Array
from pyphrm.bench.cases import EPSILON, Call, Case, Contest, Kernel, Workload, _peers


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


def _difference_cases(rng: Generator) -> Iterator[Case]:
    # One subtraction, rounded once: the results are identical.
    for kind in (np.uint8, np.float32):
        for size in (1, 3, 7, 8, 15, 17, 33, 67, 130):
            yield Case(f"{kind.__name__} {size}", (rng.uniform(0, 256, (3, size)).astype(kind),), 0)
        for label, view in _views(rng.uniform(0, 256, (4, 9, 23, 3)).astype(kind)).items():
            yield Case(f"{kind.__name__} {label}", (view,), 0)
    yield Case("one axis", (rng.random(41, np.float32),), 0)
    yield Case("one frame", (rng.random((1, 5), np.float32),), 0)


def _resize(count: int, height: int, width: int, threads: int) -> Contest:
    frames = np.random.default_rng(0).integers(0, 256, (count, height, width, 3), np.uint8)

    def opencv() -> Call:
        cv2, out = _peers.opencv(threads), np.empty((count, 32, 32, 3), np.uint8)
        return lambda: [
            cv2.resize(f, (32, 32), o, interpolation=cv2.INTER_AREA)
            for f, o in zip(frames, out, strict=True)
        ]

    return Contest(
        partial(kernels.area_resize, frames, (32, 32)),
        partial(reference.area_resize, frames, (32, 32)),
        {"OpenCV": opencv},
        bytes=frames.nbytes,
    )


def _difference(threads: int) -> Contest:
    crops = np.random.default_rng(0).random((121, 32, 32, 3), np.float32)
    return Contest(
        partial(kernels.frame_difference, crops),
        partial(reference.frame_difference, crops),
        {"a copy": lambda: crops[1:].copy},
        bytes=2 * crops.nbytes,
    )


KERNELS = [Kernel("area_resize", _resize_cases), Kernel("frame_difference", _difference_cases)]
WORKLOADS = [
    Workload("area_resize 120×300×300", partial(_resize, 120, 300, 300), budget_ms=7),
    Workload("area_resize 120×320×320", partial(_resize, 120, 320, 320), budget_ms=8),
    Workload("area_resize 30×1080p", partial(_resize, 30, 1080, 1920), budget_ms=40),
    Workload("frame_difference 8 s", _difference, budget_ms=0.5),
]
