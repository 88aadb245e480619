"""Video files through PyAV. Frames stay in the decoder's own planes."""

import contextlib
import functools
import os
from collections.abc import Callable, Iterator
from typing import Any

import av
import numpy as np

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.errors import FileError, InputError
from pyphrm.sources.files import File, as_file
from pyphrm.sources.video.frames import LARGEST_FRAME_PX, Frame, Image, check_size

_FULL_RANGE = 2
_PLANAR_BITS = {
    f"yuv{variant}{layout}p{suffix}": bits
    for variant in ("", "j", "a")
    for layout in (420, 422, 444, 440)
    for suffix, bits in (("", 8), ("10le", 10), ("12le", 12))
}
_AS_RGB = np.eye(3, 4, dtype=np.float32)
# Playlists and the like name other files and addresses. With no protocol allowed, none is opened.
_THIS_FILE_ONLY = {"protocol_whitelist": "none"}
# FFmpeg would take a transport stream's jump back for an overflow, and put the rest 26 hours on.
_TIMES_AS_STATED = {"correct_ts_overflow": "0"}
_PIXEL_LIMIT = {"max_pixels": str(LARGEST_FRAME_PX)}
_yuv_to_rgb = functools.cache(_core.yuv_to_rgb)


def image_of(frame: av.VideoFrame, pixel_aspect: float) -> Image:
    """A view of a decoded frame, without its rotation."""
    check_size(frame.height, frame.width)
    name, transfer = frame.format.name, frame.color_trc
    bits = _PLANAR_BITS.get(name)
    if bits is None or frame.planes[0].line_size < 0:
        deep = frame.format.components[0].bits > 8
        pixels = frame.to_ndarray(format="rgb48le" if deep else "rgb24", threads=1)
        return _core.Image((pixels,), _AS_RGB / 257 if deep else _AS_RGB, transfer, pixel_aspect)
    kind, item = (np.uint8, 1) if bits == 8 else (np.uint16, 2)
    buffers: Any = frame.planes[:3]
    planes: tuple[Array, ...] = tuple(
        np.ndarray((p.height, p.width, 1), kind, p, 0, (p.line_size, item, item)) for p in buffers
    )
    full_range = frame.color_range == _FULL_RANGE or name.startswith("yuvj")
    return _core.Image(
        planes, _yuv_to_rgb(frame.colorspace, full_range, bits), transfer, pixel_aspect
    )


@contextlib.contextmanager
def open_file(source: str | File) -> Iterator[Any]:
    """The container of a local file, whatever characters its name has."""
    given = as_file(source)
    path = given.name
    with contextlib.ExitStack() as stack:
        try:
            if given.path is None:
                file = stack.enter_context(given.open())
            else:
                named = stack.enter_context(open(path, "rb"))
                # FFmpeg must not learn the name: it would expand a %d in it, and render a .txt.
                file = stack.enter_context(open(named.fileno(), "rb", closefd=False))
        except ValueError as error:
            raise InputError(f"{path!r} cannot be a file's name; check it.") from error
        except OSError as error:
            raise FileError(f"Cannot open {path}: {error.strerror}.") from error
        if given.can_seek and given.size == 0:
            raise InputError(f"{path} is empty; record or copy it again.")
        try:
            container = av.open(
                file,
                options=_PIXEL_LIMIT,  # for the frames that opening decodes
                container_options=_THIS_FILE_ONLY | _TIMES_AS_STATED,
                metadata_errors="replace",
            )
        except (av.FFmpegError, OSError) as error:
            raise InputError(
                f"{path} is damaged or is not a video ({error.strerror}); record or copy it again."
            ) from error
        with container:
            yield container


class Decoder:
    """The upright frames of a container's main video stream, at the times that it states.

    Damage is skipped up to the next key frame, and `warn` is told.
    """

    def __init__(
        self, container: Any, name: str, threads: int, warn: Callable[[str], None]
    ) -> None:
        moving = [
            s
            for s in container.streams.video
            if not s.disposition & av.stream.Disposition.attached_pic
        ]
        if not moving:
            raise InputError(f"{name} holds no video; give a file with a picture track.")
        best = container.streams.best("video")
        self._stream = stream = best if best in moving else moving[0]
        if stream.codec_context is None:
            raise InputError(f"{name} is in a codec that cannot be decoded; convert it to H.264.")
        check_size(stream.height, stream.width)
        stream.codec_context.options = dict(_PIXEL_LIMIT)
        stream.thread_type, stream.thread_count = "AUTO", threads
        self._container, self._name, self._warn = container, name, warn
        self.fps = float(stream.guessed_rate or stream.average_rate or 25)
        self.duration_s = self._stated_duration_s()
        self.untimed = self._why_untimed()
        """Why the frames' times are not those of their capture, where that is known."""

    def _why_untimed(self) -> str | None:
        form, stream = self._container.format, self._stream
        if form.name.endswith("_pipe"):
            return "is a picture, or a series of pictures without times"
        if form.flags & av.format.Flags.no_timestamps.value:
            # FFmpeg assumes 25 frames a second, unless the codec's own header gives a rate.
            stated = stream.codec_context.framerate if form.name in ("h264", "hevc") else None
            if not (stated and 1 <= stated <= 1000):
                return "is a bare stream that states no frame rate"
            self.fps = float(stated)
        with contextlib.suppress(KeyError, ValueError):
            captured = float(self._container.metadata["com.android.capture.fps"])
            played = float(stream.average_rate or self.fps)
            if captured > 0 and not 1 / 3.5 < captured / played < 3.5:
                return f"was taken at {captured:g} frames a second but plays at {played:.0f}"
        return None

    def _stated_duration_s(self) -> float | None:
        stream = self._stream
        if stream.duration and stream.time_base:
            return float(stream.duration * stream.time_base)
        with contextlib.suppress(KeyError, ValueError):  # Matroska states it as a tag
            hours, minutes, seconds = map(float, stream.metadata["DURATION"].split(":"))
            return 3600 * hours + 60 * minutes + seconds - self._start_s()
        alone = len(self._container.streams) == 1 and self._container.duration
        return self._container.duration / av.time_base - self._start_s() if alone else None

    def _start_s(self) -> float:
        return float((self._stream.start_time or 0) * (self._stream.time_base or 0))

    def __iter__(self) -> Iterator[Frame]:
        tick_s, start_s = float(self._stream.time_base or 0), self._start_s()
        time_s, turns = start_s - 1 / self.fps, None
        aspect = float(self._stream.sample_aspect_ratio or 1)
        aspect = aspect if 1 / 8 <= aspect <= 8 else 1.0
        # AVI has no times of presentation. Those that FFmpeg makes up are in the order of coding.
        counted = self._container.format.name == "avi"
        damaged = False
        for frame in self._decoded():
            if frame is None:
                if not damaged:
                    at_s = max(time_s - start_s, 0)
                    self._warn(f"{self._name} is damaged at {at_s:.1f} s; that part is left out.")
                damaged = True
                continue
            if turns is None:
                turns = round(frame.rotation / 90) % 4
            ticks = frame.dts if counted else frame.best_effort_timestamp
            time_s = time_s + 1 / self.fps if ticks is None else ticks * tick_s
            image = image_of(frame, aspect)
            yield Frame(image.turned(turns) if turns else image, time_s)
        if turns is None:
            raise InputError(f"{self._name} {self._why_empty()}")
        if not damaged and self.duration_s and time_s - start_s < 0.97 * self.duration_s - 1:
            self._warn(
                f"{self._name} breaks off at {time_s - start_s:.1f} s of {self.duration_s:.1f} s; "
                "only the part before is used."
            )

    def _why_empty(self) -> str:
        if os.path.exists(self._name) and not os.path.isfile(self._name):
            return "cannot be read as a stream; save it as a file."
        if not self._stream.width:  # FFmpeg does not tell the size of a frame that it refuses
            return (
                f"is damaged, or is past the limit of {LARGEST_FRAME_PX} pixels a frame; "
                "copy it again, or scale it down."
            )
        return "is damaged: no frame can be decoded. Copy it again."

    def _decoded(self) -> Iterator[av.VideoFrame | None]:
        """The frames, and None at each piece of damage."""
        skipping = False
        try:
            for packet in self._container.demux(self._stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    frames, skipping = [], True
                    yield None
                for frame in frames:
                    skipping = frame.is_corrupt or (skipping and not frame.key_frame)
                    yield None if skipping else frame
        except (av.FFmpegError, OSError):
            yield None


def read_image(path: str) -> Image:
    with open_file(path) as container:
        return next(iter(Decoder(container, path, 1, lambda _: None))).image
