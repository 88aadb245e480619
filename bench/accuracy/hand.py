"""The accuracy of `pyphrm.hand_heart_rate` and its baselines.

chest: real recordings (MSCardio), whole and in parts of 30 s.
hand: simulated, with beat shapes and tremor frequencies that training never draws.
gate: simulated; how often a reading is given where there should be none, or a wrong one.
personal: simulated; the general model beside one fitted to each person. It needs PyTorch.
"""

import argparse
import csv
import dataclasses
import os
from collections import Counter
from pathlib import Path

import numpy as np

import pyphrm
from pyphrm._typing import Array
from pyphrm.hand.measure import METHODS
from pyphrm.hand.model import load_model
from pyphrm.hand.result import HandHeartRate
from pyphrm.hand.source import load_motion
from pyphrm.io.acceleration import read_acceleration
from pyphrm.simulate.motion import motion_recording


def estimate(result: HandHeartRate) -> float:
    """The reading, or where there is none, the median of all windows: a refusal hides no error."""
    return result.bpm or float(np.median([window.bpm or 0 for window in result.windows]))


def by_means(result: HandHeartRate) -> HandHeartRate:
    """The reading that the paper's mean interval would give."""
    rates = [window.bpm for window in result.windows if window.valid]
    return dataclasses.replace(result, bpm=float(np.median(rates))) if result.valid else result


def score(label: str, results: list[HandHeartRate], true_bpm: Array | list[float]) -> None:
    errors = abs(np.array([estimate(result) for result in results]) - true_bpm)
    valid = np.array([result.valid for result in results])
    print(
        f"{label:28} n {len(errors):3}  error: median {np.median(errors):5.2f}, "
        f"90th percentile {np.percentile(errors, 90):5.1f}  accepted {valid.sum():3}, "
        f"within 3 bpm {(valid & (errors <= 3)).sum():3}, "
        f"over 10 off {(valid & (errors > 10)).sum()}, worst {errors[valid].max(initial=0):.1f}"
    )


def chest(options: argparse.Namespace) -> None:
    folder = Path(os.environ.get("PYPHRM_DATA", ".")) / "chest"
    if not (folder / "rates.csv").exists():
        raise SystemExit(f"{folder} lacks rates.csv; set PYPHRM_DATA to the recordings' folder.")
    with open(folder / "rates.csv") as file:
        rates = {row["file"]: float(row["bpm"]) for row in csv.DictReader(file)}
    recordings = [read_acceleration(folder / name) for name in rates]

    def run(part: slice, method: str = METHODS[0]) -> list[HandHeartRate]:
        return [
            pyphrm.hand_heart_rate(values[part], times_s=times_s[part], method=method)
            for values, times_s, _ in recordings
        ]

    for method in METHODS:
        results = run(slice(None), method)
        score(method, results, list(rates.values()))
        if method == METHODS[0]:
            score(
                "  by the windows' mean rates", list(map(by_means, results)), list(rates.values())
            )
    parts = [result for at in (0, 3000, 6000) for result in run(slice(at, at + 3000))]
    score("handrate, parts of 30 s", parts, 3 * list(rates.values()))


def hand(options: argparse.Namespace) -> None:
    recordings = [motion_recording(seed, unseen=True) for seed in range(options.count)]
    true_bpm, snr_db = np.array([(r.bpm, r.snr_db) for r in recordings]).T
    for method in METHODS:
        results = [
            pyphrm.hand_heart_rate(r.acceleration, fs=100, method=method) for r in recordings
        ]
        score(method, results, true_bpm)
        for low, high in ((-12, -6), (-6, 0), (0, 8)) if method == METHODS[0] else ():
            chosen = np.flatnonzero((snr_db >= low) & (snr_db < high))
            score(f"  {low} to {high} dB", [results[i] for i in chosen], true_bpm[chosen])


def gate(options: argparse.Namespace) -> None:
    seeds = range(5000, 5000 + options.count)
    for label, settings in {
        "table": {"place": "table"},
        "walking": {"place": "walking"},
        "tremor without a heartbeat": {"snr_db": -80, "unseen": True},
    }.items():
        results = [
            pyphrm.hand_heart_rate(motion_recording(seed, **settings).acceleration, fs=100)
            for seed in seeds
        ]
        print(f"{label:28}", dict(Counter((r.reason or "ACCEPTED").split(":")[0] for r in results)))
    for low, high in ((38, 50), (120, 180)):
        recordings = [
            motion_recording(seed, place=("hand", "chest")[seed % 2], bpm=bpm, unseen=True)
            for seed, bpm in zip(seeds, np.linspace(low, high, len(seeds)), strict=True)
        ]
        results = [pyphrm.hand_heart_rate(r.acceleration, fs=100) for r in recordings]
        score(f"{low} to {high} bpm", results, [r.bpm for r in recordings])


def personal(options: argparse.Namespace) -> None:
    from pyphrm.train.hand.personal import align, personalise

    general, fitted, true_bpm = [], [], []
    for seed in range(options.people):
        own = [motion_recording(seed, unseen=True, snr_db=-3, session=n) for n in range(6)]
        sessions = [
            align(load_motion(r.acceleration, fs=100), r.beats_s, load_model()) for r in own
        ]
        model = personalise(sessions, load_model())
        for number in range(6, 26):
            later = motion_recording(seed, unseen=True, session=number)
            general.append(pyphrm.hand_heart_rate(later.acceleration, fs=100))
            fitted.append(pyphrm.hand_heart_rate(later.acceleration, fs=100, model=model))
            true_bpm.append(later.bpm)
    score("general", general, true_bpm)
    score("personal", fitted, true_bpm)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (chest, hand, gate, personal)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--count", type=int, default=100, help="simulated recordings of each kind")
    parser.add_argument("--people", type=int, default=2, help="personal models to fit")
    arguments = parser.parse_args()
    parts[arguments.part](arguments)
