"""The colours of a simulated scene over time: its blood, its light and the camera's gains."""

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.simulate.courses import log_uniform, rhythm, steps, wander
from pyphrm.simulate.movement import Movement
from pyphrm.simulate.scenes import Scene

# Blood darkens green most, then blue, then red (de Haan and van Leest, 2014).
BLOOD_RGB = np.array([0.43, 1.0, 0.69])
# What melanin leaves of the pulse, by Monk tone. An assumption: it was not fitted to recordings.
MELANIN_PASS = (1.0, 1.0, 0.95, 0.9, 0.8, 0.7, 0.6, 0.52, 0.45, 0.4)


def blood_course(rng: Generator, t: Array, pulse: Array, monk: int) -> Array:
    """The skin's relative change of red, green and blue for a pulse depth of 1, (T, 3)."""
    # Melanin absorbs short waves most, so the darker the skin, the redder what is left.
    passed = MELANIN_PASS[monk - 1] ** np.array([0.7, 1, 1.15])
    blood = BLOOD_RGB * rng.uniform([0.6, 1, 0.7], [1.35, 1, 1.25]) * passed
    strength = np.exp(rng.uniform(0.05, 0.25) * wander(rng, t, 0.05, 0.5, 0.3))
    return -np.outer(pulse * strength + rng.uniform(0.2, 1) * wander(rng, t, 0.03, 0.4), blood)


def lamp_course(rng: Generator, t: Array) -> Array:
    """A lamp's swing, (T, 3): mostly at a heart's rate, and white, tinted or of shifting colour.

    None has the colour of blood. Such a light cannot be told from skin that fills the picture.
    """
    while True:
        kind = rng.choice(3, p=[0.5, 0.3, 0.2])
        colour = (kind < 2) + rng.normal(0, (0.04, 0.5, 1)[kind], 3)
        colour /= colour[np.argmax(abs(colour))]
        if abs(colour - BLOOD_RGB).max() > 0.35:
            break
    hz = rng.uniform(0.6, 3.1) if rng.random() < 0.8 else rng.uniform(3, 15)
    steady = np.sin(2 * np.pi * (hz * t + rng.random()))
    swing = (steady, rhythm(rng, t, hz), np.tanh(4 * steady))[rng.choice(3, p=[0.5, 0.35, 0.15])]
    return np.outer(swing, colour)


def exposure_course(rng: Generator, t: Array) -> Array:
    """The logarithm of a camera's gains, (T, 3), which jump to new levels of about unit size."""
    per_s = log_uniform(rng, 0.1, 0.5 if rng.random() < 0.8 else 2)
    rise_s, balance = log_uniform(rng, 0.005, 0.3), rng.uniform(0, 0.4) * (rng.random() < 0.5)
    colour = balance * rng.normal([1, 0, -1], 0.3)
    return steps(rng, t, per_s, rise_s)[:, None] + np.outer(steps(rng, t, per_s, rise_s), colour)


def light(
    rng: Generator, s: Scene, t: Array, pulse: Array, moved: Movement, skin_level: float
) -> dict[str, Array]:
    """The pose table's columns of colour. `skin_level` is the portrait's own."""

    def changes() -> Array:
        kind = 2 if s.blinking else rng.choice(3, p=[0.46, 0.46, 0.08])
        if kind == 0:
            return wander(rng, t, 0.05, 5, rng.uniform(0.5, 1.5))
        if kind == 1:
            return steps(rng, t, rng.uniform(0.1, 1), log_uniform(rng, 0.01, 0.5))
        return 0.5 * rhythm(rng, t, rng.uniform(0.6, 3 if s.blinking else 6))

    def tinted(tint: float) -> Array:
        """White light that changes, with some change of colour, in step with it or not."""
        colour = rng.uniform(0, tint) * rng.normal(0, 1, 3)
        white = changes()
        return white[:, None] + np.outer(white if rng.random() < 0.6 else changes(), colour)

    turn, blood = moved.turn.T, blood_course(rng, t, pulse, s.monk)
    # A camera makes up only part of the light that dark skin does not return.
    exposure = s.skin_level / skin_level * (skin_level / 246) ** 0.5
    warmth, green = (0, 0) if s.plain else rng.normal(0, [0.12, 0.04])
    gain = exposure * np.exp([warmth, green, -1.4 * warmth])
    gloss = rng.uniform(0.02, 0.14) * skin_level * np.exp(np.tanh(turn @ rng.normal(0, 6, 2)))
    screen = s.flicker * tinted(0.35)
    side_light = turn @ rng.normal(0, 0.4, (2, 2)) + np.outer(screen[:, 1], rng.normal(0, 0.4, 2))
    face_light = screen + (turn @ rng.normal(0, 0.3, 2))[:, None]
    hunting = s.hunting * tinted(0.4)
    gains = 1 + hunting + rng.normal(0, log_uniform(rng, 5e-5, 8e-4), (len(t), 1))

    # A window and a lamp differ in colour, so what turns from one to the other changes its hue.
    tint = 1 + (not s.plain) * log_uniform(rng, 0.02, 0.25) * rng.normal([1, 0, -1.3], 0.25)
    tint = tint if rng.random() < 0.5 else 2 - tint
    # A lens darkens towards its corners, and a walk passes through light and shade.
    passing = moved.camera[:2].T @ rng.normal(0, 0.03, 2) * rng.random()
    passing += rng.uniform(0, 0.8) * s.walking * wander(rng, t, 0.03, 1, 1.3)
    lamp = s.lamp * lamp_course(rng, t)
    stepped = np.exp(s.exposure_steps * exposure_course(rng, t))
    return {
        "pulse": s.pulse_depth * blood,
        "side_light": side_light,
        "side_tint": np.tile(tint, (len(t), 1)),
        "creases": s.expression * np.c_[3 * moved.smile + moved.jaw, 3 * moved.brow],
        "face_light": face_light + np.outer(passing, tint) + lamp * max(rng.normal(0, 0.3), 0),
        "gloss": gloss[:, None] * (1 + rng.uniform(1, 3) * screen),
        "gain": gain * gains * (1 + lamp) * stepped,
    }
