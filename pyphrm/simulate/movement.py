"""How the head, the face and the camera move in a simulated scene."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.simulate.courses import bumps, log_uniform, rhythm, steps, wander
from pyphrm.simulate.scenes import Scene


class Movement(NamedTuple):
    """Each over time, on the last axis. Lengths are in faces, from where the first frame has it."""

    shift: Array
    """Of the head in the picture: across and down."""
    roll: Array
    zoom: Array
    turn: Array
    """How far the nose is ahead of the rest, across and down."""
    camera: Array
    """What the camera's own movement does to the picture: across, down, roll and growth."""
    jaw: Array
    smile: Array
    brow: Array
    blink: Array


def move(rng: Generator, s: Scene, t: Array, pulse: Array) -> Movement:
    def drift() -> Array:
        sway = wander(rng, t, 0.05, 3, rng.uniform(1, 1.8))
        return 0.6 * sway + rng.uniform(0, 1) * steps(rng, t, 0.3, 0.4)

    # Across, down, turn, tip, roll and distance. Each beat also moves the head a little.
    head = s.motion * np.array([drift() for _ in range(6)])
    head[2:4] += rng.uniform(0, 1) * head[:2]
    nod = s.nodding * np.outer(rng.normal(0, 0.7, 6), rhythm(rng, t, rng.uniform(0.6, 3)))
    jiggled = not s.plain and rng.random() < 0.3  # it is the camera that nods
    head += 0 if jiggled else nod
    head[1] += s.motion * 0.3 * rhythm(rng, t, rng.uniform(0.15, 0.4))
    recoil = np.interp(t - rng.uniform(-0.1, 0.2), t, pulse) * (s.pulse_depth > 0)
    head += np.outer(rng.normal(0, 0.0002, 6), recoil)
    camera = np.zeros((4, len(t)))
    camera[:2] = -s.shake * np.array([wander(rng, t, 0.2, 7, 0.8) for _ in range(2)])
    camera[:3] += nod[:3] if jiggled else 0

    speech = s.talking * np.abs(wander(rng, t, 1, 4, 0.3)) * bumps(rng, t, 0.4, 1)
    lively = (s.motion > 0) * rng.uniform(0, 0.02)
    jaw = 0.04 * speech + lively * bumps(rng, t, 0.2, 0.3)
    smile = 0.01 * speech + lively * steps(rng, t, 0.25, 0.3)
    brow = 0.6 * lively * steps(rng, t, 0.25, 0.2)
    blink = bumps(rng, t, rng.uniform(0.05, 0.6) * (s.motion > 0), 0.08)

    if not s.plain:
        smile += 0.012 * s.talking * wander(rng, t, 0.1, 3, 0.9)
        brow += 0.015 * s.talking * bumps(rng, t, 0.4, 0.3)
        head[:4] += _turns(rng, s, t, speech)
        if s.motion == 0:  # a photograph is flat
            head[2:4] = 0
    if s.hand or s.walking:
        carried = _in_the_hand(rng, s, t) + _walking(rng, s, t)
        # A camera that is carried sideways sees the face from elsewhere.
        head[2:4] += rng.uniform(-0.25, 0.25) * (s.motion > 0) * carried[:2]
        camera += carried
    head, camera = head - head[:, :1], camera - camera[:, :1]
    roll, zoom = s.tilt + head[4] + camera[2], (1 + 0.4 * head[5]) * np.exp(camera[3])
    turn = 0.3 * np.tanh(0.7 * head[2:4] / 0.3)  # further, the face would fold over itself
    return Movement(head[:2] + camera[:2], roll, zoom, turn, camera, jaw, smile, brow, blink)


def _turns(rng: Generator, s: Scene, t: Array, speech: Array) -> Array:
    """Glances, and the nods of speech. The head turns about the neck, so it shifts too."""
    angles = [
        0.6 * wander(rng, t, 0.08, 2.5, rng.uniform(0.7, 1.3)) + 0.7 * steps(rng, t, 0.5, 0.3)
        for _ in range(2)
    ]
    turn = 0.5 * s.turning * np.array([angles[0], 0.7 * angles[1] + 0.15 * speech])
    return np.concatenate([rng.uniform(0.3, 0.9) * turn, turn])


def _in_the_hand(rng: Generator, s: Scene, t: Array) -> Array:
    """A slow drift, shifts of the grip, and the hand's tremor of 3 to 12 Hz."""
    fastest_hz, tremor = log_uniform(rng, 0.5, 2.5), log_uniform(rng, 0.01, 0.1)
    courses = [
        wander(rng, t, 0.07, fastest_hz, rng.uniform(0, 1.2))
        + rng.uniform(0, 0.5) * steps(rng, t, 0.15, 0.4)
        + tremor * wander(rng, t, 1.5, 12, 0.5)
        for _ in range(4)
    ]
    return s.hand * rng.uniform([0.7, 0.7, 0.2, 0.1], [1, 1, 1.1, 0.6])[:, None] * courses


def _walking(rng: Generator, s: Scene, t: Array) -> Array:
    """Down and nearer with each step; across and in roll with each stride of two."""
    step_hz = rng.uniform(1.3, 2.2)
    stride = np.pi * step_hz * t + rng.uniform(0, 0.5) * wander(rng, t, 0.03, 0.3)
    angles = np.outer([1, 2, 1, 2], stride) + rng.uniform(0, 6.3, (4, 1))
    swings = np.sin(angles) + rng.uniform(0, 0.25) * np.sin(2 * angles + rng.uniform(0, 6.3))
    return s.walking * rng.uniform([0.4, 0.7, 0.1, 0], [1.4, 1, 0.8, 0.3])[:, None] * swings
