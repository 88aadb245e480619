"""Stretches of stored clips, varied so that no two examples are the same."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.face.sampling import SAMPLES_PER_S, WINDOW_SAMPLES, Samples
from pyphrm.simulate import courses, lighting
from pyphrm.simulate.courses import log_uniform
from pyphrm.simulate.scenes import Scene
from pyphrm.train.face import upsets
from pyphrm.train.face.clips import STEPS_PER_LEVEL, Clip, ClipStore, scene_of

PLANTED_SHARE = 0.65
"""Of the clips without a pulse."""
# Of a sample's conditions, which csrc/face/sampler.h lists.
_MOTION, _VELOCITIES, _COLOUR, _BRIGHTNESS = slice(4, 9), slice(5, 8), slice(9, 12), 3


class Example(NamedTuple):
    samples: Samples
    beats: Array
    """The count of heartbeats at each sample; NaN without a pulse."""
    pulse: Array
    """The wave to be found: that of the skin, with all its beats of one size."""
    scene: Scene
    flicker: float
    """The relative size of the changes of light, the scene's own and those added."""


class Pool:
    """The clips that training draws on."""

    def __init__(self, store: ClipStore, seeds: Sequence[int]) -> None:
        self._store, self._seeds = store, seeds

    def any_clip(self, rng: Generator) -> Clip:
        return self._store[self._seeds[int(rng.integers(len(self._seeds)))]]

    def pulse_free_clip(self, rng: Generator) -> Clip | None:
        seeds = [seed for seed in self._seeds if not scene_of(seed).pulse_depth]
        return self._store[seeds[rng.integers(len(seeds))]] if seeds else None


def batch(rng: Generator, pool: Pool, size: int, frames: int) -> tuple[Array, Array, Array]:
    """The network's inputs, the true waves, and the true rates (NaN without a pulse)."""
    inputs, waves, rates = [], [], []
    for _ in range(size):
        example = varied(rng, pool, pool.any_clip(rng), frames + 1)
        inputs.append(_core.Differencer().push(example.samples.crops, example.samples.usable)[1:])
        waves.append(example.pulse[1:])
        rates.append(rate_of(example.beats))
    return np.stack(inputs), np.array(waves, np.float32), np.array(rates, np.float32)


def rate_of(beats: Array) -> float:
    return float((beats[-1] - beats[0]) * 60 * SAMPLES_PER_S / (len(beats) - 1))


def true_rate(example: Example, start: int) -> float:
    """Of the window from that sample. NaN unless most of it shows a pulse."""
    beats = example.beats[start : start + WINDOW_SAMPLES]
    beats = beats[np.isfinite(beats)]
    return rate_of(beats) if len(beats) > WINDOW_SAMPLES / 2 and example.scene.held == 1 else np.nan


def as_filmed(clip: Clip) -> Example:
    s = clip.scene
    beats = clip.beats if s.pulse_depth else np.full(len(clip.beats), np.nan)
    return Example(clip.samples, beats, clip.pulse, s, _flicker_of(s))


def varied(rng: Generator, pool: Pool, clip: Clip, count: int) -> Example:
    """Up to `count` samples: a clip with a pulse of its own cannot be made longer."""
    scene, (at, speeds) = clip.scene, _playback(rng, clip, count)
    t, oddity = np.arange(len(at)) / SAMPLES_PER_S, rng.random()
    crops, conditions = values_at(clip.steps, at), values_at(clip.conditions, at)
    if oddity < 0.03:
        scene = replace(scene, grey=True)
        crops = np.repeat(crops @ upsets.LUMA, 3).reshape(crops.shape)
    conditions[:, _MOTION] *= speeds[:, None]
    conditions[:, _MOTION.start] = abs(conditions[:, _MOTION.start])

    beats, pulse, blood = np.full(len(t), np.nan), np.zeros(len(t)), np.zeros((len(t), 3))
    skin = clip.blood
    if scene.pulse_depth:
        fullness = courses.fullness(np.arange(len(clip.beats)), clip.beats, scene.filling)
        beats, pulse = values_at(clip.beats, at), values_at(clip.pulse / fullness, at)
    elif rng.random() < PLANTED_SHARE:
        beats, pulse = _heartbeat(rng, t)
        filled = pulse * courses.fullness(t, beats, scene.filling)
        blood = log_uniform(rng, 0.0005, 0.006) * lighting.blood_course(rng, t, filled, scene.monk)
        if rng.random() < 0.35:
            blood = upsets.as_a_codec_leaves(rng, t, blood, conditions[0, _COLOUR])
        elif rng.random() < 0.3:  # more of the crop is skin: a bald head, or a close view
            skin = np.maximum(skin, min(rng.uniform(0.2, 1.4), 1))
    # The beat's recoil moves the head by up to a thousandth of its width.
    recoil = np.gradient(np.interp(t - rng.uniform(-0.1, 0.2), t, pulse), t)
    conditions[:, _VELOCITIES] += np.outer(recoil, rng.normal(0, log_uniform(rng, 1e-4, 8e-4), 3))
    if rng.random() < 0.45:
        blood = blood + log_uniform(rng, 0.0003, 0.002) * upsets.drift(rng, t)
    light, flicker = upsets.light(rng, t)
    if scene.grey:
        light, blood = light[:, [1, 1, 1]], blood[:, [1, 1, 1]]
    gains = np.tile(np.stack([light, light * blood]).astype(np.float32) / STEPS_PER_LEVEL, 32)
    shares = np.repeat(skin.astype(np.float32), 3, axis=1)
    crops *= (gains[0, :, None] + gains[1, :, None] * shares).reshape(crops.shape)
    if rng.random() < 0.12:
        upsets.cover(rng, t, crops, light, scene.grey)
    if rng.random() < (0.3 if np.isnan(beats).all() else 0.03):
        size = log_uniform(rng, 0.0007, 0.005)
        crops *= 1 + size * upsets.patchy_lamp(rng, t, clip.blood, scene.grey)
        flicker += 2 * size
    if rng.random() < 0.15 and not scene.grey and (other := pool.pulse_free_clip(rng)):
        crops *= _borrowed_noise(rng, other, len(t))
        flicker += 0.6 * _flicker_of(other.scene)
    if rng.random() < 0.2:
        upsets.dim(rng, crops, scene.grey)

    if oddity > 0.98:  # a slide show
        hold = rng.uniform(4, 12)
        scene, beats, pulse = replace(scene, held=round(2 * hold)), beats * np.nan, pulse * 0
        shown = (np.arange(len(t)) // hold * hold).astype(int)
        crops = crops[shown] + np.float32(rng.uniform(0, 0.1)) * (crops - crops[shown])
    crops = upsets.shifted(rng, crops)
    if rng.random() < 0.04:
        crops = np.rot90(crops, int(rng.integers(1, 4)), (1, 2))
    conditions[:, _COLOUR] = crops[:, 8:24, 8:24].sum(axis=1).sum(axis=1) / 256
    conditions[:, _BRIGHTNESS] = conditions[:, _COLOUR].max(axis=1)
    if rng.random() < 0.1:  # frames that never came
        for first in rng.integers(len(t), size=1 + rng.poisson(t[-1] / 8)):
            conditions[first : first + rng.integers(1, 11)] = 0
    samples = Samples(np.ascontiguousarray(crops), conditions)
    return Example(samples, beats, pulse, scene, flicker + _flicker_of(scene))


def values_at(values: Array, positions: Array) -> Array:
    before = positions.astype(int)
    share = (positions - before).astype(np.float32).reshape(-1, *[1] * (values.ndim - 1))
    first = values[before].astype(np.result_type(values, np.float32), copy=False)
    if share.any():
        first += share * (values[before + 1] - first)
    return first


def _flicker_of(s: Scene) -> float:
    return s.lamp + 0.5 * s.flicker + 0.3 * s.hunting + 0.01 * s.exposure_steps


def _playback(rng: Generator, clip: Clip, count: int) -> tuple[Array, Array]:
    """Positions in the clip and the speed at each. One without a pulse may run to and fro."""
    last = len(clip.steps) - 2
    speed = log_uniform(rng, 0.42, 1.25) if rng.random() < 0.4 else 1.0
    if not clip.scene.pulse_depth and speed * count >= last:
        speeds = np.full(count, speed)
        if count > 2 * WINDOW_SAMPLES:  # at one speed, chance rhythms would return like a pulse
            turns = np.arange(count) * speed // last
            speeds *= np.where(turns % 2, rng.uniform(0.6, 0.85), 1) * 1.15 ** (turns // 2)
        phase = (np.cumsum(speeds) + rng.integers(last) * (speeds[-1] == speed)) % (2 * last)
        phase = (phase - speed) % (2 * last)
        return last - abs(phase - last), np.where(phase < last, speeds, -speeds)
    if clip.scene.pulse_depth and speed != 1:
        bpm = rate_of(clip.beats)
        speed = float(np.clip(speed, rng.uniform(40, 50) / bpm, min(180 / bpm, 1.2)))
    speeds = np.full(count, speed)
    if clip.scene.pulse_depth and rng.random() < 0.25:  # the same clip, with another sway
        t = np.arange(count + 1) / SAMPLES_PER_S
        speeds *= np.diff(courses.heartbeat(rng, t, 60, log_uniform(rng, 0.02, 0.08))) / t[1]
    at = np.cumsum(speeds) - speeds[0]
    count = int((at <= last).sum())
    return at[:count] + rng.integers(int(last - at[count - 1]) + 1), speeds[:count]


def _heartbeat(rng: Generator, t: Array) -> tuple[Array, Array]:
    """Over several windows, its rate may leap, and it may come or go, as in a spliced video."""
    bpm = log_uniform(rng, 40, 180)
    beats = courses.heartbeat(rng, t, bpm, log_uniform(rng, 0.012, 0.11))
    change = rng.normal(0, 0.6) * (rng.random() < 0.4) * (t - t.mean())
    event, since = rng.random() if t[-1] > 9 else 1, t - rng.uniform(0, t[-1])
    if event < 0.15:
        change += rng.normal(0, 0.3 * bpm) / 2 * (1 + np.tanh(since / log_uniform(rng, 0.1, 4)))
    beats += np.cumsum(np.clip(bpm + change, 40, 180) - bpm) / (60 * SAMPLES_PER_S)
    if rng.random() < 0.08:
        beats = courses.with_premature_beats(rng, beats, log_uniform(rng, 0.05, 0.2))
    pulse = courses.pulse_wave(rng, beats, bpm)
    if rng.random() < 0.2:  # a wave of any other shape
        angle = 2 * np.pi * beats
        pulse = 1.3 * (np.sin(angle) + rng.uniform(0, 0.6) * np.sin(2 * angle + rng.uniform(0, 7)))
    if 0.15 < event < 0.27:
        gone = since * rng.choice([-1, 1]) > 0
        return np.where(gone, np.nan, beats), pulse * ~gone
    return beats, pulse


def _borrowed_noise(rng: Generator, other: Clip, count: int) -> Array:
    """The relative changes of a clip without a pulse: its movements and its codec's marks."""
    levels = abs(values_at(other.steps, _playback(rng, other, count)[0])) + 10 * STEPS_PER_LEVEL
    return np.sqrt(levels / levels[count // 2])
