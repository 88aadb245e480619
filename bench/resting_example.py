"""Runs the two-week example with its two commands, and scores the days against its truth.

python bench/resting_example.py FOLDER     (renders the clips there if they are missing)
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from pyphrm.io.table import read_table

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
    bpm = np.array([day["bpm"] for day in json.loads(result)["days"]], float)
    truth = read_table(clips / "truth.csv").numbers("bpm")
    error = np.abs(bpm - truth)
    third = np.flatnonzero(np.diff(truth))[0] + 3
    print("bpm:", *bpm.round(1))
    print(f"MAE from the third day: {error[2:].mean():.2f} bpm (target: 2)")
    print(f"error on the third day of the step of 8 bpm: {error[third]:.2f} bpm (target: 2)")
    return int(not (error[2:].mean() <= 2 and error[third] <= 2))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
