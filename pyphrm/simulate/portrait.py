"""Draws a random head and background as the textures that the renderer animates.

Positions are in faces: the face's box runs from -0.5 to 0.5, cheek to cheek and hairline to chin.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array

# The Monk Skin Tone scale (Monk, 2019), as sRGB.
MONK_RGB = np.array(
    [
        (246, 237, 228),
        (243, 231, 219),
        (247, 234, 208),
        (234, 218, 186),
        (215, 189, 150),
        (160, 126, 86),
        (130, 92, 67),
        (96, 65, 52),
        (58, 49, 42),
        (41, 36, 32),
    ],
    dtype=float,
)
REACH = 1.0
"""How far the textures extend from the face's centre, in faces."""


@dataclass(frozen=True)
class Portrait:
    surface: Array
    """Red, green, blue, opacity, pulse depth, gloss and the surface's two slopes."""
    rig: Array
    """How far each texel moves with a turn, the jaw, a smile (x, y), the brows and a blink;
    and how a smile and the brows shade it."""
    skin_rgb: Array


def mottle(rng: Generator, shape: tuple[int, ...], cells_y: float, cells_x: float) -> Array:
    """Smooth noise of about unit size, with so many blotches down and across."""

    def spread(size: int, cells: float) -> Array:
        knots = np.arange(int(cells) + 2)
        weights = np.exp(-1.5 * (np.linspace(0, cells, size)[:, None] - knots) ** 2)
        return weights / np.linalg.norm(weights, axis=1, keepdims=True)

    down, across = spread(shape[0], cells_y), spread(shape[1], cells_x)
    return down @ rng.normal(0, 1, (down.shape[1], across.shape[1])) @ across.T


class _Canvas:
    def __init__(self, rng: Generator, width_px: float, height_px: float) -> None:
        self.rng = rng
        self.x = (np.arange(int(2 * REACH * width_px)) / width_px - REACH).astype(np.float32)[
            None, :
        ]
        self.y = (np.arange(int(2 * REACH * height_px)) / height_px - REACH).astype(np.float32)[
            :, None
        ]
        self.shape = (self.y.size, self.x.size)
        self.edge = rng.uniform(1.2, 2.8) / width_px
        self.rgb = np.zeros((*self.shape, 3), np.float32)
        self.opacity, self.blood = np.zeros(self.shape), np.zeros(self.shape)

    def ramp(self, distance: Array, softness: float = 0) -> Array:
        return np.clip(distance / (self.edge + softness) + 0.5, 0, 1)

    def oval(self, x: Array, y: Array, rx: float, ry: float, softness: float = 0) -> Array:
        radius = np.sqrt((x / rx) ** 2 + (y / ry) ** 2) + 1e-6
        steepness = np.sqrt((x / rx**2) ** 2 + (y / ry**2) ** 2) + 1e-6
        return self.ramp((1 - radius) * radius / steepness, softness)

    def blob(self, x: Array, y: Array, rx: float, ry: float) -> Array:
        return np.exp(-((x / rx) ** 2)) * np.exp(-((y / ry) ** 2))

    def grain(self, cells_y: float, cells_x: float) -> Array:
        return mottle(self.rng, self.shape, cells_y, cells_x)

    def paint(self, cover: Array, rgb: Array, blood: float = 0) -> None:
        self.rgb += cover[..., None].astype(np.float32) * (rgb.astype(np.float32) - self.rgb)
        self.opacity += cover * (1 - self.opacity)
        self.blood += cover * (blood - self.blood)

    def shade(self, amount: Array) -> None:
        self.rgb *= (1 - amount[..., None]).astype(np.float32)


def draw_portrait(
    rng: Generator, monk: int, width_px: float, height_px: float, *, plain: bool, masked: bool
) -> Portrait:
    """A head of Monk tone 1 to 10. A `plain` one faces the camera with nothing over its skin."""
    c = _Canvas(rng, width_px, height_px)
    skin = MONK_RGB[monk - 1] * rng.uniform([0.97, 0.78, 0.72], [1, 0.92, 0.92])
    hair_rgb = rng.choice([(25, 22, 20), (70, 50, 35), (150, 120, 80), (140, 140, 140)])
    hair_rgb = np.minimum(hair_rgb, skin * 0.6) if plain else hair_rgb
    hair = hair_rgb * (1 + 0.12 * c.grain(8, 70) + 0.1 * c.grain(5, 14))[..., None]
    dome = np.sqrt(np.maximum(1 - (c.x / 0.58) ** 2 - (c.y / 0.66) ** 2, 0))
    x = c.x - dome * (0 if plain else rng.normal(0, 0.06))
    y = c.y - dome * (0 if plain else rng.normal(0.01, 0.04))

    face = _draw_head(c, skin, hair)
    nose = _draw_features(c, x, y, skin, hair_rgb)
    _draw_cover(c, x, y, face, hair, plain, masked)

    slope_x = np.clip(c.x * 1.8, -1, 1) + 12 * x * nose
    slope_y = np.clip(c.y * 1.4, -1, 1) + 5 * (y - 0.08) * nose
    slope_x, slope_y = slope_x + 0.2 * c.grain(9, 9), slope_y + 0.2 * c.grain(9, 9)
    side, top = rng.normal(0, 0.03 if plain else 0.13, 2)
    c.shade(np.clip(side * slope_x + top * slope_y + rng.uniform(0.1, 0.3) * (1 - dome), -1, 0.7))
    shine = c.blob(x, y + 0.33, 0.2, 0.1) + nose + c.blob(abs(x) - 0.25, y - 0.06, 0.1, 0.07)
    gloss = (0.25 + shine * (1 + 0.3 * c.grain(30, 30))) * np.minimum(c.blood + 0.2, 1)
    cheeks = c.blob(abs(x) - 0.25, y - 0.08, 0.16, 0.16) + c.blob(x, y + 0.33, 0.3, 0.13)
    depth = c.blood * (0.65 + rng.uniform(0.1, 0.7) * cheeks) * np.exp(0.25 * c.grain(7, 7))
    surface = np.dstack([c.rgb, c.opacity, depth, gloss, slope_x, slope_y])
    return Portrait(_texels(surface), _rig(c, x, y, dome, height_px), skin)


def _draw_head(c: _Canvas, skin: Array, hair: Array) -> Array:
    rng = c.rng
    c.rgb[:] = hair
    if rng.random() < 0.35:
        c.paint(c.oval(c.x, c.y - 0.2, rng.uniform(0.62, 0.8), 0.98, 0.03), hair)
    c.paint(c.ramp(rng.uniform(0.28, 0.38) - abs(c.x)) * c.ramp(c.y), skin * 0.8, blood=0.6)
    cloth = rng.uniform(15, 200, 3) * (1 + rng.uniform(0, 0.3) * c.grain(30, 30))[..., None]
    collar = c.y - rng.uniform(0.58, 0.95) + 0.7 * np.minimum(c.x**2, 0.15)
    c.paint(c.ramp(collar), cloth)
    c.paint(c.oval(c.x, c.y + 0.26, rng.uniform(0.5, 0.6), rng.uniform(0.42, 0.52), 0.02), hair)
    c.paint(c.oval(abs(c.x) - 0.5, c.y + 0.02, 0.07, 0.11), skin * 0.8, blood=0.7)
    face = c.oval(c.x * (1 + rng.uniform(0.1, 0.5) * np.maximum(c.y, 0)), c.y, 0.5, 0.53)
    blotches = sum(rng.uniform(0.005, 0.025) * c.grain(n, n) for n in (8, 22, 60))
    flush = rng.uniform(0, 0.03) * c.grain(10, 10)[..., None] * [0.2, -1, -0.7]
    c.paint(face, skin * (1 + np.expand_dims(blotches, -1) + flush), blood=1)
    return face


def _draw_features(c: _Canvas, x: Array, y: Array, skin: Array, hair_rgb: Array) -> Array:
    rng = c.rng
    eye_x, eye_y = abs(x) - rng.uniform(0.2, 0.235), y + 0.13
    c.shade(rng.uniform(0.2, 0.4) * c.blob(eye_x + 0.02, eye_y + 0.01, 0.14, 0.07))
    opening = rng.uniform(0.02, 0.032)
    c.paint(c.oval(eye_x, eye_y + 0.008, 0.1, opening + 0.006), skin * 0.25)
    eye = c.oval(eye_x, eye_y, 0.085, opening)
    c.paint(eye, np.full(3, 0.6 * skin.mean() + 25))
    c.paint(eye * c.oval(eye_x, eye_y, 0.043, 0.036), skin * rng.uniform(0.1, 0.25))
    brow = c.oval(
        eye_x - 0.01, eye_y + 0.09 - 1.2 * eye_x**2, 0.14, rng.uniform(0.012, 0.025), 0.02
    )
    c.paint(brow * rng.uniform(0.6, 1), np.minimum(hair_rgb, skin * 0.5))
    c.shade(0.16 * c.blob(abs(x) - 0.095, y - 0.04, 0.04, 0.12))
    c.shade(
        0.3 * c.blob(x, y - 0.14, 0.12, 0.03) + 0.45 * c.blob(abs(x) - 0.06, y - 0.13, 0.03, 0.016)
    )
    c.shade(0.12 * c.blob(abs(x) - 0.06 - 0.6 * y, y - 0.21, 0.025, 0.09))
    lips = rng.uniform(0.16, 0.21)
    c.paint(c.oval(x, y - 0.28, lips, 0.04, 0.015), skin * [0.85, 0.64, 0.66], blood=0.9)
    c.paint(c.oval(x, y - 0.277, lips, 0.009), skin * 0.25)
    c.shade(0.18 * c.blob(x, y - 0.355, 0.12, 0.022))
    return c.blob(x, y - 0.05, 0.06, 0.11)


def _draw_cover(
    c: _Canvas, x: Array, y: Array, face: Array, hair: Array, plain: bool, masked: bool
) -> None:
    """Hairline, fringe, beard, mask and glasses."""
    rng = c.rng
    fringe, beard, teeth, glasses = (rng.random(4) < (0.3, 0.22, 0.6, 0.3)) & (not plain)
    hairline = rng.uniform(-0.55, -0.42) + 0.5 * c.x**2 + 0.01 * c.grain(3, 40)
    if fringe:
        hairline = hairline + rng.uniform(0.1, 0.28) + rng.normal(0, 0.25) * c.x
    c.paint(np.minimum(8 * face, 1) * c.ramp(hairline - c.y, 0.03), hair)
    if beard:
        chin = c.ramp(y - 0.17 + 0.5 * x**2, 0.06) * (1 - c.oval(x, y - 0.28, 0.17, 0.04))
        c.paint(face * chin * np.clip(rng.uniform(0.3, 1) + 0.2 * c.grain(70, 70), 0, 1), hair)
    if teeth:
        c.paint(c.oval(x, y - 0.27, 0.1, 0.006), np.full(3, 0.8 * c.rgb.max()))
    if masked:
        top = rng.uniform(-0.05, 0.1) + rng.uniform(0, 1) * x**2
        pleats = 1 + rng.uniform(0, 0.1) * c.grain(40, 4)[..., None]
        c.paint(face * c.ramp(y - top), rng.uniform(30, 230, 3) * pleats)
    if glasses:
        lens_x, rim = abs(x) - 0.23, rng.uniform(0.008, 0.03)
        lens = c.oval(lens_x, y + 0.12, 0.17, 0.09)
        c.paint(
            c.oval(lens_x, y + 0.12, 0.17 + rim, 0.09 + rim) * (1 - lens), rng.uniform(5, 60, 3)
        )
        c.paint(lens * np.clip(0.12 * c.grain(14, 14), 0, 1), np.full(3, 230))


def _texels(fields: Array) -> Array:
    # The far tails of a blob would be denormal numbers, which are slow to compute with.
    return np.where(abs(fields) < 1e-6, 0, fields).astype(np.float32)


def _rig(c: _Canvas, x: Array, y: Array, dome: Array, height_px: float) -> Array:
    depth = np.exp(-(((c.x / 0.5) ** 2 + (c.y / 0.6) ** 2) ** 1.5)) + 0.3 * c.blob(
        x, y - 0.06, 0.09, 0.12
    )
    depth -= 0.6 * c.ramp(c.y - 0.65, 0.3) * (1 - dome)
    jaw = c.ramp(y - 0.29, 0.06) * c.blob(x, y - 0.36, 0.36, 0.3)
    corners = c.blob(abs(x) - 0.2, y - 0.22, 0.15, 0.16)
    brow = c.blob(x, y + 0.25, 0.4, 0.11)
    # A blink draws the lid's skin down over the eye.
    lid = 0.05 * height_px * c.blob(abs(x) - 0.22, y + 0.13, 0.11, 0.04)
    # Where a smile and raised brows darken or brighten the skin.
    folds = c.blob(abs(x) - 0.26, y - 0.04, 0.12, 0.08) - 2 * c.blob(
        abs(x) - 0.06 - 0.6 * y, y - 0.21, 0.05, 0.14
    )
    furrows = c.blob(x, y + 0.33, 0.3, 0.1) * (np.sin(70 * y) - 0.2)
    fields = [depth, jaw, np.tanh(8 * x) * corners, -0.7 * corners, brow, lid, folds, furrows]
    return _texels(np.dstack(fields))


def draw_background(rng: Generator, height: int, width: int) -> Array:
    """A wall or a cluttered room, four values a texel."""
    shape = (height, width)
    rgb = (
        rng.uniform(30, 190)
        * rng.uniform(0.5, 1.25, 3)
        * (1 + 0.06 * mottle(rng, shape, 2, 2))[..., None]
    )
    for _ in range(rng.integers(0, 4)):
        thing = np.clip(12 * (mottle(rng, shape, rng.uniform(1, 7), rng.uniform(1, 7)) - 0.6), 0, 1)
        rgb += thing[..., None] * (rng.uniform(10, 240) * rng.uniform(0.6, 1.1, 3) - rgb)
    rgb *= 1 + rng.uniform(0, 0.03) * mottle(rng, shape, 40, 40)[..., None]
    return np.dstack([rgb, np.zeros(shape)]).astype(np.float32)
