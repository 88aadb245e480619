"""Any recording as a `Pulse`: a face video, a fingertip's video or trace, or a sensor's wave."""

import itertools
from collections.abc import Iterator

import numpy as np

from pyphrm import _checks
from pyphrm.hrv.pulse import Pulse, cleaned, on_grid, sensor_pulse
from pyphrm.hrv.settings import Settings
from pyphrm.hrv.skin import face_pulse, sample_skin
from pyphrm.sensing.finger import lens
from pyphrm.sensing.finger.light import Trace, sample_frames
from pyphrm.sensing.finger.pulse import pulse_of
from pyphrm.sensing.finger.reasons import GAP, NO_FINGER
from pyphrm.sensing.finger.traces import NEEDS, trace_of
from pyphrm.sensing.following import Follower, Sighting
from pyphrm.sources.samples import Samples
from pyphrm.sources.video.frames import Frame
from pyphrm.sources.video.reader import Video

WEAK_FINGER = (
    "weak pulse: beats cannot be timed; rest the finger lightly on the lens, and keep still"
)
LOOK_EVERY_S = 0.5


def sampled_pulse(samples: Samples, settings: Settings) -> Pulse:
    """Of a sensor's wave, or of a fingertip's colours."""
    if samples.values.ndim == 1:
        return sensor_pulse(samples.values, samples.times_s, samples.duration_s, settings)
    _checks.length(samples.name, samples.duration_s, NEEDS.longest_s)
    return _fingertip_pulse(trace_of(samples), 0.0, settings)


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
