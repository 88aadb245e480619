"""Face video with a known pulse: a drawn head that moves under changing light, before a sensor."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from pyphrm import _core
from pyphrm._typing import Array, Box
from pyphrm.simulate import courses
from pyphrm.simulate.courses import bumps, log_uniform, rhythm, steps, wander
from pyphrm.simulate.portrait import REACH, draw_background, draw_portrait

# The columns of the pose table and their widths, as in csrc/simulate/render.h.
POSE = {
    "to_texture": 6,
    "shake": 2,
    "turn": 2,
    "jaw": 1,
    "smile": 1,
    "brow": 1,
    "blink": 1,
    "pulse": 3,
    "side_light": 2,
    "face_light": 3,
    "gloss": 3,
    "gain": 3,
}
# Blood darkens green most, then blue, then red (de Haan and van Leest, 2014).
BLOOD_RGB = np.array([0.43, 1.0, 0.69])
# What melanin leaves of the pulse, by Monk tone. An assumption: it was not fitted to recordings.
MELANIN_PASS = (1.0, 1.0, 0.95, 0.9, 0.8, 0.7, 0.6, 0.52, 0.45, 0.4)
BORDER_PX = 24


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
    pulse_depth: float = 0.004
    """The pulse's relative spread in the green of light skin; 0 for no pulse."""
    variability: float = 0.02
    skin_level: float = 170.0
    """The level, of 255, that the camera's exposure aims the skin at."""
    noise_levels: float = 1.5
    motion: float = 0.004
    """The head's drift, in faces."""
    nodding: float = 0.0
    """A swing at a heart-like rate, in faces."""
    shake: float = 0.0
    """The camera's tremble, in faces."""
    talking: float = 0.0
    flicker: float = 0.0
    """A screen's relative change of the light on the face."""
    blinking: bool = False
    """The screen's changes are rhythmic for certain, not just by chance."""
    hunting: float = 0.0
    """The relative size of the camera's changes of exposure and white balance."""
    grey: bool = False
    plain: bool = True
    """Upright and facing the camera, in white light, with nothing over the skin."""


def random_scene(seed: int, **fixed: Any) -> Scene:
    """A scene from the whole range that the network is trained on, framed closely."""
    rng = np.random.default_rng([seed, 0])

    def sometimes(chance: float, low: float, high: float) -> float:
        return log_uniform(rng, low, high) * (rng.random() < chance)

    face_px = log_uniform(rng, 56, 135)
    level = rng.uniform(110, 225) if rng.random() < 0.8 else rng.uniform(35, 110)
    scene = Scene(
        seed=seed,
        bpm=rng.uniform(40, 180),
        fps=float(rng.choice([30, 30, 30, 29.6, 29.8, 25, 24, 20, 15])),
        monk=int(rng.integers(1, 11)),
        face_px=face_px,
        size=(int(face_px * 1.3 * 1.4 / 8 + 0.5) * 8, int(face_px * 1.5 / 8 + 0.5) * 8),
        pulse_depth=sometimes(0.85, 0.0016, 0.008),
        variability=log_uniform(rng, 0.008, 0.05),
        skin_level=level,
        noise_levels=log_uniform(rng, 0.7, 3.5),
        motion=sometimes(0.95, 0.002, 0.045),
        nodding=sometimes(0.15, 0.002, 0.03),
        shake=sometimes(0.2, 0.001, 0.015),
        talking=sometimes(0.3, 0.2, 1),
        flicker=sometimes(0.35, 0.001, 0.02),
        hunting=sometimes(0.35, 0.002, 0.03),
        grey=rng.random() < 0.02,
        plain=False,
    )
    return replace(scene, **fixed)


def random_decoy(seed: int) -> Scene:
    """A scene with a rhythm that is no pulse: a codec's, a nodding head's or a blinking light's.

    A third of those that move or flicker have a real pulse as well, at another rate.
    """
    rng = np.random.default_rng([seed, 5])
    kind = rng.choice(["frozen", "nodding", "flickering"], p=[0.3, 0.5, 0.2])
    if kind == "frozen":
        still = dict.fromkeys(
            ("pulse_depth", "motion", "nodding", "shake", "talking", "flicker"), 0
        )
        return random_scene(seed, **still, hunting=0, noise_levels=log_uniform(rng, 0.7, 6))
    depth = log_uniform(rng, 0.002, 0.008) * (rng.random() < 1 / 3)
    if kind == "nodding":
        nodding, motion = log_uniform(rng, 0.003, 0.05), log_uniform(rng, 0.001, 0.01)
        return random_scene(seed, pulse_depth=depth, nodding=nodding, motion=motion)
    return random_scene(
        seed, pulse_depth=depth, flicker=log_uniform(rng, 0.003, 0.03), blinking=True
    )


class FaceClip:
    """A scene's frames, rendered as they are asked for, and its truth."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        rng = np.random.default_rng([scene.seed, 1])
        self.times_s = t = np.arange(round(scene.seconds * scene.fps)) / scene.fps
        self.beats = courses.heartbeat(rng, t, scene.bpm, scene.variability)
        self.pulse = courses.pulse_wave(rng, self.beats, scene.bpm)
        self._face_size = (
            np.array([1, 1.3 if scene.plain else rng.uniform(1.2, 1.4)]) * scene.face_px
        )
        self._portrait = draw_portrait(rng, scene.monk, *self._face_size, plain=scene.plain)
        height, width = scene.size
        self._background = draw_background(rng, height + 2 * BORDER_PX, width + 2 * BORDER_PX)
        columns = self._move(rng)
        columns |= self._light(rng, columns["turn"] / scene.face_px)
        self._poses = np.column_stack([columns[name] for name in POSE]).astype(np.float32)

    @property
    def box(self) -> Box:
        """The face in the first frame."""
        (height, width), (w, h) = self.scene.size, self._face_size
        return ((width - w) / 2, (height - h) / 2, w, h)

    def __iter__(self) -> Iterator[Array]:
        rng = np.random.default_rng([self.scene.seed, 2])
        height, width = self.scene.size
        pixels = height * width
        noise = self._sensor_noise(rng, 3 * pixels)
        textures = self._portrait.surface, self._portrait.rig, self._background
        for pose, start in zip(
            self._poses, rng.integers(0, 2 * pixels, len(self._poses)), strict=True
        ):
            frame = np.empty((height, width, 3), np.uint8)
            _core.render_head(*textures, pose, noise[start : start + pixels], frame)
            yield frame[..., [1, 1, 1]] if self.scene.grey else frame

    def _sensor_noise(self, rng: Generator, count: int) -> Array:
        """Partly shared between colours and between neighbours, as demosaicing leaves it."""
        width = self.scene.size[1]
        white = rng.standard_normal((count + width + 1, 4), np.float32)
        white = white[:, 3:] + np.float32(rng.uniform(0.3, 1)) * white
        blur = np.float32(rng.uniform(0, 0.8))
        noise = white[1:] + blur * white[:-1]
        noise = noise[width:] + blur * noise[:-width]
        return noise * np.float32(self.scene.noise_levels / noise[:, 1].std())

    def _move(self, rng: Generator) -> dict[str, Array]:
        s, t = self.scene, self.times_s

        def drift() -> Array:
            sway = wander(rng, t, 0.05, 3, rng.uniform(1, 1.8))
            return 0.6 * sway + rng.uniform(0, 1) * steps(rng, t, 0.3, 0.4)

        # Across, down, turn, tip, roll and distance. Each beat also moves the head a little.
        head = s.motion * np.array([drift() for _ in range(6)])
        head[2:4] += rng.uniform(0, 1) * head[:2]
        head += s.nodding * np.outer(rng.normal(0, 0.7, 6), rhythm(rng, t, rng.uniform(0.6, 3)))
        head[1] += s.motion * 0.3 * rhythm(rng, t, rng.uniform(0.15, 0.4))
        recoil = np.interp(t - rng.uniform(-0.1, 0.2), t, self.pulse) * (s.pulse_depth > 0)
        head += np.outer(rng.normal(0, 0.0002, 6), recoil)
        shake = s.shake * np.array([wander(rng, t, 0.2, 7, 0.8) for _ in range(2)])
        head, shake = head - head[:, :1], (shake - shake[:, :1]) * s.face_px

        roll = head[4] + (0 if s.plain else rng.normal(0, 0.12))
        cos, sin = np.array([np.cos(roll), np.sin(roll)]) / (1 + 0.4 * head[5])
        x, y = head[:2] * s.face_px - shake + np.array(s.size[::-1])[:, None] / 2
        u, v = REACH * self._face_size
        speech = np.abs(wander(rng, t, 1, 4, 0.3)) * bumps(rng, t, 0.4, 1)
        lively = s.face_px * (s.motion > 0) * rng.uniform(0, 0.02)
        return {
            "to_texture": np.c_[cos, sin, u - cos * x - sin * y, -sin, cos, v + sin * x - cos * y],
            "shake": shake.T + BORDER_PX,
            "turn": 0.7 * head[2:4].T * s.face_px,
            "jaw": 0.04 * s.face_px * s.talking * speech + lively * bumps(rng, t, 0.2, 0.3),
            "smile": 0.01 * s.face_px * s.talking * speech + lively * steps(rng, t, 0.25, 0.3),
            "brow": 0.6 * lively * steps(rng, t, 0.25, 0.2),
            "blink": bumps(rng, t, rng.uniform(0.05, 0.6) * (s.motion > 0), 0.08),
        }

    def _light(self, rng: Generator, turn: Array) -> dict[str, Array]:
        s, t = self.scene, self.times_s

        def changes() -> Array:
            kind = 2 if s.blinking else rng.choice(3, p=[0.4, 0.4, 0.2])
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

        passed = MELANIN_PASS[s.monk - 1]
        # Melanin absorbs short waves most, so the darker the skin, the redder what is left.
        blood = (
            BLOOD_RGB
            * rng.uniform([0.6, 1, 0.7], [1.35, 1, 1.25])
            * passed ** np.array([0.7, 1, 1.15])
        )
        strength = np.exp(rng.uniform(0.05, 0.25) * wander(rng, t, 0.05, 0.5, 0.3))
        volume = self.pulse * strength + rng.uniform(0.2, 1) * wander(rng, t, 0.03, 0.4)
        # A camera makes up only part of the light that dark skin does not return.
        skin = self._portrait.skin_rgb.max()
        exposure = s.skin_level / skin * (skin / 246) ** 0.5
        warmth, green = (0, 0) if s.plain else rng.normal(0, [0.12, 0.04])
        gain = exposure * np.exp([warmth, green, -1.4 * warmth])
        gloss = rng.uniform(0.02, 0.14) * skin * np.exp(turn @ rng.normal(0, 8, 2))
        screen = s.flicker * tinted(0.35)
        return {
            "pulse": -s.pulse_depth * np.outer(volume, blood),
            "side_light": turn @ rng.normal(0, 0.4, (2, 2))
            + np.outer(screen[:, 1], rng.normal(0, 0.4, 2)),
            "face_light": screen + (turn @ rng.normal(0, 0.3, 2))[:, None],
            "gloss": gloss[:, None] * (1 + rng.uniform(1, 3) * screen),
            "gain": gain
            * (
                1
                + s.hunting * tinted(0.4)
                + rng.normal(0, log_uniform(rng, 5e-5, 8e-4), (len(t), 1))
            ),
        }
