"""Runs the two-week example with its two commands, and scores the days against its truth.

python bench/resting_example.py FOLDER     (renders the clips there if they are missing)
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from pyphrm.sources.tables.table import read_table

EXAMPLE = Path(__file__).parents[1] / "examples" / "two_weeks.py"


def python(*words: object) -> bytes:
    return subprocess.check_output([sys.executable, *map(str, words)])


def main(folder: Path) -> int:
    clips, readings = folder / "clips", folder / "readings.csv"
    if not (clips / "truth.csv").exists():
        python(EXAMPLE, clips)
    readings.unlink(missing_ok=True)
    python("-m", "pyphrm", "batch", clips, "-o", readings)
    result = python("-m", "pyphrm", "rhr", readings, "--plot", folder / "resting.png", "--json")
    days, truth = json.loads(result)["days"], read_table(clips / "truth.csv").numbers("bpm")
    third = np.flatnonzero(np.diff(truth))[0] + 3
    rows = (
        f"one,{day['date']},{truth[index]},{day['bpm'] or ''},{index == third}\n"
        for index, day in enumerate(days[2:], 2)
    )
    (scored := folder / "days.csv").write_text(
        "participant,date,reference,estimate,after_step\n" + "".join(rows)
    )
    printed = python("-m", "pyphrm", "evaluate", scored, "--measurement", "rhr", "--json")
    (scores,) = json.loads(printed)["scores"]
    overall, after_step = (
        part["accepted"]["by_clip"]["mae"]["value"]
        for part in (scores["overall"], scores["groups"]["after_step"]["True"])
    )
    print("bpm:", *(day["bpm"] for day in days))
    print(f"MAE from the third day: {overall:.2f} bpm (target: 2)")
    print(f"error on the third day of the step of 8 bpm: {after_step:.2f} bpm (target: 2)")
    return int(not (all(day["valid"] for day in days) and max(overall, after_step) <= 2))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
