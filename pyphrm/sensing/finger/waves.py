"""The candidate pulse waves of a recording: each region's channels, filtered and limited."""

import numpy as np

from pyphrm._typing import Array
from pyphrm.sensing.finger.light import Trace, to_levels, to_linear
from pyphrm.sensing.finger.settings import Settings
from pyphrm.signal.filters import band_pass, moving_average
from pyphrm.signal.resample import resample_evenly, sample_rate

CHANNELS = ("weighted", "red", "green", "blue")


def blood_volume(rgb: Array, settings: Settings) -> Array:
    """(T, regions, 3) levels as (regions × channels, T) waves: more blood lets less light through.

    They are in levels again, so that a dead or saturated channel is known by its size.
    """
    weighted = to_levels(to_linear(rgb) @ settings.weights)
    waves = np.concatenate([weighted[..., None], rgb], axis=-1)
    return -np.ascontiguousarray(waves.reshape(len(rgb), -1).T)


def swings_too_far(trace: Trace, settings: Settings) -> Array:
    """For each frame: whether the light changes by more within the slowest beat than blood can.

    Tapping and rocking do, and may be as steady as a heart.
    """
    rgb = trace.rgb[:, 0]
    lowest, highest = rgb.min(axis=0), rgb.max(axis=0)
    if ((lowest < 0) | ((lowest == 0) & (highest == 255))).any():
        return np.zeros(len(rgb), bool)  # centred or rescaled: these are not a camera's levels
    is_first = np.diff(trace.times_s // (60 / settings.lowest_bpm), prepend=-1) > 0
    firsts = np.flatnonzero(is_first)
    swings = np.maximum.reduceat(rgb, firsts) - np.minimum.reduceat(rgb, firsts)
    return (swings.max(axis=1) > settings.most_swing_levels)[is_first.cumsum() - 1]


def capture_times(waves: Array, times_s: Array, settings: Settings) -> Array:
    """The stated times, or steadied ones if the waves are clearly smoother on those.

    Many apps note when a frame reached them, which jitters, while the sensor ran evenly.
    """
    fps = sample_rate(times_s)
    steps = np.diff(times_s)
    if np.percentile(abs(steps * fps - 1), 75) < 0.1:
        return times_s
    runs = np.split(times_s, np.flatnonzero(steps > settings.longest_gap_s) + 1)
    steadied_s = np.concatenate([_steadied(run, round(fps / 4)) for run in runs])

    def roughness(at_s: Array) -> Array:
        even, _ = resample_evenly(waves[: len(CHANNELS)], at_s, fps)
        return abs(np.diff(even, 3)).mean(axis=-1)

    stated, steadied = roughness(times_s), roughness(steadied_s)
    return steadied_s if steadied.sum() < stated.sum() else times_s


def _steadied(times_s: Array, reach: int) -> Array:
    """A weighted mean of each time's neighbours, which leaves the first and the last in place."""
    taper = np.hanning(2 * reach + 3)[1:-1]
    padded = np.pad(times_s, reach, "reflect", reflect_type="odd")
    return np.convolve(padded, taper / taper.sum(), "valid")


def filtered(waves: Array, times_s: Array, settings: Settings) -> tuple[Array, Array, Array]:
    """The waves at `settings.fs` with motion limited, band-passed and not; and the gaps."""
    fs = 2 * settings.fs  # so that the band-pass, not the resampling, decides what folds down
    even, gaps = resample_evenly(waves, times_s, fs, longest_gap_s=settings.longest_gap_s)
    even = limit_changes(even, round(settings.motion_average_s * fs), settings.motion_limit)
    passed = band_pass(even, fs, settings.low_hz, settings.high_hz)
    # Whole hops. The last frame lasts beyond its time, so its sample may be repeated.
    hops = int((len(gaps) / fs + 1.5 / settings.least_fps) / settings.hop_s)
    hops = max(hops, settings.window_hops)
    kept = np.minimum(2 * np.arange(hops * settings.hop_length), len(gaps) - 1)
    return passed[:, kept], even[:, kept], gaps[kept]


def limit_changes(waves: Array, length: int, limit: float) -> Array:
    """Cuts each change from one sample to the next to `limit` moving averages of the change."""
    changes = np.diff(waves, prepend=waves[:, :1])
    for _ in range(2):  # a large step inflates its own average the first time
        largest = limit * moving_average(abs(changes), length)
        changes = changes.clip(-largest, largest)
    return changes.cumsum(axis=-1)


def level_out(waves: Array, settings: Settings) -> Array:
    """Each wave over its local size, so that a burst of motion weighs no more than a beat.

    A wave is zero where its channel is dead or saturated.
    """
    length = round(settings.motion_average_s * settings.fs / 2) | 1
    size = np.sqrt(abs(moving_average(moving_average(waves**2, length), length)))
    return waves / np.where(size > settings.least_pulse_levels, size, np.inf)
