"""The accuracy of `pyphrm.fingertip_heart_rate`: python bench/accuracy/fingertip.py [PART ...]

The real recordings are read from the folder that PYPHRM_DATA names.
"""

import argparse
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pyphrm import fingertip_heart_rate
from pyphrm._typing import Array
from pyphrm.simulate.codec import Codec, write_video
from pyphrm.simulate.fingertip import NOISES, fingertip_frames, fingertip_trace, pulseless_trace

FPS = 30
EPISODE_S = 30
PHONE = Codec(options={"crf": "20", "preset": "veryfast", "g": "30", "bf": "0"})
Episode = tuple[Array, Array, float]
"""A trace, its times and its true rate."""


def folders(name: str) -> list[Path]:
    found = sorted(Path(os.environ.get("PYPHRM_DATA", "")).glob(f"{name}/*/"))
    if not found:
        raise SystemExit(
            f"There are no {name} recordings; set PYPHRM_DATA to the folder above them."
        )
    return found


def welltory_episodes() -> Iterator[Episode]:
    for folder in folders("welltory"):
        table = np.loadtxt(folder / "PPG.csv", delimiter=",", skiprows=1)
        yield table[:, 1:], table[:, 0] / 1000, 60_000 / np.loadtxt(folder / "RR.txt").mean()


def oximetry_episodes() -> Iterator[Episode]:
    times_s = np.arange(EPISODE_S * FPS) / FPS
    for folder in folders("oximetry"):
        bpm = np.genfromtxt(folder / "oximeter.csv", delimiter=",", skip_header=1)[:, 1]
        for hand in ("left", "right"):
            rgb = np.loadtxt(folder / f"{hand}.csv", delimiter=",", skiprows=1)
            for end in range(EPISODE_S, min(len(bpm), len(rgb) // FPS) + 1, EPISODE_S):
                start = end - EPISODE_S
                yield rgb[start * FPS : end * FPS], times_s, np.nanmean(bpm[start:end])


def of_trace(rgb: Array, times_s: Array) -> float | None:
    return fingertip_heart_rate(rgb, times_s=times_s).bpm


def of_video(rgb: Array, times_s: Array) -> float | None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "finger.mp4")
        frames = fingertip_frames(np.random.default_rng(0), rgb)
        write_video(path, frames, FPS, PHONE, times_s=times_s)
        return fingertip_heart_rate(path).bpm


def report(label: str, pairs: list[tuple[float | None, float | None]]) -> None:
    errors = np.array([found - true for found, true in pairs if found and true])
    print(
        f"{label}: {len(errors)} of {len(pairs)} accepted, MAE {abs(errors).mean():.2f} bpm, "
        f"bias {errors.mean():+.2f}, largest error {abs(errors).max():.2f}"
    )


def welltory() -> None:
    report("Welltory", [(of_trace(rgb, t), bpm) for rgb, t, bpm in welltory_episodes()])


def oximetry() -> None:
    report("Oximetry", [(of_trace(rgb, t), bpm) for rgb, t, bpm in oximetry_episodes()])


def video() -> None:
    sets = {"Welltory": list(welltory_episodes()), "Oximetry": list(oximetry_episodes())[::17]}
    for name, episodes in sets.items():
        pairs = [(of_video(rgb, t), of_trace(rgb, t)) for rgb, t, _ in episodes]
        report(f"{name} as H.264, against the trace", pairs)


def noise() -> None:
    rng, count = np.random.default_rng(2022), 200
    for kind in NOISES:
        for seconds in (10, 30):
            times_s = np.arange(seconds * FPS) / FPS
            found = [of_trace(pulseless_trace(rng, times_s, kind), times_s) for _ in range(count)]
            print(f"Noise, {kind}, {seconds} s: {count - found.count(None)} of {count} accepted")


def simulated() -> None:
    rng, times_s = np.random.default_rng(2022), np.arange(EPISODE_S * FPS) / FPS
    for label, noise_size, moves_per_s in (
        ("still", 0.1, 0),
        ("noisy", 0.5, 0),
        ("moving", 0.1, 0.15),
    ):
        pairs: list[tuple[float | None, float | None]] = []
        for bpm in rng.uniform(35, 200, 100):
            rgb = fingertip_trace(rng, times_s, bpm, noise=noise_size, moves_per_s=moves_per_s)
            pairs.append((of_trace(rgb, times_s), bpm))
        report(f"Simulated, {label}", pairs)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (welltory, oximetry, video, noise, simulated)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"{', '.join(parts)}; default: all"
    )
    names = parser.parse_args().parts or parts
    if unknown := set(names) - set(parts):
        parser.error(f"{unknown.pop()!r} is not one of {', '.join(parts)}")
    for name in names:
        parts[name]()
