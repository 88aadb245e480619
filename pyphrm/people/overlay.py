"""Writes a video again, with what was measured drawn on it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from pyphrm._typing import Array, Box, PathLike
from pyphrm.errors import FileError, InputError
from pyphrm.face.result import HeartRate
from pyphrm.people.painter import Painter, Subject
from pyphrm.people.result import Vitals
from pyphrm.sensing.following import make_follower
from pyphrm.sources.source import resolve
from pyphrm.sources.video.frames import Frame
from pyphrm.storage.output import check_target, write_whole

FORMATS = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska"}
_TICKS_PER_S = 60_000
_BT709 = 1  # in ITU-T H.273


def check_overlay(path: PathLike, source: Any = None, *inputs: PathLike | None) -> None:
    """Refuses, before any work is done, an overlay that could not or must not be written."""
    check_target(path, *inputs)
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"Cannot write {path} as a video; name it .mp4, .mov or .mkv.")
    given = resolve(source)
    if not given.file.can_seek if given.file else isinstance(given.data, Iterator):
        raise InputError(
            "An overlay reads the video twice, which a pipe or an iterator does not allow. "
            "Give a file, an array or a list of frames."
        )


def overlay_people(
    path: PathLike, frames: Iterable[Frame], result: Vitals, boxes: Sequence[Array]
) -> None:
    """`boxes` has each person's face in each frame, or NaN."""
    subjects = [
        Subject(str(number), person.heart_rate, person.variability, person.breathing)
        for number, person in enumerate(result.people, 1)
    ]

    def faces(number: int) -> list[Box | None]:
        rows = (own[min(number, len(own) - 1)].tolist() for own in boxes)
        return [None if math.isnan(row[0]) else row for row in rows]

    placed = ((frame, faces(number)) for number, frame in enumerate(frames))
    _write(path, placed, Painter(subjects, result.reason))


def overlay_face(
    path: PathLike, frames: Iterable[Frame], result: HeartRate, box: Any = None
) -> None:
    """`box` is the measurement's, so that the same face is followed again."""
    follower = make_follower(box)
    placed = ((frame, [follower(frame).native.box]) for frame in frames)
    _write(path, placed, Painter([Subject("", result)], result.reason))


def _write(
    path: PathLike, placed: Iterable[tuple[Frame, list[Box | None]]], painter: Painter
) -> None:
    kind, tick = FORMATS[Path(path).suffix.lower()], Fraction(1, _TICKS_PER_S)
    with write_whole(path) as file:
        try:
            with av.open(file, "w", kind) as container:
                stream, ticks = _add_stream(container, tick), -1
                converter = VideoReformatter()
                for frame, faces in placed:
                    rgb = np.asarray(painter(frame, faces))
                    if ticks < 0:
                        stream.height, stream.width = rgb.shape[:2]
                    picture = converter.reformat(
                        av.VideoFrame.from_ndarray(rgb, "rgb24"),
                        format="yuv420p",
                        dst_colorspace=Colorspace.ITU709,
                        dst_color_range=ColorRange.MPEG,
                        threads=1,
                    )
                    # Matroska counts in milliseconds, and two frames may not share one.
                    ticks = max(round(frame.time_s * _TICKS_PER_S), ticks + 60) if ticks >= 0 else 0
                    picture.pts, picture.time_base = ticks, tick
                    container.mux(stream.encode(picture))
                container.mux(stream.encode())
        except av.FFmpegError as error:
            raise FileError(f"Cannot write {path}: {error.strerror or error}.") from error


def _add_stream(container: Any, tick: Fraction) -> Any:
    """H.264, which every player takes, unless this build of FFmpeg lacks it."""
    if "libx264" in av.codecs_available:
        name, options = "libx264", {"crf": "22", "preset": "superfast"}
    else:
        name, options = "mpeg4", {"qmin": "2", "qmax": "4"}
    stream = container.add_stream(name, 30, options, time_base=tick)
    stream.pix_fmt, stream.codec_context.colorspace = "yuv420p", _BT709
    return stream
