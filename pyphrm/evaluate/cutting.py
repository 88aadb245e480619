"""Cuts stretches out of a recording, so that each is measured on its own."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.evaluate.dataset import Place
from pyphrm.sources.acceleration import read_acceleration
from pyphrm.sources.pulse import read_pulse
from pyphrm.sources.source import resolve
from pyphrm.sources.tables.table import read_table
from pyphrm.sources.trace import colour_columns, read_trace
from pyphrm.sources.video.frames import to_rgb
from pyphrm.sources.video.reader import Video

_TIMING = ("fps", "fs", "times_s")


def cut(
    measurement: str, source: Any, options: dict[str, Any], spans: dict[Place, tuple[float, float]]
) -> Iterator[tuple[Place, Any, dict[str, Any]]]:
    """Each span's samples or frames, and the options that go with them."""
    if not spans:
        return
    samples = video = None
    if measurement == "hand" or ((given := resolve(source)).file and not given.is_video):
        samples, times_s = _samples(measurement, source, options.get("fps") or options.get("fs"))
    else:
        video = Video(source, fps=options.get("fps"), times_s=options.get("times_s"))
        times_s = np.array([frame.time_s for frame in video])
    since_s = np.fmax.accumulate(np.nan_to_num(times_s - np.nanmin(times_s)))
    others = {name: value for name, value in options.items() if name not in _TIMING}
    frames: Iterator[Any] = iter(())
    read = len(since_s) + 1
    for place, span_s in sorted(spans.items(), key=lambda item: item[1]):
        first, last = map(int, np.searchsorted(since_s, np.subtract(span_s, 1e-9)))
        timed = {**others, "times_s": times_s[first:last]}
        if samples is not None:
            yield place, samples[first:last], timed
        elif video is not None:
            if read > first:  # one pass serves all stretches that do not overlap
                frames = enumerate(video)
            read = last
            chosen = itertools.islice((f for i, f in frames if i >= first), last - first)
            yield place, (to_rgb(frame.image) for frame in chosen), timed


def _samples(measurement: str, path: Any, fs: float | None) -> tuple[Array, Array]:
    table = read_table(path) if measurement == "hrv" else None
    if measurement == "hand":
        samples, times_s, _ = read_acceleration(path, timed=fs is None)
    elif table is not None and sum(map(bool, colour_columns(table))) < 2:
        samples, times_s = read_pulse(table, None, timed=fs is None)
    else:
        samples, times_s = read_trace(
            read_table(path) if table is None else table, timed=fs is None
        )
    if fs:
        return samples, np.arange(len(samples)) / fs
    if times_s is None:
        raise InputError(f"{path} has no times of its own; give its rate in a column fps or fs.")
    return samples, times_s
