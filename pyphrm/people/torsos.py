"""Each person's torso, without what is somebody else's."""

from collections.abc import Mapping

from pyphrm._typing import Box
from pyphrm.breathing.settings import SETTINGS
from pyphrm.breathing.torso import Torso, torso_below
from pyphrm.sensing.following import Sighting

LEAST_LEFT = 0.3
"""Of a torso. Where others cover more, what remains is an arm or a shoulder."""


class Torsos:
    """A torso stays put while its face is hidden for a while, unless another takes its place."""

    def __init__(self) -> None:
        self._latest: dict[int, tuple[float, Torso]] = {}
        self._torsos: dict[int, Torso] = {}
        self._due_s = 0.0

    def __call__(self, time_s: float, seen: Mapping[int, Sighting]) -> dict[int, Torso]:
        if time_s < self._due_s:
            return self._torsos
        self._due_s = time_s + 0.9 / SETTINGS.samples_per_s
        fresh = {
            number: torso_below(each.image, each.face, each.native.quarter_turns)
            for number, each in seen.items()
            if each.face
        }
        heads = [torso.person[0] for torso in fresh.values()]
        self._latest = {
            number: (seen_s, torso)
            for number, (seen_s, torso) in self._latest.items()
            if time_s - seen_s < SETTINGS.forget_face_s
            and all(_shared(torso.person[0], head) < 0.5 * _area(head) for head in heads)
        } | {number: (time_s, torso) for number, torso in fresh.items()}
        everyone = {number: torso for number, (_, torso) in self._latest.items()}
        self._torsos = {
            number: _apart(torso, [other for other in everyone.values() if other is not torso])
            for number, torso in everyone.items()
        }
        return self._torsos


def _apart(torso: Torso, others: list[Torso]) -> Torso:
    if torso.box is None or not others:
        return torso
    box = torso.box
    for theirs in (part for other in others for part in (other.person[0], other.box)):
        if theirs and _shared(box, theirs):
            box = _largest_outside(box, theirs)
    return torso._replace(box=box if _area(box) >= LEAST_LEFT * _area(torso.box) else None)


def _largest_outside(box: Box, other: Box) -> Box:
    x, y, width, height = box
    right, bottom = other[0] + other[2], other[1] + other[3]
    sides = (
        (x, y, other[0] - x, height),
        (right, y, x + width - right, height),
        (x, y, width, other[1] - y),
        (x, bottom, width, y + height - bottom),
    )
    return max(sides, key=_area)


def _area(box: Box) -> float:
    return max(box[2], 0) * max(box[3], 0)


def _shared(a: Box, b: Box) -> float:
    across, down = (min(a[i] + a[i + 2], b[i] + b[i + 2]) - max(a[i], b[i]) for i in (0, 1))
    return _area((0, 0, across, down))
