"""Finds what must be left out of a window: missing frames, large movements and jolts."""

from dataclasses import dataclass

import numpy as np

from pyphrm._typing import Array
from pyphrm.breathing import settings
from pyphrm.breathing.motion import ACROSS, DOWN, Motion, change_px, shifts
from pyphrm.breathing.regions import camera_shifts
from pyphrm.breathing.settings import SETTINGS
from pyphrm.signal.filters import moving_average


@dataclass(frozen=True)
class Stretch:
    start_s: float
    end_s: float
    reason: str


def disturbances(
    motion: Motion, moments: Array, outside: Array
) -> tuple[list[Stretch], list[tuple[int, int]]]:
    """The stretches to leave out, and the runs of steps between them.

    `moments` are those of the region being measured, and `outside` marks the background's tiles.
    """
    steps_s = np.diff(motion.times_s)
    moves = shifts(moments)
    missing = steps_s > SETTINGS.longest_gap_s
    missing |= np.median(steps_s) > 1 / SETTINGS.least_frames_per_s
    moving = ~missing & _moving(motion, moments, moves)

    times_s = motion.times_s.round(2).tolist()
    left_out = [Stretch(times_s[a], times_s[b], settings.FRAMES_MISSING) for a, b in _runs(missing)]
    for start, stop in _runs(moving):
        part, own = motion.part(start, stop), moves[start:stop]
        camera = np.transpose([camera_shifts(part, outside, axis) for axis in (ACROSS, DOWN)])
        shaken = np.sum((own - camera) ** 2) < (1 - SETTINGS.shake_share) * np.sum(own**2)
        reason = settings.SHAKE if shaken else settings.MOVEMENT
        left_out.append(Stretch(times_s[start], times_s[stop], reason))
    return left_out, _runs(~(missing | moving))


def _moving(motion: Motion, moments: Array, moves: Array) -> Array:
    """Steps much faster than the breaths around them, or too changed for the phase to follow."""
    steps_s = np.diff(motion.times_s)
    speed = moving_average(np.hypot(*moves.T), 3) / moving_average(steps_s, 3)
    # Any 5 s hold a rise or a fall of even the slowest breathing.
    blocks = np.array_split(speed, min(max(round(steps_s.sum() / 5), 1), len(speed)))
    breathing = np.percentile([block.max() for block in blocks], 40)
    limit = np.clip(SETTINGS.outlier * breathing, SETTINGS.slow_px_per_s, SETTINGS.fast_px_per_s)
    changes_px = change_px(moments)
    cut = changes_px > max(SETTINGS.cut_px, SETTINGS.outlier * np.median(changes_px))
    reach = round(SETTINGS.settle_s / max(np.median(steps_s), 0.1))
    return moving_average((speed > limit) | cut, 2 * reach + 1) > 0


def _runs(mask: Array) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
