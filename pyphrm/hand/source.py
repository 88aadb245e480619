"""Any accelerometer recording as a `Motion`: three axes at 100 Hz, in m/s²."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyphrm import _checks
from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.hand.resample import resample
from pyphrm.hand.settings import SETTINGS
from pyphrm.signal.resample import sample_rate
from pyphrm.sources.acceleration import read_acceleration

GRAVITY_M_S2 = 9.80665
_UNITS_M_S2 = {"m/s2": 1.0, "g": GRAVITY_M_S2, "mg": GRAVITY_M_S2 / 1000}
_LARGEST = 1e9
_MOST_DISORDER_S = 1.0


@dataclass(frozen=True)
class Motion:
    axes: Array
    """(3, N), without its mean."""
    missing: Array
    """Marks the samples that lie in a gap."""
    unit_known: bool
    """Where neither a header nor gravity gives the unit, m/s² is assumed, but it may be g."""
    origin_s: float
    """The time of the first sample, on the recording's own clock."""
    warnings: tuple[str, ...]

    @property
    def duration_s(self) -> float:
        return len(self.missing) / SETTINGS.rate_hz


def load_motion(
    source: Any, *, fs: float | None = None, times_s: ArrayLike | None = None
) -> Motion:
    """At least a window long. `fs` and `times_s` override a file's times."""
    name, values, times, unit = _samples(source, fs, times_s)
    warnings: list[str] = []
    kept = (abs(values) < _LARGEST).all(axis=1) & np.isfinite(times)
    values, times = _in_order(name, values[kept], times[kept], warnings)
    _check_length(name, times, len(kept) - int(kept.sum()))
    origin_s = float(times[0])
    values, times = _without_repeats(values, times - origin_s)
    if (sensor_hz := sample_rate(times)) < SETTINGS.slowest_sensor_hz:
        raise InputError(
            f"{name} has {sensor_hz:.3g} samples a second; a heartbeat needs at least 50. Set the "
            "app to its fastest rate, and check that the times are in seconds."
        )
    scale = _scale(values, unit)
    axes = resample(times, values.T * (scale or 1), sensor_hz)
    if (short := SETTINGS.window_samples - axes.shape[1]) > 0:  # by a few samples at most
        axes = np.pad(axes, [(0, 0), (0, short)], "reflect")
    following = np.searchsorted(times, np.arange(axes.shape[1]) / SETTINGS.rate_hz, "right")
    missing = np.diff(times)[following.clip(1, len(times) - 1) - 1] > SETTINGS.longest_gap_s
    if missing.any():
        warnings.append(f"{name} has gaps of {missing.sum() / SETTINGS.rate_hz:.1f} s in all.")
    return Motion(axes, missing, scale is not None, origin_s, tuple(warnings))


def _samples(source: Any, fs: float | None, times_s: Any) -> tuple[str, Array, Array, str | None]:
    if fs is not None and times_s is not None:
        raise InputError("Give fs or times_s, not both.")
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        values, stated_s, unit = read_acceleration(source, timed=fs is None and times_s is None)
        times_s = stated_s if times_s is None else times_s
    else:
        name, values, unit = "The recording", _checks.numbers("source", source), None
        if values.ndim == 2 and len(values) == 3 < values.shape[1]:
            values = values.T
        if values.ndim != 2 or values.shape[1] != 3:
            raise InputError(
                f"source must be a file or a (samples, 3) array, not of shape {values.shape}."
            )
    if fs is not None:
        times_s = np.arange(len(values)) / _checks.positive("fs", fs)
    if times_s is None:
        raise InputError(f"{name} has no times; give its sampling rate (fs=, or --fs) or times_s=.")
    times = _checks.numbers("times_s", times_s).astype(float)
    if times.shape != (len(values),):
        raise InputError(
            f"times_s must have one time for each of {len(values)} samples, not {times.shape}."
        )
    return name, values.astype(float), times, unit


def _in_order(name: str, values: Array, times: Array, warnings: list[str]) -> tuple[Array, Array]:
    steps = np.diff(times)
    if (steps < 0).sum() > 2 * (steps > 0).sum():  # sorted with the newest first
        values, times, steps = values[::-1], times[::-1], -steps[::-1]
    if not (steps < 0).any():
        return values, times
    neighbours = np.lib.stride_tricks.sliding_window_view(np.pad(times, 2, "reflect"), 5)
    kept = abs(times - np.median(neighbours, axis=1)) < _MOST_DISORDER_S
    values, times = values[kept], times[kept]
    # Sorting two recordings into one would interleave their beats.
    behind_s = np.maximum.accumulate(times) - times
    if behind_s.max(initial=0) > _MOST_DISORDER_S:
        raise InputError(
            f"The time in {name} jumps back by {behind_s.max():.3g} s, at sample "
            f"{behind_s.argmax() + 1}. If it holds several recordings, give one at a time."
        )
    warnings.append(f"{name} has times out of order; they were sorted, and strays left out.")
    order = np.argsort(times, kind="stable")
    return values[order], times[order]


def _check_length(name: str, times: Array, blanks: int) -> None:
    span_s = float(times[-1]) - float(times[0]) if len(times) else 0.0
    least_s = SETTINGS.window_samples / SETTINGS.rate_hz
    if span_s < least_s - 0.05:
        cause = f", without {blanks} samples that are blank or not finite" if blanks else ""
        raise InputError(
            f"{name} is {span_s:.1f} s long{cause}; a heart rate needs at least {least_s:g} s, "
            "and half a minute is best."
        )
    if span_s > SETTINGS.longest_s:
        raise InputError(
            f"{name} runs past the limit of {SETTINGS.longest_s / 3600:g} hours; split it, or "
            "check that its times are in seconds."
        )


def _without_repeats(values: Array, times: Array) -> tuple[Array, Array]:
    """Drops the rows that only repeat a reading, and spreads out readings that share a time."""
    fresh = np.append(True, np.diff(values, axis=0).any(axis=1))
    # In a coarse sensor at rest, equal readings are real ones.
    if fresh.sum() >= SETTINGS.slowest_sensor_hz * np.minimum(np.diff(times), 1).sum():
        fresh[-1] = True
        values, times = values[fresh], times[fresh]
    firsts = np.flatnonzero(np.diff(times, prepend=-1))
    if len(firsts) < len(times):
        counts, ticks_s = np.diff(firsts, append=len(times)), np.diff(times[firsts])
        usual_s = np.median(ticks_s)
        ticks_s = np.append(np.where(ticks_s > 3 * usual_s, usual_s, ticks_s), usual_s)
        within = np.arange(len(times)) - firsts.repeat(counts)
        times = times + within * (ticks_s / counts).repeat(counts)
    return values, times


def _scale(values: Array, unit: str | None) -> float | None:
    """From the values' unit to m/s². Gravity, where it is there, outranks any header."""
    steady = float(np.linalg.norm(np.median(values, axis=0)))
    for scale in _UNITS_M_S2.values():
        if abs(steady * scale / GRAVITY_M_S2 - 1) < 0.15:
            return scale
    if unit:
        return _UNITS_M_S2[unit]
    return GRAVITY_M_S2 / steady if steady > 2 * GRAVITY_M_S2 else None  # a sensor's raw counts
