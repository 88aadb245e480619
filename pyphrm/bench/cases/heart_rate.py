"""Whole jobs on face video."""

import atexit
import functools
import itertools
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import pyphrm
from pyphrm import kernels
from pyphrm.bench.cases import Call, Contest, Workload, _peers
from pyphrm.catalogue.network import random_crops
from pyphrm.face.sampling import WINDOW_SAMPLES
from pyphrm.simulate.codec import Codec, repeat_video, write_video
from pyphrm.simulate.face import FaceClip, Scene
from pyphrm.sources.video.decoder import open_file

PIECE_S, FPS = 4, 30
# A webcam's and a phone's: the face's width, and the bit rate.
FORMATS = {480: (640, 150, "1500k"), 1080: (1920, 400, "10M")}


def _clip(height: int, seconds: float) -> FaceClip:
    width, face_px, _ = FORMATS[height]
    return FaceClip(
        Scene(bpm=75, seconds=seconds, size=(height, width), face_px=face_px, motion=0.01)
    )


@functools.cache
def _folder() -> Path:
    folder = tempfile.mkdtemp(prefix="pyphrm-bench-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@functools.cache
def video_file(height: int, seconds: int) -> Path:
    """H.264 of a simulated face: 4 s, which hold five whole beats, repeated without re-encoding."""
    path = _folder() / f"{height}p-{seconds}s.mp4"
    if seconds == PIECE_S:
        options = {"b": FORMATS[height][2], "preset": "veryfast", "g": str(FPS)}
        write_video(path, _clip(height, PIECE_S), FPS, Codec(options=options))
        return path
    repeat_video(video_file(height, PIECE_S), PIECE_S, path, seconds // PIECE_S)
    return path


@functools.cache
def frames_in_memory() -> tuple[np.ndarray, tuple[float, float, float, float]]:
    clip = _clip(480, 8)
    return np.fromiter(clip, np.dtype((np.uint8, (480, 640, 3))), 8 * FPS), clip.box


def _assembled(count: int, threads: int) -> dict[str, Callable[[], Call]]:
    """A baseline that is told where the face is: `count` crops, then the network on one window."""

    def set_up() -> Call:
        from pyphrm.export.face import face_onnx

        cv2, network = _peers.opencv(threads), _peers.onnx_runtime(face_onnx(), threads)
        frames, box = frames_in_memory()
        x, y, width, height = map(round, box)
        clip = kernels.network_input(random_crops(np.random.default_rng(0), WINDOW_SAMPLES))

        def call() -> object:
            for face in frames[:count, y : y + height, x : x + width]:
                cv2.resize(face, (32, 32), interpolation=cv2.INTER_AREA)
            return network(clip)

        return call

    return {"OpenCV's crops and ONNX Runtime": set_up}


def _in_memory(box_given: bool, threads: int) -> Contest:
    frames, box = frames_in_memory()
    return Contest(
        partial(pyphrm.heart_rate, frames, fps=FPS, box=box if box_given else None),
        peers=_assembled(len(frames), threads),
    )


def _monitor(threads: int) -> Contest:
    frames, monitor, numbers = frames_in_memory()[0], pyphrm.Monitor(), itertools.count()

    def one_second() -> None:
        for number in itertools.islice(numbers, FPS):
            # To and fro, so that the head never jumps.
            monitor.push(
                frames[abs(number % (2 * len(frames) - 2) - len(frames) + 1)], number / FPS
            )

    return Contest(one_second, peers=_assembled(FPS, threads))


def _file(height: int, seconds: int, threads: int) -> Contest:
    path = video_file(height, seconds)

    def decode() -> None:
        with open_file(str(path)) as container:
            stream = container.streams.video[0]
            stream.thread_type, stream.thread_count = "AUTO", threads
            for _ in container.decode(stream):
                pass

    def decoding_alone() -> Call:
        return decode

    return Contest(
        partial(pyphrm.heart_rate, path, threads=threads), peers={"decoding alone": decoding_alone}
    )


def _process(threads: int) -> Contest:
    def process(*words: str) -> Call:
        command = [sys.executable, *words, str(video_file(480, 8))]
        return partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL)

    decode = (
        "import av, sys; file = av.open(sys.argv[1]); "
        f"file.streams.video[0].thread_count = {threads}\nfor _ in file.decode(video=0): pass"
    )
    return Contest(
        process("-m", "pyphrm", "hr", f"--threads={threads}"),
        peers={"a process that only decodes": partial(process, "-c", decode)},
    )


WORKLOADS = [
    Workload("heart_rate 8 s 480p, box given", partial(_in_memory, True), budget_ms=50),
    Workload("heart_rate 8 s 480p, face found", partial(_in_memory, False), budget_ms=120),
    Workload("Monitor.push 30 frames of 480p", _monitor, budget_ms=30),
    Workload("pyphrm hr 8 s file, whole process", _process, budget_ms=1000),
    Workload("heart_rate 60 s 480p file", partial(_file, 480, 60), budget_ms=7500, slow=True),
    Workload("heart_rate 16 s 1080p file", partial(_file, 1080, 16), budget_ms=8000, slow=True),
]
