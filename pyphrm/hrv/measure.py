"""Heart-rate variability from a face video, a fingertip, any pulse wave, or beat intervals."""

from dataclasses import replace
from typing import Literal

from numpy.typing import ArrayLike

from pyphrm import _checks
from pyphrm._typing import Box
from pyphrm.errors import InputError
from pyphrm.hrv.given_beats import variability_of_beats
from pyphrm.hrv.method import METHODS, variability
from pyphrm.hrv.recordings import sampled_pulse, video_pulse
from pyphrm.hrv.result import Variability
from pyphrm.hrv.settings import SETTINGS
from pyphrm.hrv.short import is_short, short_bpm
from pyphrm.results import announce, path_of
from pyphrm.sensing.detection import DetectorFunction
from pyphrm.sensing.following import make_follower
from pyphrm.sources import intake
from pyphrm.sources.beats import Beats
from pyphrm.sources.samples import Needs, Samples, Timing
from pyphrm.sources.video.reader import Progress, Video, VideoSource

NEEDS = Needs("a heart rate", SETTINGS.shortest_rate_s, SETTINGS.longest_s, SETTINGS.least_fs)


def heart_rate_variability(
    source: VideoSource,
    *,
    fs: float | None = None,
    fps: float | None = None,
    times_s: ArrayLike | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    column: str | None = None,
    box: Box | Literal["full"] | None = None,
    detector: DetectorFunction | None = None,
    method: str = "hrvcam",
    bgr: bool = False,
    threads: int = 1,
    progress: Progress | None = None,
) -> Variability:
    """The variability of the intervals between beats, over 20 s or more (HRVCam: Pai et al., 2021).

    Args:
        source: a video of a face or of a fingertip on the lens, as `heart_rate` takes it; a pulse
            wave (T,); a fingertip's mean colours (T, 3); beat intervals or beat times, in s or ms;
            or a table of any of these. A wave or beats of 8 to 20 s give only `bpm`.
        fs, fps, times_s: the rate of samples or frames, under either name, or the time of each.
            One is needed where the source has no times, and overrides those of a file.
        start_s, end_s: measure only this part. Times in the result count from its start.
        column: the pulse's column in a table that has several.
        box: the face as (x, y, width, height) in the upright first frame, which skips detection;
            or "full" where the frames are face crops already.
        detector: from an RGB frame to a box, a list of boxes or None; replaces dlib's.
        method: "hrvcam", or one of the paper's baselines: "peaks" or "cdm".
        bgr: the arrays are in OpenCV's order of colours.
        threads: for decoding a file.
        progress: called with the seconds of video done and, where known, the seconds in all.

    Departures from the paper, with their reasons in docs/hrv.md: the signs of its eqs. 13 and 22
    are corrected; a tracked box replaces its landmarks; a face's colours are mixed again after
    CHROM; epochs are always 5 s apart; the band stops at half the heart rate; clear beats are found
    by their upstrokes; all are then aligned with the mean beat, and the noise that this measures is
    filtered out of the intervals; and poor stretches and recordings are refused.

    >>> t = np.arange(1800) / 30
    >>> pulse = np.cos(2 * np.pi * 1.2 * t + 0.3 * np.sin(2 * np.pi * 0.1 * t))
    >>> round(heart_rate_variability(pulse, fs=30).bpm)
    72
    """
    method = _checks.choice("method", method, METHODS)
    if sum(given is not None for given in (fs, fps, times_s)) > 1:
        raise InputError("Give only one of fs, fps and times_s.")
    option, rate = ("fs", fs) if fps is None else ("fps", fps)
    timing = Timing(option, rate, times_s, start_s, end_s)
    recording = intake.pulse(
        source, NEEDS, timing, column=column, bgr=bgr, threads=threads, progress=progress
    )
    no_face_named = box is None and detector is None
    if isinstance(recording, Video):
        follower = make_follower(box, detector)
        pulse, warnings = video_pulse(recording, follower, no_face_named, SETTINGS)
        result = variability(pulse, method, warnings, SETTINGS)
    elif not no_face_named:
        raise InputError("box and detector find a face in a video; leave them out for a pulse.")
    elif isinstance(recording, Beats):
        NEEDS.check_duration(recording.name, recording.duration_s, recording.warnings)
        result = variability_of_beats(recording, SETTINGS)
    else:
        result = _of_samples(recording, method)
    announce(result.warnings)
    return replace(result, _source=path_of(source))


def _of_samples(samples: Samples, method: str) -> Variability:
    pulse = sampled_pulse(samples, SETTINGS)
    result = variability(pulse, method, samples.warnings, SETTINGS)
    if is_short(result.duration_s, SETTINGS):
        return replace(result, bpm=short_bpm(pulse, SETTINGS))
    return result
