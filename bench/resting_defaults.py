"""Fits the resting rate's bias and noise to simulated people, and scores the defaults on others."""

import numpy as np

import pyphrm
from pyphrm.resting import fit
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


def main() -> None:
    print("fitted:", fit(map(person, range(PEOPLE)), percentiles=[10]))
    rows = [
        (day.bpm - true_bpm, day.measured_bpm - true_bpm, day.sd_bpm)
        for readings, truth in map(person, range(PEOPLE, 2 * PEOPLE))
        for day, true_bpm in zip(
            pyphrm.resting_heart_rate(readings).days, truth.values(), strict=True
        )
    ]
    filtered, alone, sd = np.abs(rows).T
    print(
        f"defaults on {PEOPLE} other simulated people: MAE {filtered.mean():.2f} bpm, "
        f"{alone.mean():.2f} without the filter; "
        f"the 95% interval holds the truth on {np.mean(filtered < 1.96 * sd):.0%} of days"
    )


if __name__ == "__main__":
    main()
