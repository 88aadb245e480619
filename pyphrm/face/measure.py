"""Heart rate from a face video."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from numpy.typing import ArrayLike

from pyphrm._typing import Box, PathLike
from pyphrm.face.pulses import make_pulse
from pyphrm.face.result import HeartRate, Trace
from pyphrm.face.stream import WINDOW_S, HeartRateStream, Reading
from pyphrm.results import RateWindow, announce, path_of
from pyphrm.sensing.detection import DetectorFunction
from pyphrm.sensing.following import make_follower
from pyphrm.sensing.reasons import (
    ANOTHER_FACE,
    FACE_CHANGED,
    FINGERTIP,
    FLICKER,
    NO_FACE,
    WITH_A_FACE,
)
from pyphrm.sources.video.reader import Progress, Video, VideoSource


def heart_rate(
    source: VideoSource,
    *,
    fps: float | None = None,
    times_s: ArrayLike | None = None,
    box: Box | Literal["full"] | None = None,
    detector: DetectorFunction | None = None,
    method: str = "phrm",
    model: PathLike | None = None,
    bgr: bool = False,
    threads: int = 1,
    progress: Progress | None = None,
) -> HeartRate:
    """The heart rate in a video of a face, at least 8 s long (PHRM: Liao et al., 2025).

    Args:
        source: a video file, a folder of images, a (T, H, W, 3) RGB array or an iterable of frames.
        fps, times_s: the frame rate, or each frame's time, where the source has no times.
        box: the face as (x, y, width, height) in the upright first frame, which skips detection;
            or "full" where the frames are face crops already.
        detector: from an RGB frame to a box, a list of boxes or None; replaces dlib's.
        method: "phrm", or "pos" or "chrom" to cross-check it.
        model: a file from `pyphrm train`, or an ONNX model.
        bgr: the arrays are in OpenCV's order of colours.
        threads: for decoding a file, which then overlaps with the rest.
        progress: called with the seconds done and, where known, the seconds in all.

    Departures from the paper, with their reasons in docs/heart-rate.md: the face is followed by a
    tracker, not by landmarks; faster video is averaged down to 15 frames a second; differences are
    relative and scaled; the members' probabilities are averaged, and read around their peak; and
    the weights were learned from simulation alone.

    >>> heart_rate("face.mp4").bpm  # doctest: +SKIP
    71.8
    """
    video = Video(source, fps=fps, times_s=times_s, bgr=bgr, threads=threads, progress=progress)
    follower = make_follower(box, detector)
    pulse = make_pulse(method, model)
    stream = HeartRateStream(follower, pulse)
    last_frame = None

    def readings() -> Iterator[Reading]:
        nonlocal last_frame
        for last_frame in video:
            yield from stream.push(last_frame)
        yield from stream.finish()

    trace, seen = Trace(), []
    for reading in readings():
        trace.add(reading)
        seen.append((reading.window, reading.person))
    if not seen or last_frame is None:
        raise video.too_short(WINDOW_S, "a heart rate")

    windows = _of_one_person(seen)
    accepted = [window for window in windows if window.valid]
    reason = _refusal(windows)
    bpm = None if reason else statistics.median(w.bpm for w in accepted if w.bpm)
    if bpm is not None and _is_the_lights_rate(bpm, windows, pulse.gate):
        bpm, reason = None, FLICKER
    if reason == NO_FACE:
        from pyphrm.sensing.finger.lens import covers_lens

        reason = FINGERTIP if covers_lens(last_frame.image) else reason
    warnings = [*video.warnings, *follower.warnings]
    if any(window.reason == ANOTHER_FACE for window in windows):
        warnings.append("The face changes during the video; only the one seen longest is measured.")
    return HeartRate(
        valid=reason is None,
        reason=reason,
        warnings=announce(warnings),
        bpm=None if bpm is None else round(bpm, 2),
        confidence=None if reason else round(statistics.median(w.confidence for w in accepted), 3),
        method=method.lower(),
        duration_s=round(video.duration_s, 3),
        windows=windows,
        _trace=trace,
        _source=path_of(source),
    )


def _of_one_person(seen: list[tuple[RateWindow, int]]) -> tuple[RateWindow, ...]:
    """Two people's windows must never go into one median."""
    counted = [person for w, person in seen if w.bpm is not None and w.reason != FACE_CHANGED]
    longest = statistics.mode(counted or [0])
    return tuple(
        window
        if person == longest or window.reason not in WITH_A_FACE
        else replace(window, valid=False, reason=ANOTHER_FACE)
        for window, person in seen
    )


def _refusal(windows: tuple[RateWindow, ...]) -> str | None:
    """The commonest reason, unless more windows passed the gate than noise would pass.

    Noise passes in up to 2% of windows, and in runs, since neighbours share most of their frames.
    """
    tried = sum(window.bpm is not None and window.reason != ANOTHER_FACE for window in windows)
    needed = math.ceil(min(0.15 * tried, WINDOW_S + 0.04 * tried))
    if sum(window.valid for window in windows) >= max(needed, 1):
        return None
    return Counter(window.reason for window in windows if window.reason).most_common(1)[0][0]


def _is_the_lights_rate(bpm: float, windows: tuple[RateWindow, ...], gate: float) -> bool:
    """Whether the accepted rate was as often found to be a light's: a faint one slips through."""
    resolution_bpm = 60 / WINDOW_S
    reasons = Counter(
        w.reason
        for w in windows
        if w.bpm and abs(w.bpm - bpm) < resolution_bpm and w.confidence >= gate
    )
    return reasons[FLICKER] >= max(reasons[None], 1)
