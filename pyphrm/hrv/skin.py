"""The pulse of a face at the camera's own frame rate: four regions, CHROM and their goodness."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyphrm._typing import Array
from pyphrm.hrv.demodulation import average_rate
from pyphrm.hrv.mixing import best_mix
from pyphrm.hrv.pulse import Pulse, cleaned, on_grid
from pyphrm.hrv.settings import Settings
from pyphrm.sensing.following import Sighting
from pyphrm.sensing.reasons import ANOTHER_FACE, MOTION, NO_COLOUR, NO_FACE, TOO_DARK
from pyphrm.signal.filters import band_pass
from pyphrm.signal.spectrum import power_spectrum
from pyphrm.sources.video.frames import Frame

FRAMES_MISSING = "frames missing: record without pauses, at 15 frames a second or more"
WEAK = "weak signal: beats cannot be timed; use more light and less compression, and keep still"

GRID = 16
BATCH = 64
"""Frames that share one choice of which cells are skin."""
REGIONS = np.zeros((4, GRID, GRID), np.float32)
"""The forehead's two halves and the two cheeks, in the cells of the face's box."""
REGIONS[0, 1:4, 3:8] = REGIONS[1, 1:4, 8:13] = REGIONS[2, 7:11, 2:8] = REGIONS[3, 7:11, 8:14] = 1
_NO_CELLS = np.zeros((GRID, GRID, 3), np.float32)


class Skin(NamedTuple):
    """What is kept of each frame."""

    times_s: Array
    changes: Array
    """(T, regions, 3): the relative change of colour since the frame before."""
    level: Array
    """Of the cheeks, or of the frame where it has no face; 0 to 255."""
    person: Array
    """−1 without a face."""
    speed_faces_per_s: Array


class SkinSampler:
    """Takes one face's sightings a frame at a time, and keeps a few numbers of each."""

    def __init__(self, settings: Settings) -> None:
        nothing = np.zeros(0)
        self._parts = [Skin(nothing, np.zeros((0, len(REGIONS), 3)), nothing, nothing, nothing)]
        self._batch: list[tuple[Array, tuple[float, ...]]] = []
        self._settings = settings

    def push(self, time_s: float, sighting: Sighting) -> None:
        image, face = sighting.image, sighting.face
        look: tuple[Array, tuple[float, ...]]
        if face is None:
            box = (0, 0, image.width, image.height)
            look = _NO_CELLS + image.resize(box, 1, 1), (time_s, -1, 0, *box)
        else:
            facts = (time_s, sighting.person, sighting.speed_faces_per_s, *face)
            look = image.resize(face, GRID, GRID), facts
        self._batch += [look] if self._batch else [look, look]
        if len(self._batch) > BATCH:
            self._reduce_batch()

    def finish(self) -> Skin:
        if len(self._batch) > 1:
            self._reduce_batch()
        return Skin(*(np.concatenate(column) for column in zip(*self._parts, strict=True)))

    def _reduce_batch(self) -> None:
        cells, facts = (np.array(column) for column in zip(*self._batch, strict=True))
        self._parts.append(_reduce(np.nan_to_num(cells, posinf=0, neginf=0), facts, self._settings))
        del self._batch[:-1]


def sample_skin(
    frames: Iterable[Frame], follower: Callable[[Frame], Sighting], settings: Settings
) -> Skin:
    sampler = SkinSampler(settings)
    for frame in frames:
        sampler.push(frame.time_s, follower(frame))
    return sampler.finish()


def _reduce(cells: Array, facts: Array, settings: Settings) -> Skin:
    """The first frame is only there for the second to be compared with."""
    times_s, person, speed = facts[1:, :3].T
    boxes, seen = facts[:, 3:], facts[:, 1] >= 0
    weights = REGIONS * _is_skin(cells[seen] if seen.any() else cells, settings)
    colours = weights.reshape(len(REGIONS), -1) @ cells.reshape(len(cells), -1, 3)
    changes = np.diff(np.log(np.maximum(colours, 1e-3), dtype=float), axis=0)
    # Where the box jumps, or the face comes or goes, the change is not the skin's.
    steady = abs(np.diff(boxes, axis=0)).max(axis=1) < settings.jump_faces * boxes[1:, 2]
    changes *= (steady & seen[1:] & seen[:-1])[:, None, None]
    level = cells[1:, GRID // 2].max(axis=2).mean(axis=1)
    return Skin(times_s, changes, level, person, speed)


def _is_skin(cells: Array, settings: Settings) -> Array:
    """Cells of about the cheeks' colour, whatever that is: not hair, glasses or the wall."""
    colours = np.log(np.maximum(cells.mean(axis=0), 1))
    off = colours - np.median(colours[REGIONS[2:].any(axis=0)], axis=0)
    level = off.mean(axis=2)
    hue = abs(off - level[..., None]).max(axis=2)
    return (hue < settings.skin_hue_tolerance) & (abs(level) < np.log(settings.skin_level_ratio))


def face_pulse(skin: Skin, duration_s: float, settings: Settings) -> Pulse:
    count = round(duration_s * settings.fs)
    colours, missing = on_grid(skin.changes.cumsum(axis=0).T, skin.times_s, count, settings)
    if missing.all():
        return Pulse(np.zeros(count), {FRAMES_MISSING: missing}, WEAK)
    frame = np.searchsorted(skin.times_s, np.arange(count) / settings.fs)
    person = skin.person.take(frame, mode="clip").astype(int)
    longest = np.bincount(person[person >= 0], minlength=1).argmax()
    faults = {
        FRAMES_MISSING: missing,
        TOO_DARK: skin.level.take(frame, mode="clip") < settings.dark_level,
        NO_FACE: person < 0,
        ANOTHER_FACE: person != longest,
        MOTION: skin.speed_faces_per_s.take(frame, mode="clip") > settings.fastest_faces_per_s,
    }
    chrom_pulse = Pulse(combined_chrom(colours, settings), faults, WEAK)
    wave, bloodless = best_mix(colours, chrom_pulse.wave, chrom_pulse.usable, settings)
    weak = NO_COLOUR if _is_monochrome(skin.changes) else WEAK
    return cleaned(wave, {**faults, weak: bloodless}, weak, settings)


def _is_monochrome(changes: Array) -> bool:
    """Red and green that always change alike. A sensor's own noise keeps them further apart."""
    red, green = changes[..., 0], changes[..., 1]
    return bool(((red - green) ** 2).sum() < 1e-3 * (green**2).sum())


def combined_chrom(colours: Array, settings: Settings) -> Array:
    """Eqs. 22 and 23 on (3, regions, T) log colours, in epochs that overlap by half."""
    count, hop = colours.shape[-1], round(settings.epoch_s * settings.fs / 2)
    passed = band_pass(colours, settings.fs, settings.colour_low_hz, settings.colour_high_hz)
    padded = np.pad(passed, [(0, 0), (0, 0), (hop, 2 * hop - 1)])
    waves = chrom(*sliding_window_view(padded, 2 * hop, axis=-1)[:, :, ::hop])
    weights = goodness(waves, settings)
    mixed = (waves * weights[..., None]).sum(axis=0) * np.hanning(2 * hop + 1)[:-1]
    return (mixed[:-1, hop:] + mixed[1:, :hop]).ravel()[:count]


def chrom(red: Array, green: Array, blue: Array) -> Array:
    """With the signs of de Haan and Jeanne (2013). Those printed in eq. 22 let white light in."""
    x, y = 3 * red - 2 * green, 1.5 * red + green - 1.5 * blue
    return x - y * (x.std(axis=-1, keepdims=True) / (y.std(axis=-1, keepdims=True) + 1e-12))


def goodness(waves: Array, settings: Settings) -> Array:
    """For (regions, epochs, T): the power near the rate over the rest. An epoch's sum is 1."""
    hz, power = power_spectrum(waves, settings.fs, step_hz=0.06)
    power /= power.sum(axis=-1, keepdims=True) + 1e-30
    rate_hz = average_rate(hz, power.sum(axis=0), settings)
    near = abs(hz - rate_hz[:, None]) <= settings.goodness_half_band_hz
    ratios = (power * near).sum(axis=-1) / ((power * ~near).sum(axis=-1) + 1e-6)
    return ratios / (ratios.sum(axis=0) + 1e-30)
