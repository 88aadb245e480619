"""`fingertip_heart_rate` on video in memory, where reading the frames is the limit."""

from functools import partial

import numpy as np

import pyphrm
from pyphrm.bench.cases import Contest, Workload
from pyphrm.simulate.fingertip import fingertip_frames, fingertip_trace

FPS = 30


def _video(threads: int) -> Contest:
    rng = np.random.default_rng(0)
    rgb = fingertip_trace(rng, np.arange(30 * FPS) / FPS, 72)
    frames = np.empty((len(rgb), 480, 640, 3), np.uint8)
    for frame, small in zip(frames, fingertip_frames(rng, rgb, (60, 640)), strict=True):
        frame.reshape(60, 8, 640, 3)[:] = small[:, None]
    return Contest(
        partial(pyphrm.fingertip_heart_rate, frames, fps=FPS),
        peers={"reading the bytes once": lambda: frames.max},
        bytes=frames.nbytes,
    )


WORKLOADS = [Workload("fingertip_heart_rate 30 s 480p", _video, budget_ms=150, slow=True)]
