"""Fits the resting rate's bias and noise to simulated people, and scores the defaults on others."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import pyphrm
from pyphrm.resting import fit
from pyphrm.resting.result import Day
from pyphrm.simulate.days import moments, resting_course

START = np.datetime64("2024-01-01T00:00:00")
PEOPLE, DAYS = 40, 60
READING_SD_BPM = 2.0


def person(seed: int) -> tuple[tuple[np.ndarray, np.ndarray], dict[np.datetime64, float]]:
    rng = np.random.default_rng(seed)
    resting_bpm = resting_course(rng, DAYS)
    times_s, bpm = moments(rng, resting_bpm, int(rng.integers(20, 60)))
    readings = START + times_s.astype(int), bpm + rng.normal(0, READING_SD_BPM, len(bpm))
    dates = START.astype("datetime64[D]") + np.arange(DAYS)
    return readings, dict(zip(dates, resting_bpm, strict=True))


def mae_bpm(days: list[tuple[int, Day, float]], field: str) -> float:
    """As `pyphrm evaluate` scores a table of these estimates."""
    rows = (f"p{seed},{day.date},{true},{getattr(day, field)}\n" for seed, day, true in days)
    with tempfile.TemporaryDirectory() as folder:
        (table := Path(folder, "days.csv")).write_text(
            "participant,date,reference,estimate\n" + "".join(rows)
        )
        words = ("-m", "pyphrm", "evaluate", table, "--measurement", "rhr", "--json")
        scores = json.loads(subprocess.check_output([sys.executable, *words]))["scores"]
    return scores[0]["overall"]["accepted"]["by_clip"]["mae"]["value"]


def main() -> None:
    print("fitted:", fit(map(person, range(PEOPLE)), percentiles=[10]))
    days = []
    for seed in range(PEOPLE, 2 * PEOPLE):
        readings, truth = person(seed)
        found = pyphrm.resting_heart_rate(readings).days
        days += [(seed, day, true) for day, true in zip(found, truth.values(), strict=True)]
    held = np.mean([abs(day.bpm - true) < 1.96 * day.sd_bpm for _, day, true in days])
    print(
        f"defaults on {PEOPLE} other simulated people: MAE {mae_bpm(days, 'bpm'):.2f} bpm, "
        f"{mae_bpm(days, 'measured_bpm'):.2f} without the filter; "
        f"the 95% interval holds the truth on {held:.0%} of days"
    )


if __name__ == "__main__":
    main()
