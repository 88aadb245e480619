"""`riesz_flow`."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pyphrm import kernels, reference
from pyphrm._typing import Array
from pyphrm.bench.cases import Call, Contest, Workload, _peers
from pyphrm.catalogue.riesz import drifting_texture


def _stream(regions: Any, threads: int) -> Contest:
    """Each call takes one more frame of a stream."""
    frames = drifting_texture(np.random.default_rng(0), 8, 480, 640).astype(np.uint8)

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

WORKLOADS = [
    Workload("riesz_flow 640×480", partial(_stream, None), budget_ms=1),
    Workload("riesz_flow 640×480, 5 regions", partial(_stream, _TORSO), budget_ms=1),
]
