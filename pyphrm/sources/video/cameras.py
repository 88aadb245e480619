"""Live frames: from a camera, from a stream, or from a file played at its own speed."""

import os
import sys
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any

import av

from pyphrm.errors import FileError
from pyphrm.sources.video.decoder import Decoder
from pyphrm.sources.video.frames import Frame
from pyphrm.sources.video.reader import Video

PATIENCE_S = 10.0
"""How long a stream may stay silent."""
_NETWORK = "http,https,tls,tcp,udp,rtp,rtsp,rtmp,rtmps,srt,crypto"


def frames_of(source: str, warn: Callable[[str], None]) -> Generator[Frame, None, None]:
    """`source` is a file, a URL or a camera's number. Closing the iterator releases it."""
    if os.path.isfile(source) or not (source.isdecimal() or "://" in source):
        yield from _played(source, warn)
        return
    name = f"Camera {source}" if source.isdecimal() else "The stream"  # a URL may hold a password
    try:
        container = _open_camera(int(source)) if source.isdecimal() else _open_stream(source)
    except (av.FFmpegError, OSError) as error:
        advice = "that it is there, allowed and not in use" if source.isdecimal() else "its address"
        raise FileError(f"{name} cannot be opened ({error.strerror}); check {advice}.") from error
    with container:
        decoder = Decoder(container, name, 1, warn)
        for frame in decoder:  # MJPEG over HTTP, for one, has only the time of arrival
            yield frame._replace(time_s=time.monotonic()) if decoder.untimed else frame


def _played(path: str, warn: Callable[[str], None]) -> Iterator[Frame]:
    video, start_s = Video(path), None
    for frame in video:
        start_s = time.monotonic() if start_s is None else start_s
        time.sleep(max(start_s + frame.time_s - time.monotonic(), 0))
        yield frame
    for message in video.warnings:
        warn(message)


def _open_stream(url: str) -> Any:
    # FFmpeg would otherwise buffer five seconds to learn the stream's format.
    options = {"protocol_whitelist": _NETWORK, "analyzeduration": "1000000"}
    return av.open(url, container_options=options, timeout=PATIENCE_S, metadata_errors="replace")


def camera_address(index: int, platform: str = sys.platform) -> tuple[str, str]:
    """FFmpeg's input device for this system, and what it calls that camera."""
    if platform == "darwin":
        return "avfoundation", f"{index}:none"
    if platform == "win32":  # DirectShow knows cameras by name only
        cameras = [d.name for d in av.enumerate_input_devices("dshow") if "video" in d.media_types]
        if index >= len(cameras):
            raise OSError(0, f"there are {len(cameras)} cameras, numbered from 0")
        return "dshow", f"video={cameras[index]}"
    return "v4l2", f"/dev/video{index}"


def _open_camera(index: int) -> Any:
    device, address = camera_address(index)
    # A camera that lacks the mode is refused on macOS and Windows, so ask for less and less.
    for options in ({"framerate": "30", "video_size": "640x480"}, {"framerate": "30"}):
        try:
            return av.open(address, format=device, container_options=options)
        except av.FFmpegError:
            continue
    return av.open(address, format=device)
