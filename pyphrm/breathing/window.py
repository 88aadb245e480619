"""One window: what is left out of it, where it is measured, and what it reads."""

from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array, Box
from pyphrm.breathing import settings
from pyphrm.breathing.camera import steadied
from pyphrm.breathing.disturbances import Stretch, disturbances
from pyphrm.breathing.motion import ACROSS, DOWN, Motion
from pyphrm.breathing.rate import Estimate, breathing_band, estimate
from pyphrm.breathing.regions import Regions, camera_shifts, ensemble, found, pooled
from pyphrm.breathing.settings import SETTINGS
from pyphrm.breathing.torso import Torso

_UP = ((DOWN, -1), (ACROSS, 1), (DOWN, 1), (ACROSS, -1))
"""Towards the head, as an axis and a sign, by the quarter turns that make the person upright."""


class Reading(NamedTuple):
    reason: str | None
    placed_by: str
    left_out: list[Stretch]
    estimate: Estimate | None = None
    regions: Regions | None = None
    start_s: float = 0.0
    """Of the estimate's wave."""


def read(motion: Motion, box: Box | None, torso: Torso | None, others: list[Torso]) -> Reading:
    """`box` is the user's, in shares of the frame. `others` are people who are no background."""
    placed_by, covered = "box" if box else "flow", [box] if box else []
    directions = [_UP[0], _UP[3]]
    if torso:
        if torso.box is None:
            return Reading(settings.NO_TORSO, "face", [])
        box, placed_by, covered = torso.box, "face", list(torso.person)
        # Someone lying down may be seen from the side, where the chest rises across the body.
        directions = [_UP[torso.quarter_turns]] + [_UP[0]] * (torso.quarter_turns % 2)
    covered += [part for other in others for part in other.person]
    outside = sum(map(motion.grid.cover, covered), np.zeros(motion.tiles.shape[1])) < 0.01

    left_out, calm = disturbances(motion, pooled(motion, box or (0, 0, 1, 1))[:, 0], outside)
    start, stop = max(calm, key=lambda run: run[1] - run[0], default=(0, 0))
    if left_out and motion.times_s[stop] - motion.times_s[start] < SETTINGS.shortest_stretch_s:
        longest = max(left_out, key=lambda stretch: stretch.end_s - stretch.start_s)
        return Reading(longest.reason, placed_by, left_out)
    motion = motion.part(start, stop)

    shake_share = SETTINGS.shake_share if torso else SETTINGS.rigid_share
    result, five = _measured(motion, box, directions, outside, shake_share)
    if result.reason and (steady := steadied(motion, outside, box)):
        again = _measured(steady.motion, box, directions, outside, shake_share)
        if not again[0].reason and steady.explains(again[0].wave) < SETTINGS.shake_share:
            result, five = again
    return Reading(result.reason, placed_by, left_out, result, five, float(motion.times_s[0]))


def _measured(
    motion: Motion,
    box: Box | None,
    directions: list[tuple[int, int]],
    outside: Array,
    shake_share: float,
) -> tuple[Estimate, Regions]:
    """Along the first of the directions, unless the last is plainly the better."""
    step_s = float(np.median(np.diff(motion.times_s)))
    boxed = (box, pooled(motion, box)) if box else None

    def along(axis: int, sign: int) -> tuple[Estimate, Regions]:
        five = Regions(boxed[0], ensemble(boxed[1], axis)) if boxed else found(motion, axis)
        result = estimate(sign * motion.track(five.shifts_px), five.shifts_px[:, 0], step_s)
        if result.reason != settings.NO_BREATHING:
            camera = sign * motion.track(camera_shifts(motion, outside, axis)[:, None])[0]
            if _shared(result.wave, camera) > shake_share:
                return result._replace(reason=settings.SHAKE), five
        return result, five

    choices = [along(*direction) for direction in directions]
    return choices[-1 if _displaces(choices[-1][0], choices[0][0]) else 0]


def _displaces(other: Estimate, usual: Estimate) -> bool:
    """People sway sideways, so the other axis is taken only where it is plainly the better."""
    if other.reason or other.snr_db < SETTINGS.least_snr_db:
        return False
    return bool(usual.reason or usual.wave.std() < SETTINGS.least_swing * other.wave.std())


def _shared(wave: Array, camera: Array) -> float:
    """The share of the wave's power that the camera's motion explains."""
    return float(1 - np.var(wave - breathing_band(camera)) / np.var(wave))
