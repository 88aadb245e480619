"""PHRM's statistics. The participant, not the clip, is the unit that is sampled.

Departure from the paper: the bootstrap is studentised. Errors are skewed and most studies have
far fewer than its 100 participants, where plain percentiles cover well under 95%.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from pyphrm._typing import Array


@dataclass(frozen=True)
class Settings:
    resamples: int = 2000
    fewest_participants: int = 5
    """For an interval. Even the whole range of four people misses their median one time in 8."""
    significance: float = 0.05
    margin_points: float = 5.0
    """Of MAPE, for non-inferiority."""
    agreement_sds: float = 1.96


SETTINGS = Settings()


@dataclass(frozen=True)
class Figure:
    """A value and its 95% interval. None stands for what the data cannot tell."""

    value: float | None = None
    low: float | None = None
    high: float | None = None

    def root(self) -> "Figure":
        parts = (self.value, self.low, self.high)
        return Figure(*(None if part is None else math.sqrt(part) for part in parts))


@dataclass(frozen=True)
class TargetTest:
    """A one-sided test that the errors lie below `limit`."""

    metric: str
    limit: float
    p: float
    met: bool
    test: str = "wilcoxon"
    """Or "sign", or "t"."""


@dataclass(frozen=True)
class NonInferiority:
    """One group's mean MAPE less that of everyone else, in percentage points."""

    group: str
    difference: Figure
    margin: float
    met: bool | None


@dataclass(frozen=True)
class Agreement:
    """Bland and Altman's mean difference, and the limits that hold 95% of differences."""

    bias: float
    low: float
    high: float


def cluster_mean(totals: Array, counts: Array) -> Figure:
    """The mean of a size over all clips, from each participant's sum and count of them."""
    totals, counts = totals[counts > 0], counts[counts > 0]
    if not len(counts):
        return Figure()
    if len(counts) < SETTINGS.fewest_participants:
        return Figure(float(totals.sum() / counts.sum()))
    mean = _studentised(_ratio, (totals, counts), True, np.ptp(totals / counts))
    return replace(mean, low=max(mean.low or 0, 0.0))


def cluster_share(hits: Array, counts: Array) -> Figure:
    """A share of clips, with Wilson's interval for as many independent clips as they are worth.

    A bootstrap fails here: when everyone, or all but one, is always accepted, resamples don't vary.
    """
    people = len(counts)
    if people < SETTINGS.fewest_participants:
        return cluster_mean(hits, counts)
    share, error = map(float, _ratio(hits, counts))
    worth = share * (1 - share) / max(error**2, 1e-12) if 0 < share < 1 else people
    weight = stats.t.ppf(0.975, people - 1) ** 2 / np.clip(worth, people, counts.sum())
    middle, reach = share + weight / 2, math.sqrt(weight * (share * (1 - share) + weight / 4))
    low, high = np.clip(np.array([middle - reach, middle + reach]) / (1 + weight), 0, 1).tolist()
    return Figure(share, min(low, share), max(high, share))


def non_inferiority(group: str, own: Array, others: Array) -> NonInferiority:
    """`own` and `others` hold one MAPE for each participant."""
    if min(len(own), len(others)) >= SETTINGS.fewest_participants:
        difference = _studentised(_difference, (own, others), False, np.ptp(own) + np.ptp(others))
    else:
        difference = Figure(float(own.mean() - others.mean()) if len(own) * len(others) else None)
    met = None if difference.high is None else difference.high < SETTINGS.margin_points
    return NonInferiority(group, difference, SETTINGS.margin_points, met)


def target_test(errors: Array, metric: str, limit: float, test: str) -> TargetTest:
    p = {"wilcoxon": _signed_rank_p, "sign": _sign_p, "t": _student_p}[test](errors - limit)
    return TargetTest(metric, limit, p, p < SETTINGS.significance, test)


def _signed_rank_p(excess: Array) -> float:
    if not len(excess := excess[excess != 0]):
        return 1.0
    # With ties among few values SciPy would enumerate every pattern of signs, for seconds. Its
    # table for untied values is conservative there.
    method = "exact" if len(excess) <= 50 else "auto"
    return float(stats.wilcoxon(excess, alternative="less", method=method).pvalue)


def _sign_p(excess: Array) -> float:
    return float(stats.binom.cdf(np.sum(excess > 0), np.count_nonzero(excess), 0.5))


def _student_p(excess: Array) -> float:
    if len(excess) < 2:
        return 1.0
    error = max(excess.std(ddof=1) / math.sqrt(len(excess)), 1e-12)
    return float(stats.t.cdf(excess.mean() / error, len(excess) - 1))


def agreement(differences: Array, participants: Array) -> Agreement | None:
    """Limits for unequal numbers of repeats of a changing quantity (Bland and Altman 2007)."""
    if len(differences) < 2:
        return None
    _, person, counts = np.unique(participants, return_inverse=True, return_counts=True)
    clips, people, bias = len(differences), len(counts), float(differences.mean())
    if people in (1, clips):
        variance = differences.var(ddof=1)
    else:
        means = np.bincount(person, differences) / counts
        within = np.sum((differences - means[person]) ** 2) / (clips - people)
        between = counts @ (means - bias) ** 2 / (people - 1)
        repeats = (clips**2 - counts @ counts) / ((people - 1) * clips)
        variance = within + max(float(between - within), 0) / repeats
    reach = SETTINGS.agreement_sds * math.sqrt(variance)
    return Agreement(bias, bias - reach, bias + reach)


def correlation(first: Array, second: Array) -> float | None:
    if len(first) < 3 or min(np.ptp(first), np.ptp(second)) < 1e-9:
        return None
    return float(np.corrcoef(first, second)[0, 1])


def slope(estimates: Array, references: Array) -> float | None:
    if len(references) < 3 or np.ptp(references) < 1e-9:
        return None
    return float(np.cov(estimates, references)[0, 1] / references.var(ddof=1))


def _ratio(totals: Array, counts: Array) -> tuple[Array, Array]:
    """The ratio of sums along the last axis, and its standard error between participants."""
    people, ratio = counts.shape[-1], totals.sum(-1) / counts.sum(-1)
    squares = np.sum((totals - ratio[..., None] * counts) ** 2, -1)
    return ratio, np.sqrt(squares * people / (people - 1)) / counts.sum(-1)


def _difference(own: Array, others: Array) -> tuple[Array, Array]:
    variance = sum(part.var(-1, ddof=1) / part.shape[-1] for part in (own, others))
    return own.mean(-1) - others.mean(-1), np.sqrt(variance)


def _studentised(
    statistic: Callable[..., tuple[Array, Array]],
    samples: tuple[Array, Array],
    paired: bool,
    spread: float,
) -> Figure:
    """The bootstrap-t interval, on neither side narrower than Student's.

    A resample of equal values has no error to divide by, so twice the `spread` bounds each side.
    """
    value, error = map(float, statistic(*samples))

    def pivot(*resampled: Array, axis: int) -> Array:
        values, errors = statistic(*resampled)
        return (values - value) / np.maximum(errors, 1e-12)

    pivots = stats.bootstrap(
        samples,
        pivot,
        paired=paired,
        n_resamples=SETTINGS.resamples,
        batch=500,
        method="percentile",
        random_state=np.random.default_rng(0),
    ).confidence_interval
    student = stats.t.ppf(0.975, len(samples[0]) - 1 if paired else sum(map(len, samples)) - 2)
    below, above = np.minimum(error * np.maximum([pivots.high, -pivots.low], student), 2 * spread)
    return Figure(value, value - float(below), value + float(above))
