"""Any recording as a `Pulse`: a face video, a fingertip's video or trace, or a sensor's wave."""

import itertools
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from pyphrm import _checks
from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.hrv.pulse import Pulse, cleaned, on_grid, sensor_pulse
from pyphrm.hrv.settings import Settings
from pyphrm.hrv.skin import face_pulse, sample_skin
from pyphrm.sensing.finger import lens
from pyphrm.sensing.finger.light import Trace, sample_frames
from pyphrm.sensing.finger.pulse import pulse_of
from pyphrm.sensing.finger.reasons import GAP, NO_FINGER
from pyphrm.sensing.finger.source import is_trace, load_trace, rising_times
from pyphrm.sensing.following import Follower, Sighting
from pyphrm.signal.resample import sample_rate
from pyphrm.sources.pulse import read_pulse
from pyphrm.sources.tables.table import read_table
from pyphrm.sources.trace import colour_columns, is_table
from pyphrm.sources.video.frames import Frame
from pyphrm.sources.video.reader import Video

WEAK_FINGER = (
    "weak pulse: beats cannot be timed; rest the finger lightly on the lens, and keep still"
)
LOOK_EVERY_S = 0.5


def is_video(source: Any) -> bool:
    if isinstance(source, str | os.PathLike):
        return not is_table(source)
    return not (is_trace(source) or (isinstance(source, list | tuple) and not source))


def sampled_pulse(
    source: Any, fs: float | None, times_s: Any, column: str | None, bgr: bool, settings: Settings
) -> tuple[Pulse, list[str]]:
    """Of an array or a table, of a pulse or of a fingertip's colours; and warnings."""
    if isinstance(source, str | os.PathLike):
        name, table = os.fspath(source), read_table(source)
        if column is not None or sum(map(bool, colour_columns(table))) < 2:
            values, stated_s = read_pulse(table, column, timed=fs is None and times_s is None)
            return _wave_pulse(name, values, fs, stated_s if times_s is None else times_s, settings)
    else:
        name, source = "The trace", _checks.numbers("The pulse", source)
        if source.ndim == 1 or 1 in source.shape:
            return _wave_pulse("The pulse", source.ravel(), fs, times_s, settings)
        if 3 not in source.shape:
            raise InputError(
                f"A pulse is (samples,) and a fingertip's trace (frames, 3), not {source.shape}."
            )
    trace, warnings = load_trace(source, fps=fs, times_s=times_s, bgr=bgr)
    _check_duration(name, trace.duration_s, settings)
    return _fingertip_pulse(trace, 0.0, settings), warnings


def video_pulse(
    video: Video, follower: Follower, may_be_fingertip: bool, settings: Settings
) -> tuple[Pulse, list[str]]:
    """Of the face; or of a fingertip, if one covers the lens before any face is seen."""
    frames, covered = iter(video), []

    def follow(frame: Frame) -> Sighting:
        nonlocal may_be_fingertip
        sighting = follower(frame)
        may_be_fingertip &= sighting.face is None
        return sighting

    def until_covered() -> Iterator[Frame]:
        due_s = 0.0
        for frame in frames:
            if may_be_fingertip and frame.time_s >= due_s:
                due_s = frame.time_s + LOOK_EVERY_S
                if lens.covers_lens(frame.image):
                    covered.append(frame)
                    return
            yield frame

    skin = sample_skin(until_covered(), follow, settings)
    trace = sample_frames(itertools.chain(covered, frames))
    video.require_duration(settings.shortest_s - 0.05, "heart-rate variability")
    warnings = [*video.warnings, *follower.warnings]
    finite = np.isfinite(trace.rgb).all(axis=(1, 2))
    if finite.sum() < settings.least_kept_s * settings.least_fs:
        return face_pulse(skin, video.duration_s, settings), warnings
    rgb, times_s, uncovered = trace.rgb[finite], trace.times_s[finite], trace.uncovered[finite]
    trace = Trace(rgb, times_s - times_s[0], uncovered)
    return _fingertip_pulse(trace, times_s[0], settings), warnings


def _fingertip_pulse(trace: Trace, start_s: float, settings: Settings) -> Pulse:
    wave, fs = pulse_of(trace)
    count = round((start_s + trace.duration_s) * settings.fs)
    wave, _ = on_grid(wave, start_s + np.arange(len(wave)) / fs, count, settings)
    uncovered, missing = on_grid(1.0 * trace.uncovered, start_s + trace.times_s, count, settings)
    before = np.arange(count) < start_s * settings.fs
    faults = {NO_FINGER: before | (uncovered > 0.5), GAP: missing}
    return cleaned(wave, faults, WEAK_FINGER, settings)


def _wave_pulse(
    name: str, values: Array, fs: float | None, times_s: Any, settings: Settings
) -> tuple[Pulse, list[str]]:
    values = values.astype(float)
    warnings: list[str] = []
    if fs is not None:
        times = np.arange(len(values)) / fs
    elif times_s is None:
        raise InputError(
            f"{name} has no times of its own; give its sampling rate (fs=, or --fs) or times_s=."
        )
    else:
        times = _checks.numbers("times_s", times_s).astype(float)
        if times.shape != values.shape:
            raise InputError(
                f"times_s must have one time for each of {len(values)} samples, "
                f"not shape {times.shape}."
            )
        timed = np.flatnonzero(np.isfinite(times))
        if (np.diff(times[timed]) < 0).sum() > 0.9 * len(timed):
            timed = timed[::-1]  # sorted with the newest first
        values, times = values[timed], rising_times(name, times[timed], warnings)
    duration_s = float(times[-1]) * len(times) / (len(times) - 1) if len(times) > 1 else 0.0
    if duration_s and (rate := fs or sample_rate(times)) < 0.99 * settings.least_fs:
        raise InputError(
            f"{name} has {rate:.2g} samples a second; a pulse wave needs at least "
            f"{settings.least_fs:g}. Check that its times are in seconds."
        )
    _check_duration(name, duration_s, settings)
    if blank := len(values) - np.count_nonzero(np.isfinite(values)):
        warnings.append(f"{name} has {blank} samples that are blank or NaN; they are left out.")
    return sensor_pulse(values, times, duration_s, settings), warnings


def _check_duration(name: str, seconds: float, settings: Settings) -> None:
    if seconds < settings.shortest_s - 0.05:
        raise InputError(
            f"{name} is {seconds:.1f} s long; heart-rate variability needs at least "
            f"{settings.shortest_s:g} s."
        )
    _checks.length(name, seconds, settings.longest_s)
