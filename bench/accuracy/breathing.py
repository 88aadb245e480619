"""Breathing: real videos, and the chest of a real frame moved by real timings of breaths."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import Evaluation, Row, Table, data_set, kept_video, own, pyphrm, real, side_by_side
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.sensing.detection import HogDetector
from pyphrm.simulate.breathing import breath_count, chest_height, torso_frames
from pyphrm.simulate.codec import Codec
from pyphrm.sources.video.reader import Video

SECONDS, FPS, NOISE_LEVELS, SHRINK = 30, 30, 2.0, 2
CLIPS, STILLS = 40, 4
SEED = 1
"""The gates were developed on the clips of seed 0."""
DEPTHS_PX = (0.1, 0.2, 0.5, 1.0, 2.0)
TIMES_S = np.arange(SECONDS * FPS) / FPS
TORSOS = {
    "an adult's chest, 10 s": ("chest.avi", "15–17"),
    "a sleeping baby, 10 s": ("baby.mp4", "about 32"),
}
CODEC = Codec(options={"crf": "18", "preset": "veryfast"})


def stretched(rng: Generator, breaths_s: Array, brpm: float) -> Array:
    """A random run of the breaths, made to fill a clip at this rate."""
    first = rng.uniform(0, len(breaths_s) - 1 - brpm * SECONDS / 60)
    ends = [first, first + brpm * SECONDS / 60]
    start_s, end_s = np.interp(ends, np.arange(len(breaths_s)), breaths_s)
    return (breaths_s - start_s) * SECONDS / (end_s - start_s)


def frames(rng: Generator, person: Path, depth_px: float, breaths_s: Array) -> Iterator[Array]:
    image = next(iter(Video(person))).image
    x, y, width, height = HogDetector().find(image, 480)[0].box
    # Cutting off the bare wall halves the time spent encoding.
    left, top = max(round(x - 1.4 * width), 0), max(round(y - 0.3 * height), 0)
    size = np.array([min(x + 2.4 * width, image.width) - left, image.height - top])
    columns, rows = (size // (2 * SHRINK) * 2).astype(int)
    frame = image.resize((left, top, columns * SHRINK, rows * SHRINK), rows, columns)
    chest = np.divide((x - 1.1 * width - left, y + height - top, 3.2 * width, 2 * height), SHRINK)
    lifts_px = depth_px * chest_height(rng, breaths_s, TIMES_S)
    yield from torso_frames(rng, frame, tuple(chest), lifts_px, noise_levels=NOISE_LEVELS)


@data_set
def moved_chests(folder: Path) -> Iterator[Row]:
    """Those that do not breathe have a nominal rate."""
    people, patients = sorted(real("ubfc").glob("*/vid.*")), sorted(real("capnobase").glob("*.npz"))
    rng = np.random.default_rng(SEED)
    for i, brpm in enumerate([*rng.permutation(np.linspace(6, 40, CLIPS)), *[15] * STILLS]):
        breaths_s = stretched(rng, np.load(patients[i % len(patients)])["breaths_s"].ravel(), brpm)
        depth_px, person = DEPTHS_PX[i % len(DEPTHS_PX)] * (i < CLIPS), people[i % len(people)]
        moving = frames(np.random.default_rng(rng.integers(1 << 32)), person, depth_px, breaths_s)
        yield {
            "recording": kept_video(folder / f"{i}.mp4", moving, FPS, CODEC),
            "participant": person.parent.name,
            "brpm": 60 * np.ptp(breath_count(breaths_s, TIMES_S)) / TIMES_S[-1],
            "depth": f"{depth_px:g} px" if depth_px else "",
            "breathing": "all depths" if depth_px else "no breathing",
        }


def semi_synthetic(work: Path) -> Table:
    methods = f"pyphrm,{own('placed_by_flow')}"
    found = Evaluation(moved_chests(work / "chests"), "rr", "--whole", "--method", methods)
    sides = {
        title: found.by("depth", method) | found.by("breathing", method)
        for title, method in zip(("from the face", "from the flow"), found.methods, strict=True)
    }
    return side_by_side("depth of a breath", sides, "accepted", "MAE", "largest error")


def real_torsos(_: Path) -> Table:
    rows = []
    for title, (name, label) in TORSOS.items():
        found = json.loads(pyphrm("rr", real(f"torso/{name}"), "--json"))
        rows.append([title, label, f"{found['brpm']:.1f}" if found["valid"] else "refused"])
    return Table(["video", "model-labelled rate", "reading"], rows)


TABLES = (real_torsos, semi_synthetic)
