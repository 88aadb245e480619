"""What `vitals` costs beside the three separate calls, in CPU time. The budget is 0.6×.

python bench/vitals.py VIDEO...   (each of one person, and 20 s or longer)
"""

import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import pyphrm

BUDGET, ROUNDS = 0.6, 3
SEPARATE = (pyphrm.heart_rate, pyphrm.heart_rate_variability, pyphrm.respiratory_rate)


def cpu_s(measure: Callable[[str], Any], video: str) -> float:
    start_s = time.process_time()
    measure(video)
    return time.process_time() - start_s


def main(videos: list[str]) -> int:
    warnings.simplefilter("ignore", pyphrm.InputWarning)
    print("| video | hr (s) | hrv (s) | rr (s) | vitals (s) | ratio |\n|---|---|---|---|---|---|")
    ratios = []
    for video in videos:
        rounds = [[cpu_s(f, video) for f in (*SEPARATE, pyphrm.vitals)] for _ in range(ROUNDS)]
        least = [min(each) for each in zip(*rounds, strict=True)]
        ratios.append(least[-1] / sum(least[:-1]))
        print("|", " | ".join([video, *(f"{n:.2f}" for n in (*least, ratios[-1]))]), "|")
    return int(max(ratios) > BUDGET)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]) if sys.argv[1:] else __doc__)
