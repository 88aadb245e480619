"""Fingertips at their worst: a pulse or none, under any mix of what a phone's lens also records."""

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.signal.filters import band_pass
from pyphrm.simulate import beats, courses
from pyphrm.simulate.courses import log_uniform


def troubled_trace(
    rng: Generator, t: Array, *, pulse: bool = True, regions: int = 1
) -> tuple[Array, Array]:
    """(T, regions, 3) levels at even times, and the count of beats at each time, or NaN.

    The pulse's power is from 8 dB below that of the noise in its band to 25 dB above it.
    """
    fs = 1 / (t[1] - t[0])
    own = _coloured(rng, t, (regions, 3)) if rng.random() < 0.5 else _white(rng, t, (regions, 3))
    own /= band_pass(own[0, 0], fs, 0.5, min(6, fs / 2)).std()
    noise = _disturbance(rng, t) + own * rng.choice([0.02, *np.exp(rng.uniform(-3, 2, 2))])
    noise /= np.median(abs(band_pass(noise[0, 0], fs, 0.5, min(6, fs / 2)))) / 0.675
    light, count, size = noise, np.full(len(t), np.nan), 1.0
    if pulse:
        wave, count = _pulse(rng, t)
        size = 10 ** (rng.triangular(-8, -2, 25) / 20)
        light = light - size * wave * _pulse_shares(rng)
    if rng.random() < 0.5:
        depth = size * log_uniform(rng, 0.2, 3) if pulse else log_uniform(rng, 1, 100)
        light = light + depth * breathing_wave(rng, t, rng.uniform(8, 30))
    alive = rng.random((3, 1)) < [[1], [0.6], [0.6]]
    light = light * alive / np.median(abs(light - np.median(light)))
    if rng.random() < 0.3:  # red is not the best colour on every phone
        light = light[:, rng.permutation(3)]
    return light.transpose(2, 0, 1) + np.array([200, 60, 40]), count


def uneven_trace(rng: Generator, t: Array) -> tuple[Array, Array]:
    """The same of a clear pulse that is easily doubted: most sway widely with deep breaths."""
    bpm, breath_hz = rng.uniform(45, 100), rng.uniform(0.08, 0.3)
    breath = courses.rhythm(rng, t, breath_hz)
    pace = (
        1
        + rng.uniform(0.03, 0.22) * breath
        + rng.uniform(0, 0.1) * courses.wander(rng, t, 0.02, 0.2)
    )
    count, kind = rng.random() + np.cumsum(pace) * (t[1] - t[0]) * bpm / 60, rng.random()
    if kind < 0.15:  # its fundamental is weak instead
        count = courses.heartbeat(rng, t, rng.uniform(55, 200), rng.uniform(0, 0.03))
        turns = np.outer([1, 2, 3], count) + rng.random((3, 1))
        wave = [rng.uniform(0.15, 1), 1, rng.uniform(0.3, 1)] @ np.sin(2 * np.pi * turns)
    elif kind < 0.4:
        wave = courses.pulse_wave(rng, count, bpm)
    else:
        beats_s = np.interp(np.arange(np.ceil(count[0]), count[-1]), count, t)
        wave = beats.pulse_train(rng, np.r_[beats_s[0] - np.array([120, 60]) / bpm, beats_s], t)
    depth = rng.choice([0, rng.uniform(0, 2)])
    sway = depth * (courses.rhythm(rng, t, breath_hz) + courses.wander(rng, t, 0.02, 0.4))
    noise = _coloured(rng, t, (3,))
    light = sway - wave + noise / noise.std() * log_uniform(rng, 0.005, 0.4)
    light *= rng.random((3, 1)) < [[1], [0.6], [0.6]]
    return light.T[:, None] + np.array([200, 60, 40]), count


def breathing_wave(rng: Generator, t: Array, per_minute: float) -> Array:
    """Of unit spread, from a sine to a sharp or held breath, whose overtones reach a pulse's."""
    sway = log_uniform(rng, 0.01, 0.25) * courses.wander(rng, t, 0.02, 0.15)
    cycle = (per_minute / 60 * t + sway + rng.random()) % 1
    breath = rng.uniform(0.5, 1)
    top = breath * rng.uniform(0.2, 0.7)
    held = rng.choice([1, log_uniform(rng, 1, 6)])
    wave = np.minimum(np.interp(cycle, [0, top, breath], [0, held, 0]), 1)
    wave = wave if rng.random() < 0.3 else np.sin(np.pi / 2 * wave) ** 2
    wave **= log_uniform(rng, 0.5, 2)
    return rng.choice([-1, 1]) * (wave - wave.mean()) / wave.std()


def _pulse_shares(rng: Generator) -> Array:
    """(3, 1), of the first colour's. One that is nearly black or saturated has little but noise."""
    faint = np.where(rng.random((2, 1)) < 0.2, rng.uniform(0, 0.5, (2, 1)), 1)
    return np.vstack([[1], rng.uniform(0.5, 1, (2, 1)) * faint])


def _pulse(rng: Generator, t: Array) -> tuple[Array, Array]:
    bpm = rng.uniform(48, 130) if rng.random() < 0.7 else log_uniform(rng, 31, 238)
    count = courses.heartbeat(rng, t, bpm, log_uniform(rng, 0.01, 0.12) * min(1, 70 / bpm))
    if rng.random() < 0.1:
        count = courses.with_premature_beats(rng, count, rng.uniform(0.02, 0.3))
    kind = rng.random()
    if kind < 0.04:
        beats_s = beats.irregular_beat_times(rng, t[-1], bpm, "fibrillation")
        return beats.pulse_train(rng, beats_s, t), np.interp(t, beats_s, np.arange(len(beats_s)))
    if kind < 0.25:
        sizes = np.r_[1, log_uniform(rng, 0.02, 1.5) * rng.random(3) ** [0, 1, 2] / [1, 1.5, 3]]
        wave = sizes @ np.sin(2 * np.pi * (np.outer([1, 2, 3, 4], count) + rng.random((4, 1))))
    else:
        wave = courses.pulse_wave(rng, count, bpm)
        if kind < 0.4:  # red light can show little but the upstroke, as a narrow spike
            wave = rng.uniform(0, 0.3) * wave + np.exp(rng.uniform(1, 3) * (wave - wave.max())) * 3
    wave = wave * np.exp(rng.uniform(0, 0.3) * courses.wander(rng, t, 0.03, 0.4))
    return wave / wave.std(), count


def _disturbance(rng: Generator, t: Array) -> Array:
    """One to three kinds, of the pressure, the hand, the sensor or the encoder."""
    makers = (_coloured, _coloured, _tremor, _spikes, _jolts)
    kinds = [makers[k] for k in rng.choice(len(makers), rng.integers(1, 4))]
    fs, total = 1 / (t[1] - t[0]), np.zeros(len(t))
    for kind in kinds:
        noise = kind(rng, t)
        noise /= band_pass(noise, fs, 0.5, min(6, fs / 2)).std() + 1e-3 * noise.std() + 1e-9
        if rng.random() < 0.25:
            noise *= 1 + log_uniform(rng, 1, 10) * courses.bumps(rng, t, 0.12, 0.8)
        total += log_uniform(rng, 0.3, 1) * noise
    return total


def _white(rng: Generator, t: Array, shape: tuple[int, ...]) -> Array:
    return rng.normal(0, 1, (*shape, len(t)))


def _shaped(
    rng: Generator, t: Array, gain_at: Array, gains: Array, shape: tuple[int, ...] = ()
) -> Array:
    hz = np.fft.rfftfreq(2 * len(t), t[1] - t[0])
    spectrum = np.fft.rfft(rng.normal(0, 1, (*shape, 2 * len(t))))
    return np.fft.irfft(spectrum * np.interp(hz, gain_at, gains))[..., : len(t)]


def _coloured(rng: Generator, t: Array, shape: tuple[int, ...] = ()) -> Array:
    hz = np.geomspace(rng.uniform(0.05, 0.5), 60, 60)
    return _shaped(rng, t, hz, hz ** -rng.uniform(0, 2.2), shape)


def _tremor(rng: Generator, t: Array) -> Array:
    low_hz = log_uniform(rng, 0.3, 3)
    high_hz, edge_hz = low_hz + rng.uniform(1.5, 5), log_uniform(rng, 0.01, 0.3)
    corners_hz = np.array([low_hz - edge_hz, low_hz, high_hz, high_hz + edge_hz])
    return _shaped(rng, t, corners_hz, np.array([0, 1, 1, 0]))


def _spikes(rng: Generator, t: Array) -> Array:
    """Near saturation, an encoder's errors all go one way."""
    return -(rng.exponential(1, len(t)) ** rng.uniform(1, 2))


def _jolts(rng: Generator, t: Array) -> Array:
    per_s = log_uniform(rng, 0.1, 1.5)
    moves = courses.steps(rng, t, per_s, rng.uniform(0.05, 0.4))
    moves += courses.bumps(rng, t, per_s / 2, rng.uniform(0.1, 0.5))
    return moves + rng.normal(0, 0.01, len(t))
