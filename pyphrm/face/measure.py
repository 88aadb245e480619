"""Heart rate from a face video."""

from collections.abc import Iterable
from typing import Literal

from numpy.typing import ArrayLike

from pyphrm import _core
from pyphrm._typing import Box, PathLike
from pyphrm.face.pulses import make_pulse
from pyphrm.face.result import HeartRate, Trace, window_of
from pyphrm.face.sampling import WINDOW_S
from pyphrm.results import announce, path_of
from pyphrm.sensing.detection import DetectorFunction
from pyphrm.sensing.following import make_follower
from pyphrm.sensing.reasons import ANOTHER_FACE, FINGERTIP, NO_FACE
from pyphrm.signal.resample import doubled
from pyphrm.sources.video.frames import Image
from pyphrm.sources.video.reader import Progress, Video, VideoSource


def heart_rate(
    source: VideoSource,
    *,
    fps: float | None = None,
    times_s: ArrayLike | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    box: Box | Literal["full"] | None = None,
    detector: DetectorFunction | None = None,
    method: str = "phrm",
    model: PathLike | None = None,
    bgr: bool = False,
    every_frame: bool = False,
    threads: int = 1,
    progress: Progress | None = None,
) -> HeartRate:
    """The heart rate in a video of a face, at least 8 s long (PHRM: Liao et al., 2025).

    Args:
        source: a video as a path, bytes or an open file; a folder of images; a (T, H, W, 3) RGB
            array or its .npy file; or an iterable of frames.
        fps, times_s: the frame rate, or each frame's time, where the source has no times.
        start_s, end_s: measure only this part. Times in the result count from its start.
        box: the face as (x, y, width, height) in the upright first frame, which skips detection;
            or "full" where the frames are face crops already.
        detector: from an RGB frame to a box, a list of boxes or None; replaces dlib's.
        method: "phrm", or "pos" or "chrom" to cross-check it.
        model: a file from `pyphrm train`, or an ONNX model.
        bgr: the arrays are in OpenCV's order of colours.
        every_frame: decode all of a file. Otherwise frames that no other depends on are left out,
            down to 12 a second.
        threads: for decoding a file, which then overlaps with the rest.
        progress: called with the seconds done and, where known, the seconds in all.

    Departures from the paper, with their reasons in docs/heart-rate.md: the face is followed by a
    tracker, not by landmarks; faster video is averaged down to 15 frames a second; differences are
    relative and scaled; the members share their blocks, and added layers cancel motion and light;
    the head scales each wave by its spread; the members' probabilities are averaged, and read
    around their peak; and a learned read-out accepts each window. The weights were learned from
    simulation alone: pyphrm uses neither the model nor the data of PHRM's authors.

    >>> heart_rate("face.mp4").bpm  # doctest: +SKIP
    71.8
    """
    video = Video(
        source,
        fps=fps,
        times_s=times_s,
        start_s=start_s,
        end_s=end_s,
        bgr=bgr,
        threads=threads,
        progress=progress,
        thin=not every_frame,
    )
    follower = make_follower(box, detector)
    engine = _core.Engine(make_pulse(method, model), live=False)
    image = None
    for image, time_s in video:
        engine.push(follower.native, image, time_s)
    result = result_of(engine, video, method, image, follower.warnings, path_of(source))
    announce(result.warnings)
    return result


def result_of(
    engine: _core.Engine,
    video: Video,
    method: str,
    last_image: Image | None,
    warnings: Iterable[str] = (),
    source: str | None = None,
) -> HeartRate:
    """Finishes an engine that has had all of `video`. The warnings are kept, and not issued."""
    engine.finish()
    judged = engine.judge()
    if judged is None:
        raise video.too_short(WINDOW_S, "a heart rate")
    whole, windows = window_of(judged["summary"]), tuple(map(window_of, judged["windows"]))
    reason = whole.reason
    if reason == NO_FACE and last_image is not None:
        from pyphrm.sensing.finger.lens import covers_lens

        reason = FINGERTIP if covers_lens(last_image) else reason
    warnings = [*video.warnings, *warnings]
    if any(window.reason == ANOTHER_FACE for window in windows):
        warnings.append("The face changes during the video; only the one seen longest is measured.")
    return HeartRate(
        valid=whole.valid,
        reason=reason,
        warnings=tuple(dict.fromkeys(warnings)),
        bpm=whole.bpm,
        confidence=whole.confidence if whole.valid else None,
        probability=whole.probability if whole.valid else None,
        box=whole.box,
        method=method.lower(),
        duration_s=round(video.duration_s, 3),
        windows=windows,
        wave=doubled(judged["wave"]),
        _trace=Trace(*judged["trace"]),
        _source=source,
    )
