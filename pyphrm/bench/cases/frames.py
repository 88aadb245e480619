"""`area_resize` and `frame_difference`."""

from functools import partial

import numpy as np

from pyphrm import kernels, reference
from pyphrm.bench.cases import Call, Contest, Workload, _peers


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
        bytes=crops.nbytes,
    )


WORKLOADS = [
    Workload("area_resize 120×300×300", partial(_resize, 120, 300, 300), budget_ms=7),
    Workload("area_resize 120×320×320", partial(_resize, 120, 320, 320), budget_ms=8),
    Workload("area_resize 30×1080p", partial(_resize, 30, 1080, 1920), budget_ms=40),
    Workload("frame_difference 8 s", _difference, budget_ms=0.5),
]
