"""How `pyphrm batch` scales with cores and with the number of clips. For Linux.

python bench/batch_scaling.py cores [CLIP] [--count N]
python bench/batch_scaling.py memory
"""

import argparse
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


def cores(scratch: Path, clip: Path | None, count: int, only: int | None) -> None:
    if clip is None:
        from pyphrm.simulate.codec import Codec, write_video
        from pyphrm.simulate.face import FaceClip, Scene

        scene, clip = Scene(seconds=8.2, size=(480, 640), face_px=200), scratch / "clip.mp4"
        write_video(clip, FaceClip(scene), scene.fps, Codec(options={"crf": "21"}))
    folder, seconds = copies(clip, scratch / "clips", count), {}
    for jobs in (only,) if only else (1, 2):
        allowed = sorted(os.sched_getaffinity(0))[:jobs]
        start_s = time.perf_counter()
        with subprocess.Popen(
            [*BATCH, folder, "--json"],
            stdout=subprocess.PIPE,
            preexec_fn=lambda allowed=allowed: os.sched_setaffinity(0, allowed),
        ) as run:
            rows_s = [time.perf_counter() for _ in run.stdout]
        assert run.returncode == 0
        seconds[jobs] = time.perf_counter() - start_s
        each_s = (rows_s[-1] - rows_s[jobs - 1]) / (count - jobs)
        print(
            f"{jobs} core(s): {count} clips in {seconds[jobs]:.2f} s; after start-up, "
            f"{each_s:.3f} s a clip, or {each_s * jobs * 1e6 / 3600:.0f} core-hours a million"
        )
    if not only:
        print(f"two cores are {seconds[1] / seconds[2]:.2f}× one, start-up included")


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
    parser.add_argument("--only", type=int, choices=(1, 2), help="time just this many cores")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if arguments.what == "cores":
            cores(Path(name), arguments.clip, arguments.count, arguments.only)
        else:
            memory(Path(name))
