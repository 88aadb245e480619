"""A fingertip's recording as a `Trace`, whether it is a video or its frames' mean colours."""

from typing import Any

import numpy as np

from pyphrm.sensing.finger.light import Trace, sample_array, sample_frames
from pyphrm.sensing.finger.settings import SETTINGS
from pyphrm.sources import intake
from pyphrm.sources.samples import Needs, Samples, Timing, rising, without_blanks
from pyphrm.sources.video.reader import Video

NEEDS = Needs("a fingertip's pulse", SETTINGS.window_s, SETTINGS.longest_s, SETTINGS.least_fps)


def load_trace(
    source: Any,
    *,
    fps: float | None = None,
    times_s: Any = None,
    start_s: float | None = None,
    end_s: float | None = None,
    **reading: Any,
) -> tuple[Trace, list[str]]:
    """The trace, at least a window long, and warnings. `reading` is passed on to the intake."""
    timing = Timing("fps", fps, times_s, start_s, end_s)
    recording = intake.light(source, NEEDS, timing, **reading)
    if not isinstance(recording, Video):
        return trace_of(recording), recording.warnings
    raw = sample_frames(recording)
    rows = Samples(recording.name, np.arange(len(raw.rgb)), raw.times_s, recording.warnings)
    NEEDS.check(rows := rising(without_blanks(rows, np.isfinite(raw.rgb).all(axis=(1, 2)))))
    return Trace(raw.rgb[rows.values], rows.times_s, raw.uncovered[rows.values]), rows.warnings


def trace_of(samples: Samples) -> Trace:
    if samples.values.ndim == 4:
        return sample_array(samples.values, samples.times_s)
    return Trace(samples.values[:, None], samples.times_s, np.zeros(len(samples.values), bool))
