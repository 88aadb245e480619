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
from pyphrm.kernels._riesz import CELL_PX


def dis_flow(for_cells: bool, threads: int) -> Callable[[Array], Array]:
    """OpenCV's DIS at its fastest: from each frame of a stream to the flow since the one before.

    That has a vector for each pixel, or else for each cell, as `riesz_flow` gives.
    """
    cv2 = _peers.opencv(threads)
    dis = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    if for_cells:
        dis.setFinestScale(0)
    last: Array | None = None

    def step(frame: Array) -> Array:
        nonlocal last
        for _ in range(3 * for_cells):  # three halvings take it less time than one resize
            frame = cv2.resize(frame, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        flow, last = dis.calc(frame if last is None else last, frame, None), frame
        return flow * CELL_PX if for_cells else flow

    return step


def _stream(regions: Any, for_cells: bool, threads: int) -> Contest:
    """Each call takes one more frame of a stream."""
    frames = drifting_texture(np.random.default_rng(0), 8, 480, 640).astype(np.uint8)

    def streaming(flow: Callable[..., Array]) -> Call:
        step = partial(flow, regions=regions, state={})
        step(frames[-1:])
        coming = itertools.cycle(frames[:, None])
        return lambda: step(next(coming))

    def opencv() -> Call:
        step, coming = dis_flow(for_cells, threads), itertools.cycle(frames)
        if regions is None:
            return lambda: step(next(coming))
        mean, boxes = _peers.opencv(threads).mean, (np.array(regions) // CELL_PX).tolist()

        def means() -> list[Any]:
            flow = step(next(coming))
            return [mean(flow[y : y + height, x : x + width]) for x, y, width, height in boxes]

        return means

    # The three levels hold 21/64 of the frame's pixels. Each takes 11 products in the two blurs,
    # 9 for the slopes and the amplitude, and 27 for the moments.
    flops = 2 * 47 * frames[0].size * 21 / 64
    return Contest(
        streaming(kernels.riesz_flow),
        streaming(reference.riesz_flow),
        {f"OpenCV DIS, {'the same output' if for_cells else '64× as many vectors'}": opencv},
        flops=flops,
    )


_TORSO = [(160, 280, 320, 200), *((x, y, 160, 100) for x in (160, 320) for y in (280, 380))]

WORKLOADS = [
    Workload("riesz_flow 640×480", partial(_stream, None, True), budget_ms=1),
    Workload("riesz_flow 640×480, beside a dense flow", partial(_stream, None, False), budget_ms=1),
    Workload("riesz_flow 640×480, 5 regions", partial(_stream, _TORSO, True), budget_ms=1),
]
