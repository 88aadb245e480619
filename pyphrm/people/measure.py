"""Heart rate, variability and breathing of everyone in a video."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyphrm._typing import PathLike
from pyphrm.breathing.stream import BreathingStream
from pyphrm.face.sampling import WINDOW_S
from pyphrm.models.face import load_model
from pyphrm.people.crowd import Crowd
from pyphrm.people.meter import Absences, Meter
from pyphrm.people.result import Person, Vitals, results_of
from pyphrm.people.torsos import Torsos
from pyphrm.results import announce, path_of
from pyphrm.sensing.detection import DetectorFunction
from pyphrm.sources.source import resolve
from pyphrm.sources.video.reader import Progress, Video, VideoSource

TOGETHER_S = 1.0


def vitals(
    source: VideoSource,
    *,
    fps: float | None = None,
    times_s: ArrayLike | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    detector: DetectorFunction | None = None,
    model: PathLike | None = None,
    overlay: PathLike | None = None,
    bgr: bool = False,
    threads: int = 1,
    progress: Progress | None = None,
) -> Vitals:
    """Each person's heart rate, variability and breathing, in a video at least 8 s long.

    The video is decoded once, and each face is followed once. People keep their identity when they
    cross, leave or come back.

    Args:
        source: a video, as `heart_rate` takes it.
        fps, times_s: the frame rate, or each frame's time, where the source has no times.
        start_s, end_s: measure only this part. Times in the result count from its start.
        detector: from an RGB frame to a list of faces' boxes; replaces dlib's.
        model: a face model from `pyphrm train`.
        overlay: write the video to this file, with each person's box, rates and pulse wave. The
            source is read a second time for it.
        bgr: the arrays are in OpenCV's order of colours.
        threads: for decoding a file, which then overlaps with the rest.
        progress: called with the seconds done and, where known, the seconds in all.

    >>> [person.heart_rate.bpm for person in vitals("people.mp4").people]  # doctest: +SKIP
    [71.8, 95.9]
    """
    path, given = path_of(source), resolve(source)
    part: dict[str, Any] = {"fps": fps, "times_s": times_s, "start_s": start_s, "end_s": end_s}
    read = functools.partial(Video, given, **part, bgr=bgr, threads=threads, progress=progress)
    video, crowd, network = read(), Crowd(detector), load_model(model)
    if overlay is not None:
        from pyphrm.people.overlay import check_overlay

        check_overlay(overlay, given, path, model)

    meters: dict[int, Meter] = {}
    absences, torsos, breathing = Absences(), Torsos(), BreathingStream()
    for frame in video:
        seen = crowd(frame)
        meters = {n: meters.get(n) or Meter(network, absences) for n in crowd.numbers}
        absences.add(frame)
        for number, meter in meters.items():
            meter.push(frame.time_s, seen.get(number, absences.latest))
        breathing.push(frame, torsos(frame.time_s, seen))
    video.require_duration(WINDOW_S - 0.05, "a heart rate")

    found = {number: meters[number] for number in crowd.confirmed}
    numbers = list(_in_order(found, video.duration_s))
    people = tuple(
        found[n].person(video, breathing.finish(video.duration_s, video.warnings, person=n), path)
        for n in numbers
    )
    valid = any(result.valid for person in people for result in results_of(person).values())
    first = people[0].heart_rate if people else Meter(network, absences).heart_rate(video, frame[0])
    result = Vitals(
        valid=valid,
        reason=None if valid else first.reason,
        warnings=announce([*video.warnings, *crowd.warnings, *_own_warnings(people, video)]),
        people=people,
        duration_s=round(video.duration_s, 3),
        _source=path,
    )
    if overlay is not None:
        from pyphrm.people.overlay import overlay_people

        overlay_people(overlay, read(), result, [found[number].boxes for number in numbers])
    return result


def _in_order(meters: dict[int, Meter], duration_s: float) -> Iterator[int]:
    """By arrival; those who arrive together row by row, and each row from the left."""
    arrival_s = {n: m.seen.argmax() / len(m.seen) * duration_s for n, m in meters.items()}
    boxes = {number: meter.first_box for number, meter in meters.items()}
    while boxes:
        first_s = min(arrival_s[number] for number in boxes)
        together = [number for number in boxes if arrival_s[number] <= first_s + TOGETHER_S]
        highest_chin = np.min([boxes[number][1] + boxes[number][3] for number in together])
        row = [number for number in together if boxes[number][1] < highest_chin]
        for number in sorted(row, key=boxes.__getitem__):
            del boxes[number]
            yield number


def _own_warnings(people: tuple[Person, ...], video: Video) -> Iterator[str]:
    for number, person in enumerate(people, 1):
        for result in results_of(person).values():
            yield from (f"Person {number}: {w}" for w in result.warnings if w not in video.warnings)
