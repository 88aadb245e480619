"""What a simulated face video shows, and the ranges that training draws its scenes from.

The ranges of motion were set beside real clips of people talking: see bench/accuracy/motion.py.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyphrm.simulate.courses import log_uniform


@dataclass(frozen=True)
class Scene:
    """Everything about a clip that is not left to `seed`. The defaults are a calm, well-lit one."""

    seed: int = 0
    bpm: float = 72.0
    seconds: float = 10.0
    fps: float = 30.0
    monk: int = 4
    face_px: float = 110.0
    """The face's width."""
    size: tuple[int, int] = (240, 320)
    """The frame's height and width."""
    offset: tuple[float, float] = (0.0, 0.0)
    """Of the face from the frame's centre, across and down, in faces. The frame may cut it."""
    tilt: float = 0.0
    """Of the head, in radians."""
    pulse_depth: float = 0.004
    """The pulse's relative spread in the green of light skin; 0 for no pulse."""
    variability: float = 0.02
    filling: float = 0.0
    """A beat's size goes with this power of its length."""
    bpm_per_s: float = 0.0
    """How fast the rate rises. `bpm` is its mean."""
    premature: float = 0.0
    """The share of beats that come early."""
    skin_level: float = 170.0
    """The level, of 255, that the camera's exposure aims the skin at."""
    noise_levels: float = 1.5
    motion: float = 0.004
    """The head's drift, in faces."""
    turning: float = 0.0
    """Its turns out of the plane, in radians."""
    nodding: float = 0.0
    """A swing at a heart-like rate, in faces."""
    shake: float = 0.0
    """The camera's tremble, in faces."""
    hand: float = 0.0
    """The drift of a hand that holds the camera, in faces. It rolls and comes nearer too."""
    walking: float = 0.0
    """The picture's bob with each step, in faces."""
    talking: float = 0.0
    expression: float = 0.0
    """From 0 to 1: how much the mouth and the brows crease the skin."""
    flicker: float = 0.0
    """A screen's relative change of the light on the face."""
    blinking: bool = False
    """The screen's changes are rhythmic for certain, not just by chance."""
    lamp: float = 0.0
    """The relative swing of a lamp that lights the whole scene."""
    hunting: float = 0.0
    """The relative size of the camera's changes of exposure and white balance."""
    exposure_steps: float = 0.0
    """The relative size of its sudden ones."""
    held: int = 1
    """Each picture is repeated for so many frames."""
    grey: bool = False
    masked: bool = False
    plain: bool = True
    """Facing the camera, in white light, with no hair, beard or glasses over the skin."""


PULSE_FREE_SHARE = 0.28
"""Training plants pulses in most of these afterwards, a new one each time."""


def random_scene(seed: int, **fixed: Any) -> Scene:
    """A scene from the whole range that the network is trained on, framed closely."""
    rng = np.random.default_rng([seed, 0])

    def sometimes(chance: float, low: float, high: float) -> float:
        return log_uniform(rng, low, high) * (rng.random() < chance)

    lively = rng.random() < 0.33
    scene = Scene(
        seed=seed,
        bpm=log_uniform(rng, 40, 180),
        fps=float(rng.choice([30, 30, 30, 29.6, 29.8, 25, 24, 20, 15, 12])),
        monk=int(rng.integers(1, 11)),
        face_px=log_uniform(rng, 56, 135),
        tilt=rng.normal(0, 0.1 if rng.random() < 0.8 else 0.45),
        pulse_depth=sometimes(1 - PULSE_FREE_SHARE, 0.0012, 0.008),
        variability=log_uniform(rng, 0.012, 0.11),
        filling=rng.uniform(0, 3),
        bpm_per_s=rng.normal(0, 0.5) * (rng.random() < 0.3),
        premature=sometimes(0.08, 0.05, 0.2),
        skin_level=rng.uniform(110, 225) if rng.random() < 0.8 else rng.uniform(30, 110),
        noise_levels=log_uniform(rng, 0.5, 3.2),
        motion=sometimes(1, 0.02, 0.1) if lively else sometimes(0.95, 0.002, 0.025),
        turning=sometimes(0.95, 0.04, 0.3) if lively else sometimes(0.3, 0.005, 0.05),
        nodding=sometimes(0.06, 0.002, 0.03),
        shake=sometimes(0.1, 0.001, 0.015),
        hand=sometimes(0.35, 0.012, 0.1),
        walking=sometimes(0.1, 0.01, 0.06),
        talking=sometimes(0.9, 0.7, 2.5) if lively else sometimes(0.1, 0.2, 1),
        expression=rng.uniform(0.2, 1),
        flicker=sometimes(0.2, 0.001, 0.02),
        lamp=sometimes(0.04, 0.001, 0.02),
        hunting=sometimes(0.25, 0.002, 0.03),
        exposure_steps=sometimes(0.2, 0.02, 0.2),
        grey=rng.random() < 0.02,
        masked=rng.random() < 0.12,
        plain=False,
    )
    scene = replace(scene, **fixed)
    room = 1.4 + min(3 * max(scene.motion, scene.hand, scene.walking), 0.3)
    size, offset = room * np.array([1, 1.3]), np.zeros(2)  # in faces' widths
    if rng.random() < 0.15:  # the frame ends inside the face, most often above the chin
        axis, side = [(1, 1), (1, 1), (1, 1), (1, -1), (0, 1), (0, -1)][rng.integers(6)]
        lost = size[axis] * (0.5 - rng.uniform(0.14, 0.45) / room)
        size[axis], offset[axis] = size[axis] - lost, side * lost / 2
    width, height = (np.round(size * scene.face_px / 8).astype(int) * 8).tolist()
    return replace(scene, **{"size": (height, width), "offset": tuple(offset.tolist()), **fixed})


def random_decoy(seed: int, **fixed: Any) -> Scene:
    """A scene with a rhythm that is no pulse: a codec's, a nodding head's or a blinking light's.

    A third of those that move or flicker have a real pulse as well, at another rate.
    """
    rng = np.random.default_rng([seed, 5])
    kinds = {"frozen": 0.2, "nodding": 0.3, "flickering": 0.1, "lamp": 0.32, "slides": 0.08}
    kind = rng.choice(list(kinds), p=list(kinds.values()))
    depth = log_uniform(rng, 0.002, 0.008) * (rng.random() < 1 / 3)
    calm = dict.fromkeys(("turning", "nodding", "walking", "talking", "flicker", "lamp"), 0.0)
    photograph = calm | dict.fromkeys(("pulse_depth", "motion", "hunting", "exposure_steps"), 0.0)
    base = calm | {"pulse_depth": depth, "motion": log_uniform(rng, 0.001, 0.01)}
    chosen: dict[str, Any] = photograph if not depth and rng.random() < 0.5 else base
    if kind == "frozen":
        chosen = photograph | {"shake": 0, "noise_levels": log_uniform(rng, 0.7, 6)}
    elif kind == "nodding":
        chosen = chosen | {"nodding": log_uniform(rng, 0.002, 0.08)}
    elif kind == "flickering":
        chosen = chosen | {"flicker": log_uniform(rng, 0.003, 0.03), "blinking": True}
    elif kind == "lamp":
        chosen = chosen | {"lamp": log_uniform(rng, 0.001, 0.02)}
    else:
        held = int(rng.integers(8, 25))
        chosen = {"pulse_depth": log_uniform(rng, 0.002, 0.008), "fps": 30.0, "held": held}
    return random_scene(seed, **chosen | fixed)
