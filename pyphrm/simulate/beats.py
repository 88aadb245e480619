"""Heartbeats of a chosen variability, and the pulse waves that they make."""

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.simulate.courses import pulse_wave, rhythm, wander


def beat_times(rng: Generator, seconds: float, bpm: float, rmssd_ms: float) -> Array:
    """Beats from before 0 to past `seconds`, swayed by breathing, blood pressure and chance."""
    even_s = np.arange(-8, (seconds + 12) * bpm / 60) * 60 / bpm
    sway = np.sqrt(rng.dirichlet([3, 3, 1])) @ [
        rhythm(rng, even_s, rng.uniform(0.15, 0.35)),
        wander(rng, even_s, 0.03, 0.14, 0.3),
        0.5 * rng.normal(0, 1, len(even_s)),
    ]
    sway *= rmssd_ms / 1000 / np.sqrt(np.mean(np.diff(sway) ** 2))
    return even_s + np.cumsum(sway - sway.mean()) + rng.uniform(0, 60 / bpm)


def irregular_beat_times(
    rng: Generator, seconds: float, bpm: float, kind: str, share: float = 0.15
) -> Array:
    """Beats of "fibrillation", whose intervals are all chance, or with a `share` "premature".

    The pause after a premature beat makes up for none to all of its lead.
    """
    if kind == "fibrillation":
        spread = rng.uniform(0.15, 0.25)
        lengths_s = 60 / bpm * rng.lognormal(0, spread, round((seconds + 20) * bpm / 40))
        return np.cumsum(lengths_s.clip(0.3)) - 8
    beats_s = beat_times(rng, 1.2 * seconds, bpm, 1500 / bpm)
    lengths_s = np.diff(beats_s)
    early = rng.random(len(lengths_s) - 1) < share
    early[1:] &= ~early[:-1]
    lead_s = early * lengths_s[:-1] * rng.uniform(0.25, 0.4, len(early))
    lengths_s[:-1] -= lead_s
    lengths_s[1:] += rng.uniform(0, 1) * lead_s
    return beats_s[0] + np.cumsum(lengths_s)


def pulse_train(rng: Generator, beats_s: Array, t: Array, *, filling: float = 0.0) -> Array:
    """A pulse of unit spread as arteries make it: the same wave at every beat, however soon.

    Breathing sways its size and its baseline. A heart that beats early has less blood to eject:
    a beat's size goes with the interval before it, to the power `filling`.
    """
    rise_s, fall_s, echo_s = rng.uniform([0.08, 0.15, 0.3], [0.18, 0.6, 0.45])
    echo, depth, drift = rng.uniform(0, [0.25, 0.15, 0.5])
    breath_hz = rng.uniform(0.15, 0.35)
    recent = np.searchsorted(beats_s, t) - np.arange(1, 6)[:, None]
    since_s = t - beats_s[recent.clip(0)]
    waves = (1 - np.exp(-((since_s / rise_s) ** 2))) * np.exp(-since_s / fall_s)
    waves += echo * waves.max() * np.exp(-(((since_s - echo_s) / 0.1) ** 2))
    sizes = 1 + depth * rhythm(rng, beats_s, breath_hz) + rng.normal(0, 0.03, len(beats_s))
    lengths_s = np.diff(beats_s)
    sizes[1:] *= np.minimum(lengths_s / np.median(lengths_s), 1.1) ** filling
    pulse = (waves * sizes[recent.clip(0)] * (recent >= 0)).sum(axis=0)
    pulse = pulse / pulse.std() + drift * rhythm(rng, t, breath_hz)
    return (pulse - pulse.mean()) / pulse.std()


def stretched_pulse(rng: Generator, beats_s: Array, t: Array) -> Array:
    """A pulse of unit spread as HRVCam models it: one shape, stretched to fit each interval."""
    count = np.interp(t, beats_s, np.arange(len(beats_s)))
    return pulse_wave(rng, count, 60 / np.diff(beats_s).mean())


def with_noise(rng: Generator, pulse: Array, snr_db: float) -> Array:
    """Adds white noise whose power is `snr_db` below the pulse's."""
    return pulse + rng.normal(0, pulse.std() * 10 ** (-snr_db / 20), len(pulse))
