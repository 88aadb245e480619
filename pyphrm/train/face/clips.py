"""Simulated clips, put through a real encoder and the same preprocessing as users' video."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array, Box
from pyphrm.face.sampling import SAMPLES_PER_S, sample_all
from pyphrm.sensing.following import make_follower
from pyphrm.simulate.codec import random_codec, write_video
from pyphrm.simulate.face import FaceClip
from pyphrm.simulate.scenes import Scene, random_decoy, random_scene
from pyphrm.sources.video.reader import Video
from pyphrm.storage.output import write_whole

# Crops are stored as 16-bit integers. A 64th of a level is far below their noise.
STEPS_PER_LEVEL = 64
UNTRACKED_SHARE = 0.1
SPLITS = ("training", "calibration", "test")
BLOCK = 1_000_000


class Clip(NamedTuple):
    crops: Array
    conditions: Array
    beats: Array
    """The count of heartbeats at each sample."""
    pulse: Array
    """The true wave; zeros in a clip without one."""
    monk: int

    @property
    def has_pulse(self) -> bool:
        return bool(self.pulse.any())


def seeds_of(split: str, clips: int) -> tuple[int, ...]:
    """The seeds of so many ordinary clips and a quarter as many decoys. Splits share none."""
    first = 2 * SPLITS.index(split) * BLOCK
    return (*range(first, first + clips), *range(first + BLOCK, first + BLOCK + clips // 4))


def is_decoy(seed: int) -> bool:
    return seed // BLOCK % 2 == 1


def scene_of(seed: int) -> Scene:
    return random_decoy(seed) if is_decoy(seed) else random_scene(seed)


def film(seed: int, path: Path) -> tuple[FaceClip, Box | str]:
    """Writes the seed's video. Gives its truth, and the box to measure it with."""
    face = FaceClip(scene_of(seed))
    write_video(path, face, face.scene.fps, random_codec(seed))
    return face, _detected(face.box, seed)


def simulate(seed: int) -> Clip:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "clip.mp4")
        face, box = film(seed, path)
        samples = sample_all(Video(path), make_follower(box))
    times_s = (np.arange(len(samples.crops)) + 0.5) / SAMPLES_PER_S - 0.5 / face.scene.fps
    pulse = np.interp(times_s, face.times_s, face.pulse) * (face.scene.pulse_depth > 0)
    return Clip(*samples, np.interp(times_s, face.times_s, face.beats), pulse, face.scene.monk)


def _detected(face: Box, seed: int) -> Box | str:
    """The box as some detector might have drawn it, or now and then a fixed, loose crop."""
    rng = np.random.default_rng([seed, 4])
    if rng.random() < UNTRACKED_SHARE:
        return "full"
    size = np.array(face[2:]) * rng.uniform(0.9, 1.15) * rng.uniform([0.95, 0.85], [1.1, 1.05])
    x, y = np.add(face[:2], np.multiply(face[2:], rng.normal(0.5, 0.035, 2))) - size / 2
    return (x, y, size[0], size[1])


class ClipStore:
    """Clips by seed, each simulated once and then kept in a folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._loaded: dict[int, Clip] = {}

    def prepare(self, seed: int) -> Path:
        path = self._folder / f"{seed}.npz"
        if not path.exists():
            clip = simulate(seed)
            clip = clip._replace(crops=np.round(clip.crops * STEPS_PER_LEVEL).astype(np.int16))
            self._folder.mkdir(parents=True, exist_ok=True)
            with write_whole(path) as file:
                np.savez(file, **clip._asdict())
        return path

    def __getitem__(self, seed: int) -> Clip:
        if seed not in self._loaded:
            with np.load(self.prepare(seed)) as stored:
                self._loaded[seed] = Clip(**stored)
        clip = self._loaded[seed]
        return clip._replace(crops=clip.crops / np.float32(STEPS_PER_LEVEL), monk=int(clip.monk))
