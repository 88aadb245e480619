"""Breathing rate from a torso video."""

import statistics
from collections import Counter
from typing import Literal

from numpy.typing import ArrayLike

from pyphrm._typing import Box
from pyphrm.breathing import settings
from pyphrm.breathing.motion import MotionMeter, spans
from pyphrm.breathing.record import Record
from pyphrm.breathing.result import BreathingWindow, RespiratoryRate
from pyphrm.breathing.settings import SETTINGS
from pyphrm.breathing.torso import TorsoFinder
from pyphrm.breathing.window import read
from pyphrm.results import announce, path_of
from pyphrm.sensing.detection import DetectorFunction, choose
from pyphrm.sources.video.frames import whole
from pyphrm.sources.video.reader import Progress, Video, VideoSource


def respiratory_rate(
    source: VideoSource,
    *,
    fps: float | None = None,
    times_s: ArrayLike | None = None,
    box: Box | Literal["full"] | None = None,
    detector: DetectorFunction | None = None,
    bgr: bool = False,
    threads: int = 1,
    progress: Progress | None = None,
) -> RespiratoryRate:
    """Breaths a minute in a video of the torso, at least 8 s long (Bae et al., 2022).

    The regions lie below the face. With no face in view, they are found from the flow.

    Args:
        source: a video file, a folder of images, a (T, H, W, 3) RGB array or an iterable of frames.
        fps, times_s: the frame rate, or each frame's time, where the source has no times.
        box: the chest as (x, y, width, height) in the upright frame, which skips detection; or
            "full" where it fills the frame.
        detector: from an RGB frame to a face's box, a list of boxes or None; replaces dlib's.
        bgr: the arrays are in OpenCV's order of colours.
        threads: for decoding a file, which then overlaps with the rest.
        progress: called with the seconds done and, where known, the seconds in all.

    Departures from the paper, with their reasons in docs/breathing.md: flow is solved by least
    squares over scales; the spectrum's peak is chosen by power for each octave; breaths are also
    counted where a clean count disagrees with that peak; and where the paper always gives a rate,
    this gives none for stillness, sway, a held breath, movement or camera shake.

    >>> respiratory_rate("chest.mp4").brpm  # doctest: +SKIP
    15.2
    """
    video = Video(source, fps=fps, times_s=times_s, bgr=bgr, threads=threads, progress=progress)
    chosen = choose(box, detector)
    finder = None if isinstance(chosen, str | tuple) else TorsoFinder(chosen)
    chest = chosen if isinstance(chosen, tuple) else None
    frames = iter(video)
    if (first := next(frames, None)) is None:
        raise video.too_short(SETTINGS.shortest_s, "a breathing rate")

    meter = MotionMeter(first, whole(first.image) if chosen == "full" else chest, finder)
    record = Record(meter.size_px, meter.grid)
    for span in spans(frames, meter):
        record.add(span, read(span.motion, meter.box))
    if video.duration_s < SETTINGS.shortest_s - 0.01:
        raise video.too_short(SETTINGS.shortest_s, "a breathing rate")

    accepted = [window for window in record.windows if window.valid]
    reason = _refusal(record.windows)
    return RespiratoryRate(
        valid=reason is None,
        reason=reason,
        warnings=announce([*video.warnings, *(finder.warnings if finder else ())]),
        brpm=None if reason else round(statistics.median(w.brpm for w in accepted if w.brpm), 2),
        confidence=None if reason else round(statistics.median(w.confidence for w in accepted), 2),
        duration_s=round(video.duration_s, 3),
        placed_by=record.placed_by,
        regions=record.regions,
        windows=tuple(record.windows),
        left_out=record.left_out(),
        wave_fs=SETTINGS.samples_per_s,
        wave_px=record.wave_px(video.duration_s),
        _picture=record.picture,
        _source=path_of(source),
    )


def _refusal(windows: list[BreathingWindow]) -> str | None:
    """The commonest reason, unless more windows passed than sway alone would pass."""
    tried = sum(w.brpm is not None and w.reason != settings.SHAKE for w in windows)
    if sum(window.valid for window in windows) >= max(min(0.25 * tried, 6 + 0.05 * tried), 1):
        return None
    return Counter(window.reason for window in windows if window.reason).most_common(1)[0][0]
