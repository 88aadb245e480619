"""How the upstroke's height and length change from beat to beat. Both move the upstroke's time."""

from typing import NamedTuple

import numpy as np

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.hrv.mean_beat import TINY, mean_beat, slope_of

FOOT_SLOPE = 0.2
"""Of the steepest: where the upstroke is taken to start."""
STANDARD_ERRORS = 2.0


class Form(NamedTuple):
    heights: Array
    """Of each upstroke, over the mean beat's."""
    stretch: float
    """From 0, where all upstrokes last alike, to 1, where each is stretched with its intervals."""
    leak: float
    """The share of a neighbour's shift in each time, since an upstroke comes after its beat."""


def upstroke_form(wave: Array, places: Array, trust: Array, period: float) -> Form:
    """An upstroke that lasts longer before a long interval, and not after one, is part of it.

    Then its middle lies a fixed share of the way to the next beat, and moves with that beat too.
    """
    mean = mean_beat(wave, places, trust, period)
    middle, slope = len(mean) // 2, slope_of(mean)
    rising = np.sign(slope[middle]) * slope[middle::-1][: middle // 3]
    foot = max(2, int(np.argmax(np.append(rising, 0) <= FOOT_SLOPE * rising[0])))
    lags = np.arange(len(mean)) - middle
    window = np.cos(np.pi / 2 * np.minimum(abs(lags) / (2 * foot), 1)) ** 2
    changes = np.array([mean, -lags * slope, slope, np.ones(len(mean))])
    probes = _inverse(changes, window) @ (changes * window)
    heights, longer = (_core.weigh_beats(wave, places, probe) for probe in probes[:2])

    lengths = np.diff(places) / period
    after, before = lengths[1:], lengths[:-1]
    causes = np.array([(after - before) / 2, (after + before) / 2 - 1, np.ones(len(after))])
    weights = trust[:-2] * trust[1:-1] * trust[2:]
    longer = (longer / heights.clip(0.3))[1:-1]
    inverse = _inverse(causes, weights)
    effects = inverse @ (causes @ (weights * longer))
    variance = weights @ (longer - effects @ causes) ** 2 / max(weights.sum() - 3, 1)
    one_sided, stretch = (
        float(np.clip(shrunk(effects[k], inverse[k, k] * variance), 0, 1)) for k in (0, 1)
    )
    lead = foot / period
    # What lies before a one-sided upstroke's middle is in its leak already.
    return Form(heights, max(stretch - one_sided / 2, 0), one_sided * lead * (1 - lead) / 2)


def shrunk(estimate: float, variance: float) -> float:
    """0 where noise could have made the estimate, and nearly all of it where not."""
    return estimate * max(0.0, 1 - STANDARD_ERRORS**2 * variance / (estimate**2 + TINY))


def _inverse(rows: Array, weights: Array) -> Array:
    """Of the normal equations, which a flat wave or an even rhythm would make singular."""
    products = (rows * weights) @ rows.T
    return np.linalg.inv(products + np.diag(1e-9 * products.diagonal() + 1e-12))
