"""A person's heart rate at the moments when they pick up their phone, over days.

The shape is an assumption, fitted to no recordings: by the day, 2% to 40% of the moments are at
rest; one in ten follows exercise; the others are some beats above rest, more on a tense day.
"""

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array

WAKING_HOURS = (7, 23)


def resting_course(rng: Generator, days: int) -> Array:
    """The resting rate on each day: it wanders, and about every two months an illness lifts it."""
    wander, illness = np.zeros(days), np.zeros(days)
    for day in range(1, days):
        wander[day] = 0.9 * wander[day - 1] + rng.normal(0, 1)
        illness[day] = 0.8 * illness[day - 1] + (rng.random() < 1 / 60) * rng.uniform(5, 10)
    return rng.uniform(52, 78) + wander + illness


def moments(rng: Generator, resting_bpm: Array, per_day: int) -> tuple[Array, Array]:
    """Rising seconds since the first midnight, and the true heart rate at each."""
    shape = (len(resting_bpm), per_day)
    share = (np.arange(per_day) + rng.uniform(0, 0.9, shape)) / per_day
    hours = WAKING_HOURS[0] + share * (WAKING_HOURS[1] - WAKING_HOURS[0])
    times_s = np.floor(3600 * (24 * np.arange(len(resting_bpm))[:, None] + hours))
    calm, tension_bpm = rng.uniform([0.02, 3], [0.4, 8], (len(resting_bpm), 2)).T[..., None]
    draw = rng.random(shape)
    above_bpm = np.select(
        [draw < calm, draw < 0.9],
        [rng.normal(0, 1.5, shape), tension_bpm * rng.gamma(2, 1, shape)],
        rng.uniform(20, 60, shape),
    )
    return times_s.ravel(), (resting_bpm[:, None] + above_bpm).ravel()
