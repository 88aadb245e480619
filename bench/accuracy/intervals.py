"""How often the 95% intervals of `pyphrm evaluate` hold the true value, in simulated studies.

Each participant has 5 to 24 clips, a log-normal mean error, and their own chance of acceptance.
"""

import numpy as np

from pyphrm.evaluate import statistics

STUDIES = 500
SPREAD = 0.5

if __name__ == "__main__":
    print("participants    MAE  acceptance  difference between groups")
    for people in (5, 8, 30):
        rng, covered = np.random.default_rng(people), []
        for _ in range(STUDIES):
            counts = rng.integers(5, 25, people)
            own, others = rng.lognormal(0, SPREAD, people), rng.lognormal(0, SPREAD, 2 * people)
            mean = np.exp(SPREAD**2 / 2)
            figures = (
                (statistics.cluster_mean(rng.gamma(counts, own), counts), mean),
                (
                    statistics.cluster_share(rng.binomial(counts, rng.beta(4, 1, people)), counts),
                    0.8,
                ),
                (statistics.non_inferiority("", 6 * own, 4 * others).difference, 2 * mean),
            )
            covered.append([figure.low <= truth <= figure.high for figure, truth in figures])
        print("{:12}  {:5.1%}  {:10.1%}  {:25.1%}".format(people, *np.mean(covered, axis=0)))
