"""Breathing rate from a torso video."""

from dataclasses import replace
from typing import Literal

from numpy.typing import ArrayLike

from pyphrm._typing import Box
from pyphrm.breathing.result import RespiratoryRate
from pyphrm.breathing.settings import SETTINGS
from pyphrm.breathing.stream import BreathingStream
from pyphrm.breathing.torso import TorsoFinder
from pyphrm.results import announce, path_of
from pyphrm.sensing.detection import DetectorFunction, choose
from pyphrm.sources.video.reader import Progress, Video, VideoSource


def respiratory_rate(
    source: VideoSource,
    *,
    fps: float | None = None,
    times_s: ArrayLike | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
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
        start_s, end_s: measure only this part. Times in the result count from its start.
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
    video = Video(
        source,
        fps=fps,
        times_s=times_s,
        start_s=start_s,
        end_s=end_s,
        bgr=bgr,
        threads=threads,
        progress=progress,
    )
    chosen = choose(box, detector)
    finder = None if isinstance(chosen, str | tuple) else TorsoFinder(chosen)
    stream = BreathingStream(chosen if isinstance(chosen, str | tuple) else None, anyone=True)
    for frame in video:
        torso = finder(frame) if finder else None
        stream.push(frame, {0: torso} if torso else {})
    if video.duration_s < SETTINGS.shortest_s - 0.01:
        raise video.too_short(SETTINGS.shortest_s, "a breathing rate")
    warnings = announce([*video.warnings, *(finder.warnings if finder else ())])
    return replace(stream.finish(video.duration_s, warnings), _source=path_of(source))
