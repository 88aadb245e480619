"""What shakes a phone besides the heart. Each function gives (T, 3) at the times `t`."""

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.simulate import courses
from pyphrm.simulate.courses import log_uniform
from pyphrm.simulate.heartbeats import direction


def coloured(rng: Generator, count: int, gains: Array) -> Array:
    """Noise whose spectrum has the amplitudes `gains`."""
    spectrum = rng.standard_normal((count // 2 + 1, 6)).view(complex)
    return np.fft.irfft(spectrum * gains, count, axis=0)


def unit(x: Array) -> Array:
    """Scaled to a total power of 1."""
    return x / np.sqrt(np.vdot(x, x) / len(x))


def sensor_noise(rng: Generator, t: Array, fs: float) -> Array:
    """White up to the sensor's own filter, with a total power of 1."""
    hz = np.fft.rfftfreq(len(t), 1 / fs)[:, None]
    gains = rng.uniform(0.7, 1.3, 3) / np.hypot(1, (hz / (fs * rng.uniform(0.25, 0.8))) ** 2)
    return unit(coloured(rng, len(t), gains))


def walk(rng: Generator, t: Array) -> Array:
    """The body's bounce and the heel's strike at each step, and its roll at every other."""
    hz, size = rng.uniform(1.3, 2.3), log_uniform(rng, 0.5, 3)
    steps = hz * t + 0.1 * courses.wander(rng, t, 0.03, 0.3)
    since_s = steps % 1 / hz
    strike = rng.uniform(0, 1) * np.exp(-since_s / 0.06) * np.sin(2 * np.pi * 12 * since_s)
    roll, surge = 0.4 * np.sin(np.pi * steps), 0.5 * np.cos(2 * np.pi * steps)
    return size * np.column_stack([roll, surge, np.sin(2 * np.pi * steps) + strike])


def rumble(rng: Generator, t: Array, fs: float) -> Array:
    """Muscles, clothes and the room: a broad band of noise, with a total power of 1."""
    hz = np.fft.rfftfreq(len(t), 1 / fs)[:, None]
    low, high = log_uniform(rng, 2, 12), log_uniform(rng, 8, 40)
    gains = hz / np.hypot(hz, low) / np.hypot(1, (hz / high) ** rng.uniform(1, 3))
    return unit(coloured(rng, len(t), gains * rng.lognormal(0, 0.4, 3)))


def knocks(rng: Generator, t: Array, per_s: float) -> Array:
    """Taps, twitches and slips at random times: each as brief as a beat, and 1 to 30 in size."""
    total, usual = np.zeros((len(t), 3)), log_uniform(rng, 2, 12)
    for at_s in courses.events(rng, t, per_s):
        since_s, width_s = t - at_s, log_uniform(rng, 0.015, 0.12)
        near = abs(since_s) < 4 * width_s
        angle = 2 * np.pi * (log_uniform(rng, 3, 30) * since_s[near] + rng.random())
        bell = np.exp(-abs(since_s[near]) / (width_s * np.where(since_s[near] < 0, 0.3, 1)))
        size = usual * log_uniform(rng, 0.5, 2.5)
        total[near] += np.outer(bell * np.cos(angle), size * direction(rng))
    return total


def panting(rng: Generator, t: Array, fs: float, breath: Array) -> Array:
    """The shudder of each breath in and out, with a total power of 1.

    At 30 breaths a minute that is 60 shudders, which a slow heart would give too.
    """
    flow = np.gradient(breath)
    flow /= np.sqrt(2) * flow.std()
    # Air is loudest while it flows; a chest that is driven hard jerks where it turns.
    effort = flow if rng.random() < 0.5 else (breath - breath.mean()) / (np.sqrt(2) * breath.std())
    one_way = rng.choice([-1, 1]) * rng.uniform(0, 1) ** 2
    envelope = abs(effort) ** log_uniform(rng, 1, 8) * (1 + one_way * np.sign(effort))
    return unit(rumble(rng, t, fs) * envelope[:, None])


def hum(rng: Generator, t: Array, fs: float) -> Array:
    """A motor's steady tone, with a total power of 1."""
    return unit(np.outer(np.sin(2 * np.pi * rng.uniform(8, fs / 2) * t), direction(rng)))


def muffled(rng: Generator, x: Array, fs: float) -> Array:
    """Through clothes, a soft case or a phone's own smoothing."""
    hz = np.fft.rfftfreq(len(x), 1 / fs)[:, None]
    gains = 1 / (1 + 1j * hz / log_uniform(rng, 8, 40)) ** 2
    return np.fft.irfft(np.fft.rfft(x, axis=0) * gains, len(x), axis=0)
