"""HandRate's personal model: the general one, fitted to one person's recordings and beats."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.hand import preprocess
from pyphrm.hand.beats import feel
from pyphrm.hand.motion import Motion, load_motion
from pyphrm.hand.settings import SETTINGS
from pyphrm.models.hand import HandModel
from pyphrm.sources.beats import read_beat_times
from pyphrm.train.hand import examples
from pyphrm.train.hand.fit import Recipe, fit

RECIPE = Recipe(
    rounds=8, learning_rate=1e-3, warming_rounds=0.5, weight_decay=0, dropout=0.2, keep_norm=True
)
LARGEST_LAG_S = 3
_OWN_SLICES, _SIMULATED_PEOPLE = 64, 8


class Session(NamedTuple):
    clean: Array
    labels: Array
    lag_s: float
    """How much later the phone feels a beat than the reference has it."""


def read_session(recording: PathLike, beats: PathLike, model: HandModel) -> Session:
    motion, beats_s = load_motion(recording), read_beat_times(beats)
    on_its_clock = abs(beats_s[0] - motion.origin_s) < abs(beats_s[0])
    try:
        return align(motion, beats_s - on_its_clock * motion.origin_s, model)
    except InputError as error:
        raise InputError(f"{beats} and {recording}: {error}") from None


def align(motion: Motion, beats_s: Array, model: HandModel) -> Session:
    """The stretch that has reference beats, with those moved to where the phone feels them.

    An ECG's beat comes before the body's recoil, and two devices never start at the same moment.
    """
    first, last = (np.clip(beats_s[[0, -1]], 0, motion.duration_s) * SETTINGS.rate_hz).astype(int)
    if last - first < SETTINGS.window_samples:
        raise InputError(
            "the beats cover under 10 s of the recording. Count their times from its start."
        )
    clean = preprocess.clean(motion.axes)
    reach = LARGEST_LAG_S * SETTINGS.rate_hz
    felt = feel(clean, model).probability
    # Every lag is scored on the same beats, or the one with most overlap would be favoured.
    inner = beats_s[(beats_s > LARGEST_LAG_S) & (beats_s < motion.duration_s - LARGEST_LAG_S)]
    marked = examples.labels(inner, len(felt))[reach:-reach]
    match = np.correlate(felt - felt.mean(), marked, "valid")
    best = int(match.argmax())
    by_chance = felt.std() * SETTINGS.label_samples * np.sqrt(len(inner))  # one standard error
    if not match[best] > 3 * by_chance:
        raise InputError(
            f"the beats match nothing in the recording. Start both within {LARGEST_LAG_S} s of "
            "each other, and record for longer, with the hand at rest."
        )
    lag = best - reach
    kept = slice(max(first + lag, 0), last + lag)
    labels = examples.labels(beats_s + lag / SETTINGS.rate_hz, clean.shape[1])
    return Session(clean[:, kept], labels[kept], lag / SETTINGS.rate_hz)


def personalise(
    sessions: Sequence[Session],
    start: HandModel,
    recipe: Recipe = RECIPE,
    checkpoint: Path | None = None,
    report: Callable[[int, float], None] | None = None,
) -> HandModel:
    """A third of the slices stay simulated, or the model would expect this rate even in noise."""
    room = np.array([len(session.labels) - SETTINGS.slice_samples + 1 for session in sessions])

    def draw(rng: Generator) -> tuple[Array, Array]:
        counts = rng.multinomial(_OWN_SLICES, room / room.sum())
        parts = [
            examples.cut(session.clean, session.labels, rng.integers(places, size=count))
            for session, places, count in zip(sessions, room, counts, strict=True)
            if count
        ]
        inputs, labels = zip(*parts, examples.simulated(rng, _SIMULATED_PEOPLE), strict=True)
        return np.concatenate(inputs), np.concatenate(labels)

    sources = [start.arrays["dense_weight"], *(session.labels for session in sessions)]
    recipe = replace(recipe, data_digest=hashlib.sha256(np.concatenate(sources).data).hexdigest())
    arrays = fit(recipe, draw, start=start.arrays, checkpoint=checkpoint, report=report)
    seconds = sum(len(session.labels) for session in sessions) / SETTINGS.rate_hz
    provenance = {"data": "personal", "seconds": seconds, "recipe": asdict(recipe)}
    return HandModel(arrays, provenance, start.judge)
