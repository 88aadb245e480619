"""Heart rate from real faces in daily life. Every row but the first is semi-synthetic."""

import csv
import functools
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import av
import hardships
import numpy as np
from common import Table, real
from face import honesty_rows
from scipy import signal

import pyphrm
from pyphrm._typing import Array, Box
from pyphrm.face.result import HeartRate

BOXES = {
    3: (308, 127, 110, 144),
    5: (303, 135, 132, 174),
    9: (350, 168, 110, 145),
    11: (322, 210, 110, 144),
    13: (253, 135, 133, 174),
    15: (308, 224, 110, 144),
    17: (280, 168, 111, 145),
    20: (280, 141, 111, 144),
}
SHORT_S = 20.4
CONDITIONS = {
    "in the hand": hardships.in_the_hand,
    "walking": hardships.walking,
    "steps of exposure": hardships.exposure_steps,
    "masked": hardships.masked,
    "chin cut off": hardships.chin_cut_off,
    "tilted": hardships.tilted,
    "dim": hardships.dim,
    "photograph": hardships.photograph,
}
Outcome = tuple[bool, bool, float]
"""Of a window: accepted, right, and its probability."""


class Person(NamedTuple):
    video: Path
    fps: float
    beats_s: Array
    """Of the contact pulse."""
    rates: dict[int, float]
    """By the start of each 8 s window whose reference can be trusted."""
    box: Box
    seed: int


def people() -> Iterator[Person]:
    rows = list(csv.reader(real("ubfc/windows.csv").read_text().splitlines()))[1:]
    for number, box in BOXES.items():
        folder = real(f"ubfc/subject{number}")
        with av.open(folder / "vid.mp4") as container:
            fps = float(container.streams.video[0].average_rate)
        rates = {int(row[1]): float(row[-1]) for row in rows if row[0] == f"subject{number}"}
        beats_s = beats_of(np.loadtxt(folder / "ground_truth.txt")[0], fps)
        yield Person(folder / "vid.mp4", fps, beats_s, rates, box, number)


def beats_of(pulse: Array, fs: float) -> Array:
    smooth = signal.sosfiltfilt(signal.butter(2, [0.6, 4], "band", fs=fs, output="sos"), pulse)
    fine = signal.resample_poly(smooth, 10, 1)
    return signal.find_peaks(fine, distance=3.3 * fs, prominence=0.8 * fine.std())[0] / (10 * fs)


def scored(result: HeartRate, truth: Callable[[float], float | None]) -> list[Outcome]:
    """Windows for which `truth` gives None are left out. NaN stands for no pulse."""
    return [
        (w.valid, w.bpm is not None and abs(w.bpm - bpm) < 5, w.probability or 0)
        for w in result.windows
        if (bpm := truth(w.start_s)) is not None
    ]


def slowed(person: Person, bpm: int) -> list[Outcome]:
    """The video played so slowly that the heart beats at a resting rate."""
    speed = bpm / np.median(list(person.rates.values()))
    beats_s = person.beats_s / speed

    def truth(start_s: float) -> float | None:
        beats = beats_s[(beats_s >= start_s) & (beats_s < start_s + 8)]
        known = start_s % 4 == 0 and start_s * speed // 4 * 4 in person.rates and len(beats) >= 4
        return 60 / np.diff(beats).mean() if known else None

    return scored(pyphrm.heart_rate(person.video, fps=person.fps * speed), truth)


def rows_of(person: Person) -> Iterator[tuple[str, list[Outcome]]]:
    yield "as recorded", scored(pyphrm.heart_rate(person.video), person.rates.get)
    for bpm in (62, 52, 45):
        yield f"slowed to {bpm} bpm", slowed(person, bpm)
    frames = hardships.frames_of(person.video, SHORT_S)[0]
    for name, condition in CONDITIONS.items():
        clip = condition(frames, person.box, np.random.default_rng(person.seed))
        truth = (lambda _: np.nan) if name == "photograph" else person.rates.get
        yield name, scored(pyphrm.heart_rate(clip, fps=person.fps), truth)


def talking(path: Path, seed: int) -> list[Outcome]:
    """A real person who talks and moves, with a faint pulse planted after decoding."""
    bpm = 56 + 13 * seed % 36
    frames, times_s = hardships.frames_of(path, 16)
    clip = hardships.planted(frames, times_s, bpm, seed)
    return scored(pyphrm.heart_rate(clip, times_s=times_s), lambda _: bpm)


@functools.cache
def outcomes() -> dict[str, list[Outcome]]:
    warnings.simplefilter("ignore", pyphrm.InputWarning)
    found: dict[str, list[Outcome]] = {}
    for person in people():
        for name, own in rows_of(person):
            found.setdefault(name, []).extend(own)
    clips = enumerate(sorted(real("talking").iterdir()))
    return found | {"talking": [each for seed, path in clips for each in talking(path, seed)]}


def rows(_: Path) -> Table:
    lines = []
    for name, own in outcomes().items():
        accepted, right = np.array(own, bool).T[:2]
        shares = (f"{(accepted & right).mean():.0%}", f"{(accepted & ~right).mean():.1%}")
        lines.append([name, str(len(own)), *shares])
    return Table(["real faces", "windows", "accepted and right", "accepted and wrong"], lines)


def honesty(_: Path) -> Table:
    _, right, probability = np.concatenate(list(outcomes().values())).T
    return Table(["real faces: probability", "windows", "right"], honesty_rows(probability, right))


TABLES = (rows, honesty)
