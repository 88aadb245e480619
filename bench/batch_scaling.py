"""How `pyphrm batch` scales with cores and with the number of clips. For Linux.

python bench/batch_scaling.py cores [CLIP] [--count N]
python bench/batch_scaling.py memory
"""

import argparse
import functools
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BATCH = (sys.executable, "-m", "pyphrm", "batch")


def copies(source: Path, folder: Path, count: int) -> Path:
    folder.mkdir()
    for index in range(count):
        (folder / f"20240301_080000_{index}{source.suffix}").symlink_to(source.absolute())
    return folder


def cores(scratch: Path, clip: Path | None, count: int) -> None:
    if clip is None:
        from pyphrm.simulate.codec import Codec, write_video
        from pyphrm.simulate.face import FaceClip, Scene

        scene, clip = Scene(seconds=8.2, size=(480, 640), face_px=200), scratch / "clip.mp4"
        write_video(clip, FaceClip(scene), scene.fps, Codec(options={"crf": "21"}))
    whole, half = copies(clip, scratch / "whole", count), copies(clip, scratch / "half", count // 2)
    first, second = sorted(os.sched_getaffinity(0))[:2]
    one_s, two_s = _wall_s(whole, {first}), _wall_s(whole, {first, second})
    apart_s = _wall_s(half, {first}, {second})
    print(f"one core: {one_s / count:.3f} s a clip; two: {two_s / count:.3f} s, start-up included")
    print(f"two cores are {one_s / two_s:.2f}× one")
    # Cores share caches, memory and perhaps a host, and that bounds any way of sharing the work.
    print(f"two separate runs of half the clips are {one_s / apart_s:.2f}× one")


def _wall_s(folder: Path, *core_sets: set[int]) -> float:
    """Of one batch on each set of cores, all at the same time."""
    start_s = time.perf_counter()
    runs = [
        subprocess.Popen(
            [*BATCH, folder],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            preexec_fn=functools.partial(os.sched_setaffinity, 0, allowed),
        )
        for allowed in core_sets
    ]
    assert [run.wait() for run in runs] == [0] * len(runs)
    return time.perf_counter() - start_s


def memory(scratch: Path) -> None:
    """On empty logs, which cost least, so that what grows with the list would stand out."""
    source = scratch / "day.csv"
    source.write_text("time,bpm\n")
    for count in (1000, 10_000):
        folder, peaks_kib = copies(source, scratch / str(count), count), {}
        words = [*BATCH, folder, "-o", scratch / f"{count}.csv", "--measure", "rhr", "-j", "1"]
        with subprocess.Popen(words) as run:
            while run.poll() is None:
                peaks_kib |= _peaks_kib(run.pid)
                time.sleep(0.1)
        parent = peaks_kib.pop(run.pid) / 1024
        worker = max(peaks_kib.values()) / 1024
        print(f"{count:,} files: peak {parent:.1f} MiB in the command, {worker:.1f} in its worker")


def _peaks_kib(pid: int) -> dict[int, int]:
    try:
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        statuses = {int(p): Path(f"/proc/{p}/status").read_text() for p in (pid, *children)}
    except OSError:  # It has just ended.
        return {}
    found = {p: re.search(r"VmHWM:\s*(\d+)", status) for p, status in statuses.items()}
    return {p: int(match[1]) for p, match in found.items() if match}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("cores", "memory"))
    parser.add_argument("clip", nargs="?", type=Path, help="default: a simulated 8 s at 480p")
    parser.add_argument("--count", type=int, default=200)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if arguments.what == "cores":
            cores(Path(name), arguments.clip, arguments.count)
        else:
            memory(Path(name))
