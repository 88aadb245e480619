"""CPU time and peak memory of each command, on a usual input and on one ten times as large.

python bench/scaling.py [NAME ...] [--times N]

The inputs are simulated, and the videos have small frames. The exit status is 1 if time or memory
grew more than the input, with a fifth to spare for noise. For Linux.
"""

import argparse
import functools
import itertools
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pyphrm.simulate import beats, breathing
from pyphrm.simulate.codec import Codec, write_video
from pyphrm.simulate.face import FaceClip, Scene
from pyphrm.simulate.fingertip import fingertip_trace
from pyphrm.simulate.motion import motion_recording
from pyphrm.simulate.portrait import mottle

Words = list[object]

FPS = 30
# `live` would play its file at the file's own speed.
PYPHRM = """
import sys, time
from pyphrm.cli import main
if sys.argv[1] == "live":
    time.sleep = lambda _: None
sys.exit(main())
"""
# A child inherits its parent's peak of memory, so a small process stands in between.
MEASURE = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


@functools.cache
def loop(kind: str) -> list[np.ndarray]:
    """20 s that can be played again and again."""
    rng, t = np.random.default_rng(0), np.arange(20 * FPS) / FPS
    if kind == "face":
        still = {"variability": 0, "motion": 0, "pulse_depth": 0.01}
        return list(FaceClip(Scene(seconds=20, size=(144, 128), face_px=80, **still)))
    if kind == "torso":
        grey = 120 + 25 * mottle(rng, (96, 128), 5, 7) + 12 * mottle(rng, (96, 128), 15, 20)
        lifts_px = breathing.chest_height(rng, 4.0 * np.arange(-1, 8), t)
        return list(breathing.torso_frames(rng, np.dstack([grey] * 3), (16, 24, 96, 60), lifts_px))
    colours = fingertip_trace(rng, t, 72)[:, None, None]
    return list((colours + rng.normal(0, 1, (len(t), 48, 64, 3))).clip(0, 255).astype(np.uint8))


def video(path: Path, kind: str, seconds: int) -> Path:
    frames = itertools.islice(itertools.cycle(loop(kind)), seconds * FPS)
    write_video(path, frames, FPS, Codec(options={"crf": "12", "preset": "ultrafast"}))
    return path


def table(path: Path, header: str, *columns: np.ndarray) -> Path:
    np.savetxt(path, np.column_stack(columns), "%.5f", ",", header=header, comments="")
    return path


def of_video(command: str, kind: str) -> Callable[[Path, int], Words]:
    return lambda folder, seconds: [command, video(folder / "a.mp4", kind, seconds), "--json"]


def pulse(folder: Path, seconds: int) -> Words:
    rng, t = np.random.default_rng(0), np.arange(seconds * 100) / 100
    wave = beats.pulse_train(rng, beats.beat_times(rng, seconds, 66, 40), t)
    return ["hrv", table(folder / "a.csv", "time,ppg", t, wave), "--json"]


def trace(folder: Path, seconds: int) -> Words:
    t = np.arange(seconds * FPS) / FPS
    rgb = fingertip_trace(np.random.default_rng(0), t, 72)
    return ["finger", table(folder / "a.csv", "time,R,G,B", t, rgb), "--json"]


def motion(folder: Path, seconds: int) -> Words:
    made = motion_recording(1, place="chest", bpm=72, snr_db=12, duration_s=seconds)
    table(folder / "beats.csv", "beats_s", made.beats_s)
    return ["hand", table(folder / "a.csv", "time,x,y,z", made.times_s, made.acceleration)]


def personal(folder: Path, seconds: int) -> Words:
    files = motion(folder, seconds)[1], folder / "beats.csv"
    return ["train-hand", folder / "a.npz", "--personal", *files, "--rounds", 1]


def readings(folder: Path, count: int) -> Words:
    times = np.datetime64("2010-01-01T00:00:00") + 120 * np.arange(count)
    rows = map("{}+01:00,{}\n".format, times.astype(str), 55 + np.arange(count) % 61)
    (folder / "a.csv").write_text("time,bpm\n" + "".join(rows))
    return ["rhr", folder / "a.csv", "--json", "--state", folder / "state.json"]


def clips(folder: Path, count: int) -> Path:
    """A manifest of ten people."""
    clip = video(folder / "a.mp4", "face", 9)
    for index in range(count):
        (folder / f"{index}.mp4").hardlink_to(clip)
    rows = "".join(f"{index}.mp4,p{index % 10},72\n" for index in range(count))
    (folder / "clips.csv").write_text("file,participant,bpm\n" + rows)
    return folder / "clips.csv"


def predictions(folder: Path, count: int) -> Words:
    rng = np.random.default_rng(0)
    bpm = rng.uniform(50, 120, count)
    columns = np.arange(count) // 20, bpm, bpm + rng.normal(0, 2, count)
    return ["evaluate", table(folder / "a.csv", "participant,bpm,estimate", *columns), "--json"]


def of_clips(*words: object) -> Callable[[Path, int], Words]:
    return lambda folder, count: [
        *words,
        clips(folder, count),
        "--box",
        "24,20,80,104",
        "--jobs",
        1,
    ]


BRIEFLY = ("--trials", 1, "--members", 1, "--steps", 1, "--out", "model.npz")
CASES: dict[str, tuple[int, str, Callable[[Path, int], Words]]] = {
    "hr": (60, "s", of_video("hr", "face")),
    "hrv video": (60, "s", of_video("hrv", "face")),
    "hrv table": (300, "s", pulse),
    "rr": (60, "s", of_video("rr", "torso")),
    "finger video": (60, "s", of_video("finger", "finger")),
    "finger table": (60, "s", trace),
    "hand": (60, "s", motion),
    "live": (60, "s", of_video("live", "face")),
    "rhr": (200_000, "readings", readings),
    "batch": (20, "clips", of_clips("batch")),
    "evaluate clips": (20, "clips", of_clips("evaluate")),
    "evaluate table": (2000, "rows", predictions),
    "train": (10, "clips", of_clips("train", *BRIEFLY, "--data")),
    "train-hand": (60, "s", personal),
}


def cost(make: Callable[[Path, int], Words], size: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-c", PYPHRM, *map(str, make(Path(folder), size))]
        done = subprocess.run(
            [sys.executable, "-c", MEASURE, *words], cwd=folder, capture_output=True, text=True
        )
    status, cpu_s, peak_mib = map(float, done.stdout.split())
    if status not in (0, 3):
        raise SystemExit(done.stderr)
    return cpu_s, peak_mib


def main(names: list[str], times: int) -> int:
    print(f"| command | usual input | CPU s | at {times}× | MiB | at {times}× |\n{'|---' * 6}|")
    worst = 0.0
    for name in names or CASES:
        size, unit, make = CASES[name]
        (cpu_s, mib), (more_cpu_s, more_mib) = cost(make, size), cost(make, times * size)
        figures = f"{cpu_s:.1f} | {more_cpu_s:.1f} | {mib:.0f} | {more_mib:.0f}"
        print(f"| {name} | {size:,} {unit} | {figures} |", flush=True)
        worst = max(worst, more_cpu_s / cpu_s, more_mib / mib)
    return int(worst > 1.2 * times)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(CASES))
    parser.add_argument("--times", type=int, default=10)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(CASES):
        parser.error(f"there is no case {unknown.pop()!r}")
    sys.exit(main(arguments.names, arguments.times))
