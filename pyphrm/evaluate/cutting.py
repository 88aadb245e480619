"""Cuts stretches out of a recording, so that each is measured on its own."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.evaluate.dataset import Place
from pyphrm.hand import motion
from pyphrm.sources import intake
from pyphrm.sources.part import Part
from pyphrm.sources.samples import Needs, Samples, Timing
from pyphrm.sources.video.frames import Frame, to_rgb
from pyphrm.sources.video.reader import Video

_TIMING = ("fps", "fs", "times_s")
_INTAKES: dict[str, Callable[..., Any]] = {
    "hrv": intake.pulse,
    "finger": intake.light,
    "hand": intake.axes,
}
_NEEDS = {"hand": motion.NEEDS._replace(longest_s=math.inf)}  # Its rate tells repeats from rest.
_ANY = Needs("a stretch", 1, math.inf, 0)


def cut(
    measurement: str, source: Any, options: dict[str, Any], spans: dict[Place, tuple[float, float]]
) -> Iterator[tuple[Place, Any, dict[str, Any]]]:
    """Each span's source and options. No span costs a reading of all that comes before it."""
    if not spans:
        return
    rate, times_s = options.get("fps") or options.get("fs"), options.get("times_s")
    if measurement in _INTAKES:
        timing = Timing("fps" if measurement == "finger" else "fs", rate, times_s)
        whole = _INTAKES[measurement](source, _NEEDS.get(measurement, _ANY), timing)
    else:
        whole = Video(source, fps=rate, times_s=times_s)
    others = {name: value for name, value in options.items() if name not in _TIMING}
    frames: Iterator[tuple[int, Frame]] = iter(())
    read = math.inf
    for place, (start_s, end_s) in sorted(spans.items(), key=lambda item: item[1]):
        if isinstance(whole, Samples):
            rows = slice(*np.searchsorted(whole.times_s, (start_s - 1e-6, end_s - 1e-6)))
            yield place, whole.values[rows], {**others, "times_s": whole.times_s[rows]}
        elif isinstance(whole, Video) and rate:  # Frames that are counted cannot be sought.
            rows = Part(start_s, end_s).at_rate(rate)
            if read > rows.start:
                frames = enumerate(whole)
            read = rows.stop
            yield place, _pictures(frames, rows), {**others, "fps": rate}
        else:
            yield place, source, {**options, "start_s": start_s, "end_s": end_s}


def _pictures(frames: Iterator[tuple[int, Frame]], rows: slice) -> Iterator[Array]:
    for number, frame in frames:
        if number >= rows.start:
            yield to_rgb(frame.image)
        if number + 1 >= rows.stop:
            return
