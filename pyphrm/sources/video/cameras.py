"""Live frames: from a camera, from a stream, or from a file played at its own speed."""

import contextlib
import errno
import functools
import os
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any

import av

from pyphrm.errors import FileError, InputError
from pyphrm.sources.video import devices
from pyphrm.sources.video.decoder import LENIENT_TAGS, Decoder
from pyphrm.sources.video.devices.locking import locked
from pyphrm.sources.video.frames import Frame
from pyphrm.sources.video.reader import Video

PATIENCE_S = 10.0
"""How long a camera or stream may stay silent."""
KEY_FRAME_S = 60.0
"""How long it may send data that gives no picture, as it does up to its next key frame."""
_POLL_S = 0.002
_NETWORK = "http,https,tls,tcp,udp,rtp,rtsp,rtmp,rtmps,srt,crypto"
_TIMED_OUT = (av.ExitError, TimeoutError)  # by PyAV's limit, and by FFmpeg's


class NoPictureError(FileError):
    """The source opened, so its address is right, but it gave no frame."""


def frames_of(
    source: str, warn: Callable[[str], None], *, lock: bool = True
) -> Generator[Frame, None, None]:
    """`source` is a file, a URL or a camera's number. Closing the iterator releases it."""
    if os.path.isfile(source) or not (source.isdecimal() or "://" in source):
        yield from _played(source, warn)
    elif source.isdecimal():
        yield from _filmed(source, warn, lock)
    else:
        name = "The stream"  # A URL may hold a password.
        with _opening(name, "its address"):
            container = _open_stream(source)
        with container:
            yield from _received(container, name, warn)


def _played(path: str, warn: Callable[[str], None]) -> Iterator[Frame]:
    video, start_s = Video(path), None
    for frame in video:
        start_s = time.monotonic() if start_s is None else start_s
        time.sleep(max(start_s + frame.time_s - time.monotonic(), 0))
        yield frame
    for message in video.warnings:
        warn(message)


def _filmed(number: str, warn: Callable[[str], None], lock: bool) -> Iterator[Frame]:
    name, system = f"Camera {number}", devices.system()
    with _opening(name, "that it is allowed, not in use, and named by `pyphrm live --list`"):
        camera = system.find(int(number[:100]))
        container = _open_camera(system.FORMAT, camera.address)
    with container:
        frames = _received(container, name, warn)
        controls = functools.partial(system.locks, camera)
        yield from locked(frames, controls, name, warn) if lock else frames


@contextlib.contextmanager
def _opening(name: str, advice: str) -> Iterator[None]:
    try:
        yield
    except (av.FFmpegError, OSError) as error:
        cause = "no answer in time" if isinstance(error, _TIMED_OUT) else error.strerror
        raise FileError(f"{name} cannot be opened ({cause}); check {advice}.") from error


def _open_stream(url: str) -> Any:
    # FFmpeg would otherwise buffer five seconds to learn the stream's format.
    options = {"protocol_whitelist": _NETWORK, "analyzeduration": "1000000"}
    opening_s = PATIENCE_S
    if url.startswith("rtsp"):
        # After this long without UDP, FFmpeg asks for TCP. To RTMP, the option means "listen".
        options["timeout"] = str(round(PATIENCE_S / 2 * 1e6))
        opening_s += PATIENCE_S / 2
    return av.open(url, container_options=options, timeout=(opening_s, PATIENCE_S), **LENIENT_TAGS)


def _open_camera(device: str, address: str) -> Any:
    # A camera that lacks the mode is refused on macOS and Windows, so ask for less and less.
    for options in ({"framerate": "30", "video_size": "640x480"}, {"framerate": "30"}):
        with contextlib.suppress(av.FFmpegError):
            return av.open(address, format=device, container_options=options)
    return av.open(address, format=device)


def _received(container: Any, name: str, warn: Callable[[str], None]) -> Iterator[Frame]:
    if not container.streams.video:
        raise NoPictureError(f"{name} opened but carries no video; check that its camera is on.")
    feed = _Feed(container)
    decoder = Decoder(feed, name, 1, lambda message: warn(message) if feed.filming else None)
    try:
        for frame in decoder:
            feed.filming, feed.waiting_since_s = True, None
            # MJPEG over HTTP, for one, has only the time of arrival. `monotonic` can be coarse.
            yield frame._replace(time_s=time.perf_counter()) if decoder.untimed else frame
    except InputError as error:
        if feed.filming or not feed.ending:  # a frame past the limit of size
            raise
        raise NoPictureError(
            f"{name} opened but gave no picture: it {feed.ending}. Check that its camera is on."
        ) from error
    if feed.broken:
        warn(f"{name} {feed.ending}.")


class _Feed:
    """A live container. It waits for each packet, and knows why the packets ended."""

    def __init__(self, container: Any) -> None:
        self._container = container
        self.waiting_since_s: float | None = None
        self.filming = self.broken = False
        self.ending = ""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._container, name)

    def demux(self, stream: Any) -> Iterator[Any]:
        self.broken, sent = True, False
        try:
            for packet in self._packets():  # All of them, or sound alone would keep it waiting.
                self.waiting_since_s = self.waiting_since_s or time.monotonic()
                if time.monotonic() - self.waiting_since_s > KEY_FRAME_S:
                    self.ending = f"sent nothing that can be decoded for {KEY_FRAME_S:g} s"
                    return
                if packet.stream.index == stream.index:
                    sent = sent or packet.size > 0
                    yield packet
        except _TIMED_OUT:
            self.ending = "fell silent"
        except (av.FFmpegError, OSError) as error:
            self.ending = f"broke off ({error.strerror})"
        else:
            self.broken = False
            self.ending = "sent nothing that can be decoded" if sent else "ended at once"

    def _packets(self) -> Iterator[Any]:
        polls = 0
        while polls * _POLL_S < PATIENCE_S:
            try:
                for packet in self._container.demux():
                    polls = 0
                    yield packet
                return
            except OSError as error:  # A Mac's camera says "not yet" between two frames.
                if error.errno != errno.EAGAIN:
                    raise
            polls += 1
            time.sleep(_POLL_S)
        raise TimeoutError
