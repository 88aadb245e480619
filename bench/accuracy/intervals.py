"""How often the 95% intervals of `pyphrm evaluate` hold the true value, in simulated studies.

Each participant has 5 to 24 clips, a log-normal mean error, and their own chance of acceptance.
"""

from pathlib import Path

import numpy as np
from common import Table
from numpy.random import Generator

from pyphrm.evaluate import statistics

STUDIES = 1000
SPREAD = 0.5


def held(rng: Generator, people: int) -> list[bool]:
    counts, mean = rng.integers(5, 25, people), np.exp(SPREAD**2 / 2)
    own, others = rng.lognormal(0, SPREAD, people), rng.lognormal(0, SPREAD, 2 * people)
    figures = (
        (statistics.cluster_mean(rng.gamma(counts, own), counts), mean),
        (statistics.cluster_share(rng.binomial(counts, rng.beta(4, 1, people)), counts), 0.8),
        (statistics.non_inferiority("", 6 * own, 4 * others).difference, 2 * mean),
    )
    return [figure.low <= truth <= figure.high for figure, truth in figures]


def coverage(_: Path) -> Table:
    rows = []
    for people in (5, 8, 30):
        rng = np.random.default_rng(people)
        shares = np.mean([held(rng, people) for _ in range(STUDIES)], axis=0)
        rows.append([str(people), *(f"{share:.1%}" for share in shares)])
    return Table(["participants", "MAE", "acceptance", "difference between groups"], rows)


TABLES = (coverage,)
