"""A face's heart rate beside open-rppg, plain decoding and the first release, on one core.

Every contestant is pinned to the same core, and they take turns. Warm calls are timed by the CPU
time of all their threads. The parts are `peer`, `decoding` and `release`. The first run installs
open-rppg and builds the release under build/bench, unless PYPHRM_PEER_PYTHON and
PYPHRM_RELEASE_PYTHON name interpreters that have them.
"""

import contextlib
import io
import itertools
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import av
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
KEPT = ROOT / "build/bench"
RELEASE, PEER = "25f2126", ("open-rppg==0.1.1", "setuptools<81")  # it imports pkg_resources
ROUNDS = int(os.environ.get("PYPHRM_BENCH_ROUNDS", "5"))
Timer = Callable[[], float]

# Makes the call for each line that it reads, and answers with its CPU seconds.
WORKER = """import os, sys, time
answers, sys.stdout = os.fdopen(os.dup(1), "w", 1), sys.stderr
os.dup2(2, 1)
given = sys.argv[1]
{}
for _ in sys.stdin:
    start = time.process_time(); run(); print(time.process_time() - start, file=answers)
"""
FILE = "import pyphrm; run = lambda: pyphrm.heart_rate(given)"
MEMORY = "import numpy, pyphrm; x = numpy.load(given); run = lambda: pyphrm.heart_rate(x, fps=30)"
OPEN_RPPG = "import rppg; model = rppg.Model(); run = lambda: model.process_video(given)"
DECODING = """import av
def run():
    with av.open(given) as file:
        file.streams.video[0].thread_count = 1
        for _ in file.decode(video=0): pass"""


def environment() -> dict[str, str]:
    """All start from compiled modules, and none finds the source tree by accident."""
    kept = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return {**kept, "PYTHONPYCACHEPREFIX": str(KEPT / "compiled"), "PYTHONSAFEPATH": "1"}


@contextlib.contextmanager
def warm(python: str, setup: str, given: object) -> Iterator[Timer]:
    words = [python, "-P", "-c", WORKER.format(setup), str(given)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(words, text=True, bufsize=1, **pipes) as child:

        def timer() -> float:
            print(file=child.stdin)
            return float(child.stdout.readline())

        yield timer


def whole_process(python: str, video: Path, clock: Callable[[], float]) -> Timer:
    def timer() -> float:
        start = clock()
        words = [python, "-m", "pyphrm", "hr", video]
        status = subprocess.run(words, stdout=subprocess.DEVNULL, env=environment()).returncode
        assert status in (0, 3), words
        return clock() - start

    return timer


def children_cpu_s() -> float:
    import resource

    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def compare(work: str, other: str, ours: Timer, theirs: Timer, rounds: int = ROUNDS) -> None:
    times = np.array([(ours(), theirs()) for _ in range(1 + rounds)])[1:]  # the first warms up
    ratios, (ours_s, theirs_s) = times[:, 1] / times[:, 0], np.median(times, axis=0)
    ratio = np.median(ratios)
    print(
        f"| {work} | {other} | {ours_s:.3f} s | {theirs_s:.3f} s | {ratio:.2f}× "
        f"({ratios.min():.2f} to {ratios.max():.2f}) | {1 / ratio:.2f} |",
        flush=True,
    )


def contest(
    work: str, other: str, given: object, ours: str, python: str, theirs: str, rounds: int = ROUNDS
) -> None:
    with warm(sys.executable, ours, given) as first, warm(python, theirs, given) as second:
        compare(work, other, first, second, rounds)


def installed(name: str, install: Callable[[str], None]) -> str:
    """The interpreter of an environment that is made once."""
    if given := os.environ.get(f"PYPHRM_{name.upper()}_PYTHON"):
        return given
    python, done = str(KEPT / name / "bin/python"), KEPT / name / "done"
    if not done.exists():
        subprocess.run([sys.executable, "-m", "venv", "--clear", KEPT / name], check=True)
        install(python)
        done.touch()
    return python


def pip_install(python: str, *words: str) -> None:
    subprocess.run([python, "-m", "pip", "install", "-q", *words], check=True)


def install_release(python: str) -> None:
    """With the libraries that this interpreter has, so that only pyphrm differs."""
    from importlib.metadata import version

    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tree:
            tree.extractall(folder)
        same = (f"{name}=={version(name)}" for name in ("numpy", "av", "dlib-bin", "platformdirs"))
        pip_install(python, folder, *same)


def first_frames(video: str, count: int, height: int, layout: str) -> Iterator[np.ndarray]:
    with av.open(video) as file:
        for frame in itertools.islice(file.decode(video=0), count):
            width = round(frame.width * height / frame.height / 2) * 2
            yield frame.to_ndarray(width=width, height=height, format=layout)


def encoded(video: str, target: Path, seconds: int, height: int, **options: str) -> Path:
    """The start of `video` at 30 frames a second, with grain for the encoder to spend bits on."""
    rng = np.random.default_rng(0)
    with av.open(target, "w") as file:
        stream = file.add_stream("libx264", 30, {"preset": "superfast", **options})
        for number, planes in enumerate(first_frames(video, 30 * seconds, height, "yuv420p")):
            if number == 0:
                stream.height, stream.width = height, planes.shape[1]
                grain = rng.integers(0, 5, (2 * height, planes.shape[1]), np.uint8)
            planes[:height] = planes[:height].clip(0, 251) + grain[rng.integers(height) :][:height]
            file.mux(stream.encode(av.VideoFrame.from_ndarray(planes, "yuv420p")))
        file.mux(stream.encode())
    return target


def first_seconds(video: str, target: Path, seconds: float) -> Path:
    """The start of `video`, not encoded again."""
    with av.open(video) as source, av.open(target, "w") as file:
        stream = file.add_stream_from_template(source.streams.video[0])
        for packet in source.demux(video=0):
            if packet.dts is None or packet.dts * packet.time_base > seconds:
                break
            packet.stream = stream
            file.mux(packet)
    return target


def speed(face: str, no_face: str, *parts: str) -> None:
    parts = parts or ("peer", "decoding", "release")
    peer = installed("peer", lambda python: pip_install(python, *PEER)) if "peer" in parts else ""
    release = installed("release", install_release) if "release" in parts else ""
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])  # children inherit it
    print(
        "| work | against | pyphrm | the other | as fast | share of its time |\n" + "|---" * 6 + "|"
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if peer:
            contest("a face's file", "open-rppg", face, FILE, peer, OPEN_RPPG, min(ROUNDS, 3))
        if "decoding" in parts:
            phone = encoded(face, folder / "phone.mp4", 10, 1080, b="12M", bf="0", g="30")
            videos = {
                "a face's file": face,
                "10 s of 1080p, no B-frames": phone,
                "no face": no_face,
            }
            for work, video in videos.items():
                contest(work, "decoding every frame", video, FILE, sys.executable, DECODING)
        if release:
            np.save(frames := folder / "frames.npy", list(first_frames(face, 240, 480, "rgb24")))
            contest("8 s of 480p in memory", RELEASE, frames, MEMORY, release, MEMORY, 4 * ROUNDS)
            short = first_seconds(face, folder / "short.mp4", 8.1)
            for kind, clock in (("CPU", children_cpu_s), ("wall", time.perf_counter)):
                timers = (whole_process(each, short, clock) for each in (sys.executable, release))
                compare(f"`pyphrm hr` on 8 s, {kind} time", RELEASE, *timers)
