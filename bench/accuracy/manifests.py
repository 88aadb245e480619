"""Writes manifests of the recordings in $PYPHRM_DATA, for `pyphrm evaluate`.

python bench/accuracy/manifests.py FOLDER

It prints the command that scores each. The references are worked out here as the data's own
descriptions have them, so no rule of pyphrm's leaves any out.
"""

import argparse
import csv
import os
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from pyphrm._typing import Array

FPS = 30
EPISODE_S = 30
Row = dict[str, Any]


def variability(ibis_ms: Array) -> Row:
    return {"sdnn_ms": ibis_ms.std(ddof=1), "rmssd_ms": np.sqrt(np.mean(np.diff(ibis_ms) ** 2))}


def straps(data: Path) -> Iterator[tuple[Row, Array]]:
    for folder in sorted(data.glob("welltory/*/")):
        row = {"recording": folder / "PPG.csv", "participant": folder.name}
        yield row, np.loadtxt(folder / "RR.txt")


def oximetry(data: Path) -> Iterator[Row]:
    for trace in sorted([*data.glob("oximetry/*/left.csv"), *data.glob("oximetry/*/right.csv")]):
        bpm = np.genfromtxt(trace.with_name("oximeter.csv"), delimiter=",", skip_header=1)[:, 1]
        seconds = min(len(bpm), (len(trace.read_text().splitlines()) - 1) // FPS)
        for start_s in range(0, seconds - EPISODE_S + 1, EPISODE_S):
            yield {
                "recording": trace,
                "participant": trace.parent.name,
                "fps": FPS,
                "start_s": start_s,
                "length_s": EPISODE_S,
                "bpm": np.nanmean(bpm[start_s : start_s + EPISODE_S]),
            }


def chest(data: Path) -> Iterator[Row]:
    for rates in data.glob("chest/rates.csv"):
        for row in csv.DictReader(rates.read_text().splitlines()):
            path = rates.with_name(row["file"])
            yield {"recording": path, "participant": path.stem, "bpm": row["bpm"]}


def capnobase(data: Path, out: Path) -> Iterator[Row]:
    """Two minutes of each patient's pulse, brought down to a camera's rate."""
    for path in sorted(data.glob("capnobase/*.npz")):
        with np.load(path) as case:
            pulse = resample_poly(case["pulse"].astype(float), FPS, int(case["fs"]))
            beats_s = case["ecg_beats_s"]
        for start_s in (60, 240):
            name = f"capnobase-{path.stem}-{start_s}.csv"
            np.savetxt(out / name, pulse[start_s * FPS :][: 60 * FPS], header="pulse", comments="")
            within_s = beats_s[(beats_s >= start_s) & (beats_s < start_s + 60)]
            row = {"recording": name, "participant": path.stem, "fs": FPS}
            yield row | variability(1000 * np.diff(within_s))


def main(data: Path, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    manifests = {
        "welltory-finger": [row | {"bpm": 60_000 / ms.mean()} for row, ms in straps(data)],
        "welltory-hrv": [row | variability(ms) for row, ms in straps(data)],
        "oximetry-finger": list(oximetry(data)),
        "capnobase-hrv": list(capnobase(data, out)),
        "chest-hand": list(chest(data)),
    }
    if not any(manifests.values()):
        raise SystemExit(f"There are no recordings in {data}; set PYPHRM_DATA to their folder.")
    for name, rows in manifests.items():
        if rows:
            with open(path := out / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, rows[0])
                writer.writeheader()
                writer.writerows(rows)
            print("pyphrm evaluate", shlex.quote(str(path)), "--measurement", name.split("-")[1])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    main(Path(os.environ.get("PYPHRM_DATA", "")).absolute(), parser.parse_args().folder)
