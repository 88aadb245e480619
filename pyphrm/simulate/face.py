"""Face video with a known pulse: a drawn head that moves under changing light, before a sensor."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pyphrm import _core
from pyphrm._typing import Array, Box
from pyphrm.simulate import courses
from pyphrm.simulate.lighting import BLOOD_RGB, light
from pyphrm.simulate.movement import Movement, move
from pyphrm.simulate.portrait import REACH, draw_background, draw_portrait
from pyphrm.simulate.scenes import Scene

__all__ = ["BLOOD_RGB", "FaceClip", "Scene"]

# The columns of the pose table and their widths, as in csrc/simulate/render.h.
POSE = {
    "to_texture": 6,
    "to_background": 6,
    "turn": 2,
    "jaw": 1,
    "smile": 1,
    "brow": 1,
    "blink": 1,
    "pulse": 3,
    "side_light": 2,
    "side_tint": 3,
    "creases": 2,
    "face_light": 3,
    "gloss": 3,
    "gain": 3,
}
BORDER_PX = 24


class FaceClip:
    """A scene's frames, rendered as they are asked for, and its truth."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        rng = np.random.default_rng([scene.seed, 1])
        self.times_s = t = np.arange(round(scene.seconds * scene.fps)) / scene.fps
        self.beats = courses.heartbeat(rng, t, scene.bpm, scene.variability)
        self.beats += scene.bpm_per_s / 120 * t * (t - t[-1])
        if scene.premature:
            self.beats = courses.with_premature_beats(rng, self.beats, scene.premature)
        self.pulse = courses.pulse_wave(rng, self.beats, scene.bpm)
        self.pulse *= courses.fullness(t, self.beats, scene.filling)
        self._face_size = (
            np.array([1, 1.3 if scene.plain else rng.uniform(1.2, 1.4)]) * scene.face_px
        )
        self._portrait = draw_portrait(
            rng, scene.monk, *self._face_size, plain=scene.plain, masked=scene.masked
        )
        height, width = scene.size
        self._background = draw_background(rng, height + 2 * BORDER_PX, width + 2 * BORDER_PX)
        moved = move(rng, scene, t, self.pulse)
        self._centres = np.array([[width], [height]]) / 2 + scene.face_px * (
            moved.shift + np.array(scene.offset)[:, None]
        )
        self._zoom = moved.zoom
        columns = self._geometry(moved)
        columns |= light(rng, scene, t, self.pulse, moved, self._portrait.skin_rgb.max())
        self._poses = np.column_stack([columns[name] for name in POSE]).astype(np.float32)

    @property
    def box(self) -> Box:
        """The face in the first frame."""
        return self.box_at(0)

    def box_at(self, frame: int) -> Box:
        (x, y), (w, h) = self._centres[:, frame], self._face_size * self._zoom[frame]
        return (x - w / 2, y - h / 2, w, h)

    def __iter__(self) -> Iterator[Array]:
        rng = np.random.default_rng([self.scene.seed, 2])
        pixels = self.scene.size[0] * self.scene.size[1]
        noise = self._sensor_noise(rng, 3 * pixels)
        for number, start in enumerate(rng.integers(0, 2 * pixels, len(self._poses))):
            if number % self.scene.held == 0:
                frame = self._render(self._poses[number], noise[start : start + pixels])
            yield frame[..., [1, 1, 1]] if self.scene.grey else frame

    def blood_map(self) -> Array:
        """The first frame's share of the pulse in each pixel, (height, width)."""
        starts = dict(zip(POSE, np.cumsum([0, *POSE.values()]), strict=False))
        pose, still = self._poses[0].copy(), np.zeros((np.prod(self.scene.size), 4), np.float32)
        pose[starts["gain"] :] = 200 / self._portrait.skin_rgb
        frames = []
        for pulse in (0, -0.4):
            pose[starts["pulse"] : starts["pulse"] + 3] = pulse
            frames.append(self._render(pose, still)[..., 1] + np.float32(1))
        return (1 - frames[1] / frames[0]) / 0.4

    def _render(self, pose: Array, noise: Array) -> Array:
        frame = np.empty((*self.scene.size, 3), np.uint8)
        textures = self._portrait.surface, self._portrait.rig, self._background
        _core.render_head(*textures, pose, noise, frame)
        return frame

    def _sensor_noise(self, rng: Generator, count: int) -> Array:
        """Partly shared between colours and between neighbours, as demosaicing leaves it."""
        width = self.scene.size[1]
        white = rng.standard_normal((count + width + 1, 4), np.float32)
        white = white[:, 3:] + np.float32(rng.uniform(0.3, 1)) * white
        blur = np.float32(rng.uniform(0, 0.8))
        noise = white[1:] + blur * white[:-1]
        noise = noise[width:] + blur * noise[:-width]
        return noise * np.float32(self.scene.noise_levels / noise[:, 1].std())

    def _geometry(self, moved: Movement) -> dict[str, Array]:
        face_px, first, camera = self.scene.face_px, self._centres[:, :1], moved.camera
        return {
            "to_texture": _map(self._centres, moved.roll, moved.zoom, REACH * self._face_size),
            "to_background": _map(
                first + face_px * camera[:2], camera[2], np.exp(camera[3]), first + BORDER_PX
            ),
            "turn": face_px * moved.turn.T,
            "jaw": face_px * moved.jaw,
            "smile": face_px * moved.smile,
            "brow": face_px * moved.brow,
            "blink": moved.blink,
        }


def _map(centre: Array, roll: Array, zoom: Array, texel: Array) -> Array:
    """From pixels to a texture whose point `texel` is seen at `centre`, rolled and zoomed."""
    (x, y), (u, v) = centre, texel
    cos, sin = np.cos(roll) / zoom, np.sin(roll) / zoom
    return np.c_[cos, sin, u - cos * x - sin * y, -sin, cos, v + sin * x - cos * y]
