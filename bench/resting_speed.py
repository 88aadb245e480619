"""Times `pyphrm rhr`, from start to exit, on a million readings in each form that it takes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROWS = 1_000_000
FORMS = {
    "plain.csv": ("time,bpm\n", "{0}+01:00,{1}\n", ""),
    "live.csv": ("time,bpm,confidence,valid\n", "{0}+01:00,{1},-2.41,true\n", ""),
    "live.jsonl": (
        "",
        '{{"format_version": 1, "time": "{0}+01:00", "start_s": 3.0, "bpm": {1}, '
        '"confidence": -2.41, "valid": true, "reason": null}}\n',
        "",
    ),
    "export.xml": (
        "<HealthData>\n",
        '<Record type="HKQuantityTypeIdentifierHeartRate" sourceName="Watch" unit="count/min" '
        'startDate="{0} +0100" endDate="{0} +0100" value="{1}"/>\n',
        "</HealthData>\n",
    ),
}


def write(path: Path) -> None:
    opening, line, closing = FORMS[path.name]
    rng = np.random.default_rng(0)
    with open(path, "w") as file:
        file.write(opening)
        for rows in np.arange(ROWS).reshape(100, -1):  # A child inherits our peak of memory.
            times = np.datetime_as_string(np.datetime64("2024-01-01T00:00:00") + 30 * rows)
            bpm = rng.uniform(55, 120, len(rows)).round(1)
            file.writelines(map(line.format, times.tolist(), bpm.tolist()))
        file.write(closing)


def main(names: list[str]) -> None:
    for name in names or FORMS:
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, name))
            start_s = time.perf_counter()
            child = subprocess.Popen(
                [sys.executable, "-m", "pyphrm", "rhr", path], stdout=subprocess.DEVNULL
            )
            _, status, usage = os.wait4(child.pid, 0)
            assert status == 0
            print(f"{name}: {time.perf_counter() - start_s:.2f} s, {usage.ru_maxrss >> 10} MiB")


if __name__ == "__main__":
    main(sys.argv[1:])
