"""What only a whole process shows: speed beside peers, peak memory, start-up and threads.

python bench/face_process.py speed FACE NO_FACE [PART ...]   (two videos; see face_speed.py)
python bench/face_process.py memory | monitor | start | threads
"""

import os
import statistics
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from face_speed import speed

import pyphrm
from pyphrm.bench.cases import all_workloads
from pyphrm.bench.cases.heart_rate import FPS, frames_in_memory, video_file
from pyphrm.bench.timing import interleaved


def process(*words: object) -> tuple[str, float, float]:
    """A command's last line, wall seconds and peak megabytes."""
    start = time.perf_counter()
    child = subprocess.Popen([str(word) for word in words], stdout=subprocess.PIPE, text=True)
    lines = child.stdout.read().splitlines() or [""]
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, words
    return lines[-1], time.perf_counter() - start, usage.ru_maxrss / 1024


def megabytes(field: str) -> float:
    """From Linux's own count: the peak that wait4 gives starts at the parent's size."""
    with open("/proc/self/status") as lines:
        return next(int(line.split()[1]) / 1024 for line in lines if line.startswith(field))


def peak(video: str) -> None:
    print(pyphrm.heart_rate(video), f"at a peak of {megabytes('VmHWM'):.0f} MB")


def memory() -> None:
    for seconds in (60, 600):
        line = process(sys.executable, __file__, "peak", video_file(1080, seconds))[0]
        print(f"{seconds} s of 1080p: {line}")


def monitor() -> None:
    frames, live, count = frames_in_memory()[0], pyphrm.Monitor(), 3600 * FPS
    timings = np.ones(count)
    for number in range(count):
        frame = frames[abs(number % (2 * len(frames) - 2) - len(frames) + 1)]
        start = time.perf_counter()
        live.push(frame, number / FPS)
        timings[number] = time.perf_counter() - start
        if number + 1 in (60 * FPS, count):
            print(f"after {(number + 1) // FPS} s: {megabytes('VmRSS'):.1f} MB resident")
    median, high = 1000 * np.percentile(timings, [50, 99])
    print(f"push at 480p: median {median:.3f} ms, 99th percentile {high:.1f} ms")


def start() -> None:
    rounds = [
        [process(sys.executable, "-c", f"import {name}")[1] for name in ("pyphrm", "numpy")]
        for _ in range(9)
    ]
    ours, numpy = map(statistics.median, zip(*rounds, strict=True))
    print(f"import pyphrm: {ours / numpy:.2f}× import numpy")
    ones, pixels = partial(np.ones, dtype=np.float32), partial(np.ones, dtype=np.uint8)
    tiny = {
        "frame_difference": (ones((2, 4)),),
        "area_resize": (pixels((1, 4, 4, 1)), (2, 2)),
        "desa": (ones(8), 30),
        "fft_head": (ones(4), 15),
        "morse_scalogram": (ones(4), 100),
        "network_input": (ones((1, 32, 32, 3)),),
        "temporal_shift_block": (ones((1, 1, 1, 1)), ones((3, 3, 1, 4)), *ones((3, 4))),
        "riesz_flow": (pixels((2, 16, 16)),),
    }
    calls = {name: partial(getattr(pyphrm.kernels, name), *given) for name, given in tiny.items()}
    for name, seconds in interleaved(calls, 2).items():
        print(f"{name} on a tiny input: {statistics.median(seconds) * 1e6:.1f} µs")


def threads() -> None:
    """As many calls on one thread as on a thread for each core, in turns."""
    cores = sorted(os.sched_getaffinity(0))
    rows = ("area_resize 120×300", "five members", "network 31 s", "fft_head 1000", "desa 256")
    rows += ("box given", "60 s of pulse")

    def work(call: Callable[[], object], repeats: int, core: int) -> None:
        os.sched_setaffinity(0, [core])  # or both may stay on one core for so short a while
        for _ in range(repeats):
            call()

    def spread(share: Callable[[int], None], workers: int) -> None:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(share, cores))

    for row in rows:
        workload = next(each for each in all_workloads() if row in each.name)
        call = workload.prepare(1).ours
        share = partial(work, call, int(0.04 / min(timeit.repeat(call, number=1, repeat=3))) + 1)
        turns = {"one": partial(spread, share, 1), "all": partial(spread, share, len(cores))}
        alone, together = map(statistics.median, interleaved(turns, 1.5).values())
        print(f"{workload.name}: {alone / together:.2f}× on {len(cores)} threads")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, peak, memory, monitor, start, threads)}
    if sys.argv[1:2] not in ([name] for name in parts):
        sys.exit(__doc__)
    parts[sys.argv[1]](*sys.argv[2:])
