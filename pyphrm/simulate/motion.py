"""Accelerometer recordings of a phone in the hand, on the chest, on a table or on a walk."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from pyphrm import _checks
from pyphrm._typing import Array
from pyphrm.simulate import courses, heartbeats, vibration
from pyphrm.simulate.courses import log_uniform
from pyphrm.simulate.heartbeats import direction
from pyphrm.simulate.vibration import coloured, unit

PLACES = ("hand", "chest", "table", "walking")
GRAVITY = 9.80665
TREMOR_HZ = ((6, 7.5), (8.5, 10), (11, 12))
UNSEEN_TREMOR_HZ = ((7.5, 8.5), (10, 11))
SNR_DB = {"hand": (-12, 8), "chest": (-6, 22)}
"""From buried to clear: the beats' power over that of tremor and noise, on all three axes."""
_SLOW_HZ = 20


@dataclass(frozen=True)
class MotionRecording:
    times_s: Array
    acceleration: Array
    """(T, 3) in m/s², with gravity."""
    beats_s: Array
    """The time of each beat's largest wave."""
    snr_db: float

    @property
    def bpm(self) -> float:
        return float(60 / np.diff(self.beats_s).mean())


def motion_recording(
    seed: int,
    *,
    place: str = "hand",
    duration_s: float = 30,
    bpm: float | None = None,
    snr_db: float | None = None,
    fs: float = 100,
    unseen: bool = False,
    session: int = 0,
    rough: bool = False,
    panting_per_min: float | None = None,
    one_axis: bool = False,
) -> MotionRecording:
    """What the phone of person `seed` records. Whatever is not given is drawn at random.

    Another `session` keeps the person's beat shape and tremor, and draws all else anew. With
    `unseen`, a hand has beat shapes and tremor frequencies that training never draws.

    A `rough` recording draws from wider ranges: second heart sounds louder than the first, uneven
    rhythms, deep or fast breaths, knocks, hum and muffling. `panting_per_min` makes it one of hard
    breathing at that rate. With `one_axis`, only the axis out of the screen is recorded.
    """
    place = _checks.choice("place", place, PLACES)
    fs, duration_s = _checks.positive("fs", fs), _checks.positive("duration_s", duration_s)
    person, rng = np.random.default_rng([seed, 0]), np.random.default_rng([seed, 1, session])
    t = np.arange(round(duration_s * fs)) / fs
    usual_bpm = log_uniform(person, 50, 105)
    bpm = usual_bpm * rng.uniform(0.92, 1.08) if bpm is None else _checks.positive("bpm", bpm)
    body = _Body(rng, t, fs, bpm, rough or panting_per_min is not None, panting_per_min)
    if snr_db is None:
        snr_db = rng.uniform(*SNR_DB.get(place, SNR_DB["hand"]))

    if place == "table":
        motion = vibration.sensor_noise(rng, t, fs) * log_uniform(rng, 0.003, 0.06)
    elif place == "chest":
        motion = _on_chest(person, body, snr_db)
    else:
        motion = _in_hand(person, body, snr_db, unseen)
    if place == "walking":
        motion += vibration.walk(rng, t)
    turn = np.linalg.qr(rng.normal(0, 1, (3, 3)))[0]
    if one_axis:
        turn = np.diag([0, 0, 1])
    step = rng.choice([0.0006, 0.0012, 0.0024, 0.0048])  # HandRate, table I
    measured = step * np.round((motion + np.array([0, 0, GRAVITY])) @ turn / step)
    beats_s = body.beats_s[(body.beats_s >= 0) & (body.beats_s <= t[-1])]
    return MotionRecording(t, measured, beats_s[: 0 if place == "table" else None], snr_db)


class _Body:
    """One session's heartbeats and breathing."""

    def __init__(
        self, rng: Generator, t: Array, fs: float, bpm: float, rough: bool, panting: float | None
    ) -> None:
        self.rng, self.t, self.fs, self.bpm = rng, t, fs, bpm
        self.rough, self.pants = rough, panting is not None
        self.slow_t = np.arange(-1.5, t[-1] + 1.5, 1 / _SLOW_HZ)
        variability = log_uniform(rng, 0.015, 0.15 if rough else 0.1) * min(1, 70 / bpm)
        count = courses.heartbeat(rng, self.slow_t, bpm, variability)
        if rough and rng.random() < 0.1:
            count = courses.with_premature_beats(rng, count, rng.uniform(0.03, 0.25))
        self.beats_s = np.interp(np.arange(1, count[-1]), count, self.slow_t)
        breath_hz = log_uniform(rng, 0.09, 0.6) if rough else rng.uniform(0.13, 0.4)
        self.breath = courses.rhythm(rng, self.slow_t, panting / 60 if panting else breath_hz)

    def at_samples(self, slow: Array) -> Array:
        return np.interp(self.t, self.slow_t, slow)[:, None]

    def beats(self, waves: list[heartbeats.Wave]) -> Array:
        """The train of beats, no two alike, with a total power of 1."""
        rng, count = self.rng, len(self.beats_s)
        offsets = np.arange(round(-0.4 * self.fs), round(1.1 * self.fs))
        places = np.round(self.beats_s * self.fs).astype(int)[:, None] + offsets
        since_s = (places / self.fs - self.beats_s[:, None]).astype(np.float32)
        inside = (places >= 0) & (places < len(self.t))
        breath = np.interp(self.beats_s, self.slow_t, self.breath)[:, None]
        chance = rng.uniform(0.04, 0.25)
        depth = 2 if self.rough else 1
        common = depth * rng.uniform(0, 0.3) * breath + chance * rng.normal(0, 1, (count, 1))
        train = np.zeros((len(self.t), 3))
        for wave in waves:
            gain, pitch, lag = rng.normal(0, chance, (3, count, 1)).astype(np.float32)
            shape = wave.at(since_s + 0.03 * lag, 1 + 0.3 * pitch)
            shape = shape * np.exp(common + gain + depth * rng.normal(0, 0.1) * breath)
            # A sensor filters out what it cannot sample.
            passed = 1 / np.sqrt(1 + (wave.hz / (0.45 * self.fs)) ** 8)
            summed = np.bincount(places[inside], shape[inside], len(self.t))
            train += np.outer(summed, passed * wave.size)
        return unit(train)

    def tremor(self, hz: float, along: Array) -> Array:
        """Noise through the limb's resonance, swelling and fading, with a total power of 1."""
        rng = self.rng
        ratio = np.fft.rfftfreq(len(self.t), 1 / self.fs)[:, None] / hz
        ratio = ratio * np.array([1, *rng.uniform(0.85, 1.15, 2)])
        resonance = ratio**2 / np.hypot(1 - ratio**2, ratio / log_uniform(rng, 1.5, 8))
        modes = coloured(
            rng, len(self.t), resonance / np.hypot(1, (ratio / rng.uniform(1.2, 3)) ** 2)
        )
        sideways = [log_uniform(rng, 0.12, 0.6) * direction(rng) for _ in range(2)]
        swell = rng.uniform(0, 0.35) * courses.wander(rng, self.slow_t, 0.05, 0.6)
        return unit(modes @ np.array([along, *sideways]) * self.at_samples(np.exp(swell)))

    def mixed(self, beats: Array, noise: Array, snr_db: float) -> Array:
        """The two together, with a total power of 1 before any knocks and breaths."""
        if not self.rough:
            return unit(10 ** (snr_db / 20) * beats + noise)
        rng, t, fs = self.rng, self.t, self.fs
        if rng.random() < 0.3:
            beats = unit(vibration.muffled(rng, beats, fs))
        swell = rng.uniform(0, 0.5) * courses.wander(rng, self.slow_t, 0.1, 2, 0.5)
        rumble = unit(vibration.rumble(rng, t, fs) * self.at_samples(np.exp(swell)))
        noise = noise + log_uniform(rng, 0.15, 4) * rumble
        if rng.random() < 0.1:
            noise += log_uniform(rng, 0.3, 3) * vibration.hum(rng, t, fs)
        total = unit(10 ** (snr_db / 20) * beats + unit(noise))
        if rng.random() < 0.35:
            total += vibration.knocks(rng, t, log_uniform(rng, 0.1, 1))
        if self.pants:
            breath = self.at_samples(self.breath)
            total += log_uniform(rng, 0.3, 2) * vibration.panting(rng, t, fs, breath[:, 0])
            total += log_uniform(rng, 0.5, 4) * breath * direction(rng)
        return total

    def disturbances(self, size: float, grips_per_s: float) -> Array:
        """Breathing and sway, and changes of grip that shake the phone and leave it tilted."""
        rng, slow_t = self.rng, self.slow_t
        hz = np.fft.rfftfreq(len(self.t), 1 / self.fs)[:, None]
        sway = coloured(rng, len(self.t), 1 / (1 + (hz / rng.uniform(0.3, 1)) ** 2))
        total = size * log_uniform(rng, 0.2, 1.5) * unit(sway)
        total += log_uniform(rng, 0.01, 0.12) * self.at_samples(self.breath) * direction(rng)
        for at_s in courses.events(rng, slow_t, grips_per_s):
            since = (slow_t - at_s) / log_uniform(rng, 0.06, 0.5)
            shake = coloured(rng, len(self.t), 1 / (1 + (hz / log_uniform(rng, 4, 30)) ** 2))
            envelope = self.at_samples(np.exp(-np.minimum(since**2, 50)))
            total += size * log_uniform(rng, 1.5, 15) * envelope * unit(shake)
            total += rng.uniform(0, 0.3) * self.at_samples(np.tanh(since)) * direction(rng)
        return total


def _in_hand(person: Generator, body: _Body, snr_db: float, unseen: bool) -> Array:
    rng, bands = body.rng, UNSEEN_TREMOR_HZ if unseen else TREMOR_HZ
    tremor_hz, loose = person.uniform(*bands[person.integers(len(bands))]), direction(person)
    shape = heartbeats.lettered_beat if unseen else heartbeats.hand_beat
    beats = body.beats(shape(person, body.bpm, loose, tremor_hz))
    hiss = log_uniform(person, 0.08, 0.8) * vibration.sensor_noise(rng, body.t, body.fs)
    noise = unit(body.tremor(tremor_hz, loose) + hiss)
    size = log_uniform(rng, 0.025, 0.1)  # HandRate's hands have a 95th percentile of 0.09 m/s²
    return size * body.mixed(beats, noise, snr_db) + body.disturbances(size, 0.04)


def _on_chest(person: Generator, body: _Body, snr_db: float) -> Array:
    rng = body.rng
    beats = body.beats(heartbeats.chest_beat(person, body.bpm, body.rough))
    muscles = body.tremor(log_uniform(person, 3.5, 7), direction(person))
    noise = unit(
        log_uniform(person, 0.2, 3) * muscles + vibration.sensor_noise(rng, body.t, body.fs)
    )
    size = log_uniform(rng, 0.02, 0.12)
    return size * body.mixed(beats, noise, snr_db) + body.disturbances(size / 2, 0.02)
