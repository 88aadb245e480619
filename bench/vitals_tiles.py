"""UBFC-rPPG's people, tiled four to a picture: each one's rate beside their finger's.

python bench/vitals_tiles.py FOLDER   (with subject*/vid.mp4 and windows.csv)
"""

import csv
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np

import pyphrm
from pyphrm._typing import Array

SECONDS, FPS, WINDOW_S = 48, 30, 8


def frames(subject: Path) -> Iterator[Array]:
    """At one rate for all, which the files do not have."""
    count = 0
    with av.open(subject / "vid.mp4") as container:
        for frame in container.decode(video=0):
            rgb = frame.reformat(format="rgb24", threads=1).to_ndarray()
            while count < SECONDS * FPS and count <= frame.time * FPS + 0.5:
                count += 1
                yield rgb
            if count == SECONDS * FPS:
                return


def tiled(four: list[Path]) -> Iterator[Array]:
    for tiles in zip(*map(frames, four), strict=True):
        yield np.vstack([np.hstack(tiles[:2]), np.hstack(tiles[2:])])


def main(folder: Path) -> None:
    with open(folder / "windows.csv") as file:
        rows = [row for row in csv.DictReader(file) if int(row["start_s"]) <= SECONDS - WINDOW_S]
    subjects = sorted(folder.glob("subject*"))
    print("| person | finger (bpm) | vitals (bpm) | windows accepted |\n|---|---|---|---|")
    for first in range(0, len(subjects) - 3, 4):
        four = subjects[first : first + 4]
        for subject, person in zip(four, pyphrm.vitals(tiled(four), fps=FPS).people, strict=True):
            truth = statistics.median(float(r["bpm"]) for r in rows if r["subject"] == subject.name)
            result = person.heart_rate
            accepted = f"{sum(window.valid for window in result.windows)} of {len(result.windows)}"
            print(f"| {subject.name} | {truth:.1f} | {result.bpm} | {accepted} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
