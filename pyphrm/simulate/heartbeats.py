"""What one heartbeat does to a phone: its shapes on the chest and in the hand."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.simulate.courses import log_uniform


@dataclass(frozen=True)
class Wave:
    """One vibration within a beat: a cosine under a bell that may rise and fall at other speeds."""

    delay_s: float
    hz: float
    rise_s: float
    fall_s: float
    phase: float
    size: Array
    """On each of the three axes."""

    def at(self, since_beat_s: Array, pitch: Array) -> Array:
        t = since_beat_s - np.float32(self.delay_s)
        width = np.where(t < 0, np.float32(self.rise_s), np.float32(self.fall_s))
        bell = np.exp(-0.5 * np.minimum((t / width) ** 2, 60))
        return bell * np.cos(np.float32(2 * np.pi * self.hz) * pitch * t + np.float32(self.phase))


def direction(rng: Generator, near: Array | float = 0.0, spread: float = 1.0) -> Array:
    vector = near + spread * rng.normal(0, 1, 3)
    return vector / np.linalg.norm(vector)


def ejection_s(rng: Generator, bpm: float) -> float:
    """From the aortic valve's opening to its closing, which shortens as the rate rises."""
    return max(0.425 - 0.0016 * bpm, 0.17) * rng.uniform(0.87, 1.15)


def _burst(
    rng: Generator, delay_s: float, hz: float, width_s: float, size: Array, tail: float = 2.0
) -> Wave:
    return Wave(delay_s, hz, width_s, width_s * rng.uniform(1, tail), rng.uniform(0, 6.3), size)


def chest_beat(rng: Generator, bpm: float, rough: bool = False) -> list[Wave]:
    """A seismocardiogram: the valves' two bursts, the heart's filling, and the body's ringing."""
    outward, lengthwise = np.array([0.0, 0, 1]), np.array([0.0, 1, 0])
    spread, closing_s = rng.uniform(0.1, 0.6), ejection_s(rng, bpm)
    waves = []

    def add(delay_s: float, low_hz: float, high_hz: float, width_s: float, size: float) -> None:
        along = direction(rng, outward, spread)
        waves.append(_burst(rng, delay_s, log_uniform(rng, low_hz, high_hz), width_s, size * along))

    add(0, 9, 28, rng.uniform(0.015, 0.04), 1)
    add(rng.uniform(-0.05, 0.03), 20, 45, rng.uniform(0.01, 0.03), log_uniform(rng, 0.1, 0.9))
    add(rng.uniform(0.04, 0.13), 7, 30, rng.uniform(0.015, 0.05), rng.uniform(0, 0.9))
    second = log_uniform(rng, 0.2, 1.3)
    add(closing_s, 14, 42, rng.uniform(0.01, 0.025), second)
    add(
        closing_s + rng.uniform(0, 0.07), 8, 25, rng.uniform(0.015, 0.04), second * rng.random() / 2
    )
    add(closing_s + rng.uniform(0.1, 0.2), 6, 20, 0.035, log_uniform(rng, 0.03, 0.45))
    add(-rng.uniform(0.09, 0.18), 7, 22, 0.025, log_uniform(rng, 0.03, 0.35))
    for along in (lengthwise, direction(rng), outward):
        size = log_uniform(rng, 0.05, 0.7 if along is lengthwise else 0.4) * direction(
            rng, along, 0.3
        )
        delay_s, hz = rng.uniform(0.03, 0.22), log_uniform(rng, 3, 9)
        waves.append(_burst(rng, delay_s, hz, rng.uniform(0.05, 0.11), size, tail=3.5))
    return _reshaped(rng, waves, closing_s) if rough else waves


def _reshaped(rng: Generator, waves: list[Wave], closing_s: float) -> list[Wave]:
    """Over the chests measured, the second sound is from a fifth of the first to twice it."""
    second, stretch = log_uniform(rng, 0.7, 3), rng.uniform(0.88, 1.08)
    pitch, length = log_uniform(rng, 0.75, 1.25), log_uniform(rng, 0.8, 1.4)
    between = _burst(
        rng,
        closing_s * rng.uniform(0.3, 0.8),
        log_uniform(rng, 5, 16),
        rng.uniform(0.03, 0.08),
        rng.uniform(0, 0.7) * direction(rng, np.array([0.0, 0, 1]), 0.5),
    )
    return [
        replace(
            wave,
            delay_s=wave.delay_s * stretch,
            hz=wave.hz * pitch,
            fall_s=wave.fall_s * length,
            size=wave.size * rng.lognormal(0, 0.3) * (second if wave.delay_s == closing_s else 1),
        )
        for wave in (*waves, between)
    ]


def hand_beat(rng: Generator, bpm: float, loose: Array, tremor_hz: float) -> list[Wave]:
    """A ballistocardiogram as bursts. `loose` is the direction in which the hand gives most."""
    spread = rng.uniform(0.2, 0.9)

    def along(size: float) -> Array:
        return size * direction(rng, loose, spread)

    recoil = _burst(rng, 0, log_uniform(rng, 4, 10), rng.uniform(0.04, 0.09), along(1))
    ringing = _burst(rng, rng.uniform(0, 0.1), tremor_hz, 0.04, along(rng.uniform(0, 0.9)), 4.5)
    pulse_hz, pulse_size = log_uniform(rng, 9, 22), log_uniform(rng, 0.03, 0.6)
    pulse = _burst(
        rng, rng.uniform(-0.08, 0.12), pulse_hz, rng.uniform(0.02, 0.04), along(pulse_size)
    )
    after_s, after_hz = ejection_s(rng, bpm) * rng.uniform(0.7, 1.1), log_uniform(rng, 4, 12)
    after = _burst(rng, after_s, after_hz, rng.uniform(0.04, 0.08), along(rng.uniform(0, 0.55)))
    return [recoil, ringing, pulse, after, _slow_recoil(rng, along(1))]


def lettered_beat(rng: Generator, bpm: float, loose: Array, tremor_hz: float) -> list[Wave]:
    """A ballistocardiogram as its classic waves H to N, each one lobe. Never used in training."""
    delays_s = np.array([-0.15, -0.075, 0, 0.09, 0.18, 0.26, 0.34]) * rng.uniform(0.8, 1.2)
    delays_s *= (70 / bpm) ** 0.3
    sizes = np.array([0.3, -0.7, 1, -0.8, 0.35, -0.25, 0.15]) * rng.lognormal(0, 0.3, 7)
    main = direction(rng, loose, rng.uniform(0.2, 0.9))
    widths_s = rng.uniform(0.018, 0.035, 7)
    lobes = [
        Wave(delay_s, 0, width_s, width_s, 0, size * direction(rng, main, 0.25))
        for delay_s, width_s, size in zip(delays_s, widths_s, sizes, strict=True)
    ]
    ringing = Wave(0.05, tremor_hz, 0.05, rng.uniform(0.08, 0.2), 0, rng.uniform(0, 0.5) * loose)
    return [*lobes, ringing, _slow_recoil(rng, main)]


def _slow_recoil(rng: Generator, along: Array) -> Wave:
    """The arm's swing, which puts power at the heart rate itself."""
    return _burst(rng, 0.05, rng.uniform(1, 2.5), 0.13, log_uniform(rng, 0.05, 0.5) * along)
