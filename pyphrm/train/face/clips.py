"""Simulated clips, put through a real encoder and the same preprocessing as users' video."""

import functools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

from pyphrm import _core, kernels
from pyphrm._typing import Array, Box
from pyphrm.face.sampling import CROP_SHAPE, SAMPLES_PER_S, Samples, sample_all
from pyphrm.sensing.following import Sighting, make_follower
from pyphrm.simulate.codec import random_codec, write_video
from pyphrm.simulate.face import FaceClip
from pyphrm.simulate.scenes import Scene, random_decoy, random_scene
from pyphrm.sources.video.decoder import image_of
from pyphrm.sources.video.frames import Frame, whole
from pyphrm.storage.output import write_whole

# Crops are stored as 16-bit integers. A 64th of a level is far below their noise.
STEPS_PER_LEVEL = 64
UNTRACKED_SHARE = 0.08
SPLITS = ("training", "calibration", "test")
BLOCK = 1_000_000
SHORT_S, LONG_S = 10.0, 20.0
"""A fifth of training's clips are long, and all others, so that evidence can add up in them."""


class Clip(NamedTuple):
    steps: Array
    """The crops, in `STEPS_PER_LEVEL`."""
    conditions: Array
    beats: Array
    """The count of heartbeats at each sample."""
    pulse: Array
    """The true wave; zeros in a clip without one."""
    blood: Array
    """How much of a pulse each of the crop's pixels shows."""
    scene: Scene

    @property
    def samples(self) -> Samples:
        return Samples(self.steps / np.float32(STEPS_PER_LEVEL), self.conditions)


def seeds_of(split: str, clips: int) -> tuple[int, ...]:
    """The seeds of so many ordinary clips and a fifth as many decoys. Splits share none."""
    first = 2 * SPLITS.index(split) * BLOCK
    return (*range(first, first + clips), *range(first + BLOCK, first + BLOCK + clips // 5))


def is_decoy(seed: int) -> bool:
    return seed // BLOCK % 2 == 1


@functools.cache
def scene_of(seed: int, **fixed: float) -> Scene:
    seconds = LONG_S if seed >= 2 * BLOCK or seed % 5 == 0 else SHORT_S
    return (random_decoy if is_decoy(seed) else random_scene)(seed, seconds=seconds, **fixed)


def film(scene: Scene, path: Path) -> FaceClip:
    face = FaceClip(scene)
    write_video(path, face, scene.fps, random_codec(scene.seed))
    return face


def detector_of(face: FaceClip) -> Callable[[int], Box]:
    """From a frame's number to the face's box, as one detector or another might draw it."""
    rng = np.random.default_rng([face.scene.seed, 4])
    size = rng.uniform(0.88, 1.18) * rng.uniform([0.95, 0.85], [1.1, 1.05])
    (left, top), (wide, high) = (rng.normal(0.5, 0.045, 2) - size / 2).tolist(), size.tolist()

    def detected(frame: int) -> Box:
        x, y, width, height = face.box_at(frame)
        return (x + left * width, y + top * height, wide * width, high * height)

    return detected


def simulate(scene: Scene) -> Clip:
    rng = np.random.default_rng([scene.seed, 6])
    tracked = rng.random() > UNTRACKED_SHARE
    crops: list[Box] = []
    times_s: list[float] = []

    def follow(frame: Frame) -> Sighting:
        if isinstance(follower.native, _core.BoxFollower):
            follower.native.aim(detected(round(frame.time_s * scene.fps)))
        sighting = follower(frame)
        crops.append(sighting.crop or whole(frame.image))
        times_s.append(frame.time_s)
        return sighting

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "clip.mp4")
        face = film(scene, path)
        detected, follower = detector_of(face), make_follower(face.box if tracked else "full")
        samples = sample_all(_decoded(path, sparing=rng.random() < 0.6), follow)
    at_s = (np.arange(len(samples.crops)) + 0.5) / SAMPLES_PER_S - times_s[1] / 2
    blood = kernels.area_resize(face.blood_map()[None, ..., None], CROP_SHAPE[:2], boxes=crops[0])
    return Clip(
        np.round(samples.crops * STEPS_PER_LEVEL).astype(np.int16),
        samples.conditions,
        np.interp(at_s, face.times_s, face.beats),
        np.interp(at_s, face.times_s, face.pulse) * (scene.pulse_depth > 0),
        blood[0, ..., 0],
        scene,
    )


def _decoded(path: Path, sparing: bool) -> Iterator[Frame]:
    """`sparing` leaves out the frames that no other depends on, as a measurement may."""
    with av.open(path) as container:
        stream = container.streams.video[0]
        stream.codec_context.thread_count = 1
        if sparing and (stream.average_rate or 0) > 23:
            stream.codec_context.skip_frame = "NONREF"
        for frame in container.decode(stream):
            yield Frame(image_of(frame, 1.0), frame.time)


class ClipStore:
    """Clips by seed, each simulated once and then kept in a folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._loaded: dict[int, Clip] = {}

    def prepare(self, seed: int) -> Path:
        path = self._folder / f"{seed}.npz"
        if not path.exists():
            arrays = simulate(scene_of(seed))._asdict()
            del arrays["scene"]
            self._folder.mkdir(parents=True, exist_ok=True)
            with write_whole(path) as file:
                np.savez(file, **arrays)
        return path

    def __getitem__(self, seed: int) -> Clip:
        if seed not in self._loaded:
            with np.load(self.prepare(seed)) as stored:
                self._loaded[seed] = Clip(**stored, scene=scene_of(seed))
        return self._loaded[seed]
