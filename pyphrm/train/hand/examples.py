"""Slices to learn from: scalograms, and where their beats are."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.hand import preprocess
from pyphrm.hand.resample import resample
from pyphrm.hand.settings import SETTINGS
from pyphrm.simulate.courses import log_uniform
from pyphrm.simulate.motion import MotionRecording, motion_recording

FIRST_SEED = 1 << 32
"""Training draws its people from here up. Tests and calibration use the seeds below."""
PEOPLE = 96
SLICES_EACH = 4
_DURATION_S = 12.8


def labels(beats_s: Array, length: int) -> Array:
    """Ones on the 20 samples around each beat, which evens the two classes out."""
    marked = np.zeros(length, np.float32)
    for first in np.round(beats_s * SETTINGS.rate_hz).astype(int) - SETTINGS.label_samples // 2:
        marked[max(first, 0) : max(first + SETTINGS.label_samples, 0)] = 1
    return marked


def cut(clean: Array, marked: Array, starts: Array) -> tuple[Array, Array]:
    inputs = preprocess.network_input(preprocess.slices(clean, starts))
    return inputs, preprocess.slices(marked, starts)


def plain_person(rng: Generator) -> MotionRecording:
    fs = rng.choice([50, 100, 200], p=[0.2, 0.7, 0.1])
    return motion_recording(
        int(rng.integers(FIRST_SEED, 2 * FIRST_SEED)),
        place=rng.choice(["hand", "chest", "table"], p=[0.55, 0.43, 0.02]),
        duration_s=_DURATION_S,
        bpm=_any_bpm(rng),
        fs=fs,
    )


def any_person(
    rng: Generator, duration_s: float = _DURATION_S, silent_share: float = 0.05
) -> MotionRecording:
    """Most are rough, and some have no heartbeat to be felt."""
    place = rng.choice(["hand", "chest", "table"], p=[0.38, 0.61, 0.01])
    on_chest, bpm, silent = place == "chest", _any_bpm(rng), rng.random() < silent_share
    pants = rng.random() < (0.2 if on_chest else 0.04)
    recording = motion_recording(
        int(rng.integers(FIRST_SEED, 2 * FIRST_SEED)),
        place=place,
        duration_s=duration_s,
        bpm=bpm,
        # Clear beats are soon learnt, so few are drawn.
        snr_db=-80 if silent else rng.triangular(-8, 1, 22) if on_chest else rng.uniform(-11, 8),
        fs=rng.choice([50, 100, 200], p=[0.17, 0.75, 0.08]),
        rough=rng.random() < (0.9 if on_chest else 0.3),
        panting_per_min=log_uniform(rng, 12, 50) if pants else None,
        one_axis=rng.random() < (0.3 if on_chest else 0.03),
    )
    return replace(recording, beats_s=np.zeros(0)) if silent else recording


def _any_bpm(rng: Generator) -> float:
    return log_uniform(rng, 38, 185) if rng.random() < 0.4 else log_uniform(rng, 45, 115)


def simulated(
    rng: Generator,
    people: int = PEOPLE,
    person: Callable[[Generator], MotionRecording] = any_person,
) -> tuple[Array, Array]:
    """A few slices each of new people: inputs (S, 300, 59) and labels (S, 300)."""
    inputs, marked = zip(*(_slices_of(person(rng), rng) for _ in range(people)), strict=True)
    return np.concatenate(inputs), np.concatenate(marked)


def axes_of(recording: MotionRecording) -> Array:
    """(3, N) at 100 Hz."""
    return resample(recording.times_s, recording.acceleration.T, round(1 / recording.times_s[1]))


def _slices_of(recording: MotionRecording, rng: Generator) -> tuple[Array, Array]:
    clean = preprocess.clean(axes_of(recording))
    starts = rng.integers(70) + SETTINGS.slice_samples * np.arange(SLICES_EACH)
    return cut(clean, labels(recording.beats_s, clean.shape[1]), starts)
