"""Video files through PyAV. Frames stay in the decoder's own planes."""

import contextlib
import itertools
import math
import os
from collections.abc import Callable, Iterator
from typing import Any

import av
import numpy as np

from pyphrm import _core
from pyphrm.errors import FileError, InputError
from pyphrm.sources.files import File, as_file
from pyphrm.sources.video.frames import LARGEST_FRAME_PX, Frame, Image, check_size
from pyphrm.sources.video.thinning import Thinner

LENIENT_TAGS: dict[str, Any] = (
    {"metadata_errors": "replace"} if av.__version__.startswith("18.") else {}
)
"""For `av.open`. PyAV 18 raises at a tag that is not UTF-8; later ones have no such option."""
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


def image_of(frame: av.VideoFrame, pixel_aspect: float, mirrored: bool = False) -> Image:
    """A view of a decoded frame, without its rotation."""
    check_size(frame.height, frame.width)
    form, transfer, buffers = frame.format, frame.color_trc, frame.planes
    bits = _PLANAR_BITS.get(name := form.name)
    if bits is None or buffers[0].line_size < 0:
        deep = form.components[0].bits > 8
        pixels = frame.to_ndarray(format="rgb48le" if deep else "rgb24", threads=1)
        pixels = pixels[:, ::-1] if mirrored else pixels
        return _core.Image((pixels,), _AS_RGB / 257 if deep else _AS_RGB, transfer, pixel_aspect)
    planes: Any = [(p, p.height, p.width, p.line_size) for p in buffers[:3]]
    full_range = frame.color_range == _FULL_RANGE or name.startswith("yuvj")
    return _core.Image.of_yuv(
        planes, frame.colorspace, full_range, bits, transfer, pixel_aspect, mirrored
    )


def _orientation(frame: av.VideoFrame) -> tuple[bool, int]:
    """Whether to swap left and right, and the counter-clockwise quarter turns after that."""
    matrix: Any = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return False, 0
    a, b, _, c, d = np.frombuffer(matrix, np.int32)[:5].tolist()
    mirrored = a * d < b * c
    if mirrored:
        a, b = -a, -b
    return mirrored, round(math.atan2(-b, a) / (math.pi / 2)) % 4


def _is_retimed(captured: float, played: float, even: bool) -> bool:
    """In dim light a camera gives fewer frames than it was asked for, though at uneven times."""
    ratio = captured / played
    if even or ratio < 1:
        return not 0.9 < ratio < 1.1
    usual = any(abs(played / fps - 1) < 0.01 for fps in (24, 25, 30, 50, 60))
    return ratio > (1.5 if usual else 3.5)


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
                **LENIENT_TAGS,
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
        self.left_out = 0
        """How many frames `thin` has left out just before the latest."""
        self._thinner: Thinner | None = None

    def thin(self, start_s: float, end_s: float) -> None:
        """From now on, gives only what a heart rate needs of the frames between these times."""
        if self._stream.time_base and self._container.format.name != "avi":
            first_s, end_s = self._start_s(), min(end_s, self.duration_s or math.inf)
            self._thinner = Thinner(self._stream, self.fps, first_s + start_s, first_s + end_s)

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
            ticks = [entry.timestamp for entry in itertools.islice(stream.index_entries, 60)]
            even = len(ticks) > 2 and bool(np.ptp(np.diff(ticks)) <= 1)
            if captured > 0 and _is_retimed(captured, played, even):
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
        damaged = mirrored = False
        for frame in self._decoded():
            if frame is None:
                if not damaged:
                    at_s = max(time_s - start_s, 0)
                    self._warn(f"{self._name} is damaged at {at_s:.1f} s; that part is left out.")
                damaged = True
                continue
            if turns is None:
                mirrored, turns = _orientation(frame)
            ticks = frame.dts if counted else frame.best_effort_timestamp
            time_s = time_s + 1 / self.fps if ticks is None else ticks * tick_s
            if self._thinner:
                self.left_out = self._thinner.dropped_before(time_s)
            image = image_of(frame, aspect, mirrored)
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
                if self._thinner and self._thinner.drops(packet):
                    continue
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
