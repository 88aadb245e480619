"""`riesz_flow`."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from pyphrm import kernels, reference
from pyphrm._typing import Array
from pyphrm.bench.cases import EPSILON, Call, Case, Contest, Kernel, Workload, _peers


def _drifting(rng: Generator, count: int, height: int, width: int) -> Array:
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
            frames: Array = (_drifting(rng, 3, height, width) * scale).astype(kind)
            yield case(f"{kind.__name__} {width}×{height}", frames)
        frames = (_drifting(rng, 3, 70, 91) * scale).astype(kind)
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
    frames = _drifting(rng, 2, 48, 48)
    yield case("from 0 to 1", frames / 255)
    yield case("a region far outside", frames, np.array([[20, 900, 10, 10]]))
    yield case("no regions", frames, np.empty((0, 4)))
    yield case("the smallest", frames[:, :16, :16])
    yield case("flat", np.full((2, 32, 32), 200, np.uint8))
    yield case("one frame", frames[:1])
    yield case("no frames", frames[:0])


def _stream(regions: Any, threads: int) -> Contest:
    """Each call takes one more frame of a stream."""
    frames = _drifting(np.random.default_rng(0), 8, 480, 640).astype(np.uint8)

    def streaming(flow: Callable[..., Array]) -> Call:
        step = partial(flow, regions=regions, state={})
        step(frames[-1:])
        coming = itertools.cycle(frames[:, None])
        return lambda: step(next(coming))

    def opencv() -> Call:
        cv2 = _peers.opencv(threads)
        dis = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        pairs = itertools.pairwise(itertools.cycle(frames))
        return lambda: dis.calc(*next(pairs), None)

    # The arithmetic for each pixel of the three levels, which hold 21/64 of the frame's count.
    flops = 133 * frames[0].size * 21 / 64
    return Contest(
        streaming(kernels.riesz_flow),
        streaming(reference.riesz_flow),
        {"OpenCV DIS, ultrafast": opencv},
        flops=flops,
    )


_TORSO = [(160, 280, 320, 200), *((x, y, 160, 100) for x in (160, 320) for y in (280, 380))]

KERNELS = [Kernel("riesz_flow", _cases)]
WORKLOADS = [
    Workload("riesz_flow 640×480", partial(_stream, None), budget_ms=1),
    Workload("riesz_flow 640×480, 5 regions", partial(_stream, _TORSO), budget_ms=1),
]
