"""Any fingertip recording as a `Trace`: a video, an array of mean colours, or a table of them."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyphrm import _checks
from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sensing.finger.light import Trace, sample_array, sample_frames
from pyphrm.sensing.finger.settings import SETTINGS
from pyphrm.signal.resample import sample_rate
from pyphrm.sources.trace import is_table, read_trace
from pyphrm.sources.video.clock import Clock
from pyphrm.sources.video.frames import WHITES, check_size
from pyphrm.sources.video.reader import Progress, Video


def load_trace(
    source: Any,
    *,
    fps: float | None = None,
    times_s: ArrayLike | None = None,
    bgr: bool = False,
    threads: int = 1,
    progress: Progress | None = None,
) -> tuple[Trace, list[str]]:
    """The trace, at least a window long, and warnings. `fps` or `times_s` overrides a file's."""
    if fps is not None and times_s is not None:
        raise InputError("Give fps or times_s, not both.")
    warnings: list[str] = []
    if isinstance(source, str | os.PathLike) and is_table(source):
        name = os.fspath(source)
        rgb, stated_s = read_trace(source, timed=fps is None and times_s is None)
        times_s = stated_s if times_s is None else times_s
        trace = _of_colours(rgb, _times(name, len(rgb), fps, times_s))
    elif is_trace(source):
        name, rgb = "The trace", _colours(source)
        trace = _of_colours(rgb[:, ::-1] if bgr else rgb, _times(name, len(rgb), fps, times_s))
    elif _is_plain_video(source):
        name, frames = "The video", source[..., ::-1] if bgr else source
        check_size(*frames.shape[1:3])
        trace = sample_array(frames, _times(name, len(frames), fps, times_s))
        if progress:
            progress(trace.duration_s, trace.duration_s)
    else:
        video = Video(
            source,
            fps=fps,
            times_s=times_s,
            bgr=bgr,
            threads=threads,
            progress=progress,
            longest_s=SETTINGS.longest_s,
        )
        name, warnings = video.name, video.warnings
        trace = sample_frames(video)
    return _usable(name, trace, warnings), warnings


def is_trace(source: Any) -> bool:
    """Fewer than three axes. A list of frames is not stacked to find that out."""
    if isinstance(source, list | tuple):
        return len(source) > 0 and _checks.numbers("A frame", source[0]).ndim < 2
    return 0 < getattr(source, "ndim", 0) < 3


def _is_plain_video(source: Any) -> bool:
    is_bytes = isinstance(source, np.ndarray) and source.dtype == np.uint8
    return is_bytes and source.shape[3:] == (3,) and source.size > 0


def _colours(source: Any) -> Array:
    rgb = _checks.numbers("The trace", source)
    if rgb.ndim == 2 and len(rgb) == 3 < rgb.shape[1]:
        rgb = rgb.T
    if rgb.ndim != 2 or rgb.shape[1] != 3:
        raise InputError(f"A trace must be (frames, 3) RGB, not of shape {rgb.shape}.")
    return rgb


def _times(name: str, count: int, fps: float | None, times_s: Any) -> Array:
    if fps is not None:
        fps = _checks.positive("fps", fps)
        _checks.length(name, count / fps, SETTINGS.longest_s)
        return np.arange(count) / fps
    if times_s is None:
        raise InputError(
            f"{name} has no times of its own; give its frame rate (fps=, or --fps) or times_s=."
        )
    times = _checks.numbers("times_s", times_s).astype(float)
    if times.shape != (count,):
        raise InputError(
            f"times_s must have one time for each of {count} frames, not shape {times.shape}."
        )
    return times


def _of_colours(rgb: Array, times_s: Array) -> Trace:
    return Trace(_as_levels(rgb.astype(float))[:, None], times_s, np.zeros(len(rgb), bool))


def _as_levels(rgb: Array) -> Array:
    """A trace does not say what white is: take the first usual value that its colours fit under."""
    sizes = abs(rgb[np.isfinite(rgb).all(axis=1)]).max(axis=1, initial=0)
    brightest = np.percentile(sizes, 90) if sizes.size else 0
    white = next((white for white in WHITES if brightest < 1.1 * white), brightest)
    return (rgb / white).clip(-2, 2) * np.where(np.isfinite(rgb), 255, np.nan)


def _usable(name: str, raw: Trace, warnings: list[str]) -> Trace:
    rgb, times_s = raw.rgb, raw.times_s
    kept = np.flatnonzero(np.isfinite(rgb).all(axis=(1, 2)) & np.isfinite(times_s))
    if blank := len(rgb) - len(kept):
        warnings.append(
            f"{name} has {blank} frames that are blank or not finite; they are left out."
        )
    if (np.diff(times_s[kept]) < 0).sum() > 0.9 * len(kept):
        kept = kept[::-1]  # sorted with the newest first
    times_s = rising_times(name, times_s[kept], warnings)
    trace = Trace(rgb[kept], times_s, raw.uncovered[kept])
    _checks.length(name, trace.duration_s, SETTINGS.longest_s)
    if trace.duration_s < SETTINGS.window_s - 0.05:
        cause = f" {warnings[0]}" if warnings else ""
        raise InputError(
            f"{name} is {trace.duration_s:.1f} s long; a fingertip's pulse needs at least "
            f"{SETTINGS.window_s:g} s.{cause}"
        )
    if (fps := sample_rate(times_s)) < 0.99 * SETTINGS.least_fps:
        raise InputError(
            f"{name} has {fps:.2g} frames a second; a fingertip's pulse needs at least "
            f"{SETTINGS.least_fps:g}. Check that its times are in seconds."
        )
    return trace


def rising_times(name: str, times_s: Array, warnings: list[str]) -> Array:
    if (np.diff(times_s) > 0).all():
        return times_s - times_s[:1]
    clock = Clock()
    rising = np.array([clock.tell(time_s) for time_s in times_s.tolist()])
    if clock.repairs > 0.6 * len(rising):
        raise InputError(
            f"Most times in {name} repeat or go backwards. Save them with more decimals, or give "
            "the frame rate (fps=, or --fps)."
        )
    warnings.append(clock.warning(name))
    return rising
