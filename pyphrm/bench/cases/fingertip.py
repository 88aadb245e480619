"""`fingertip_heart_rate` on video in memory, where reading the frames is the limit."""

from functools import partial

import numpy as np

import pyphrm
from pyphrm.bench.cases import Call, Contest, Workload, _peers
from pyphrm.sensing.finger.light import spaced_rows
from pyphrm.simulate.fingertip import fingertip_frames, fingertip_trace

FPS = 30


def _video(one_by_one: bool, threads: int) -> Contest:
    rng = np.random.default_rng(0)
    rgb = fingertip_trace(rng, np.arange(30 * FPS) / FPS, 72)
    frames = np.empty((len(rgb), 480, 640, 3), np.uint8)
    for frame, small in zip(frames, fingertip_frames(rng, rgb, (60, 640)), strict=True):
        frame.reshape(60, 8, 640, 3)[:] = small[:, None]
    read = frames if one_by_one else spaced_rows(frames)

    def means() -> Call:
        cv2 = _peers.opencv(threads)
        return lambda: [cv2.mean(rows) for rows in read]

    return Contest(
        lambda: pyphrm.fingertip_heart_rate(iter(frames) if one_by_one else frames, fps=FPS),
        peers={"OpenCV's means of the same rows": means},
        bytes=read.nbytes,
    )


WORKLOADS = [
    Workload("fingertip_heart_rate 30 s 480p", partial(_video, False), budget_ms=150, slow=True),
    Workload(
        "fingertip_heart_rate 30 s 480p, frame by frame",
        partial(_video, True),
        budget_ms=400,
        slow=True,
    ),
]
