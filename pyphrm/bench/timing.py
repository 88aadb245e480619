"""Times contestants in turns, so that whatever else the machine does falls on all of them alike."""

import gc
import time
from collections.abc import Mapping

from pyphrm.bench.cases import Call

SHORTEST_TIMING_S = 2e-4
"""A quicker call is repeated, and its mean taken as one timing."""
LEAST_ROUNDS, MOST_ROUNDS = 3, 400


def interleaved(calls: Mapping[str, Call], seconds: float) -> dict[str, list[float]]:
    """Each call's timings in seconds, from rounds that take about `seconds` in all."""
    first = {name: _time(call, 1) for name, call in calls.items()}
    quick = {name for name in calls if first[name] < 0.1}
    repeats = dict.fromkeys(calls, 1)
    for name in quick:
        repeats[name] = int(SHORTEST_TIMING_S / min(_time(calls[name], 1) for _ in range(3))) + 1
    timings: dict[str, list[float]] = {name: [] for name in calls}
    end = time.perf_counter() + seconds
    gc.collect()
    for done in range(1, MOST_ROUNDS + 1):
        for name, call in calls.items():
            if name in quick:
                call()  # the contestant before has pushed this one's data out of the caches
            timings[name].append(_time(call, repeats[name]))
        if done >= LEAST_ROUNDS and time.perf_counter() > end:
            break
    return timings


def _time(call: Call, repeats: int) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats
