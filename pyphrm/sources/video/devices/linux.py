"""Cameras under Video4Linux2. The numbers are those of `linux/videodev2.h`."""

import contextlib
import fcntl
import functools
import glob
import os
import struct
from collections.abc import Iterator

from pyphrm.sources.video.devices import EXPOSURE, FOCUS, WHITE_BALANCE, Camera, Lock

FORMAT = "v4l2"
_PREFIX = "/dev/video"
_QUERY_CAPABILITIES, _GET_CONTROL, _SET_CONTROL = 0x80685600, 0xC008561B, 0xC008561C
_CAPABILITIES = struct.Struct("16x32s40xI12x")  # the card's name, and what this node can do
_CONTROL = struct.Struct("Ii")
_CAPTURES_VIDEO = 0x1 | 0x1000  # in one plane or in several
_AUTO_GAIN, _GAIN = 0x980912, 0x980913
# The control of the mode, its value for "manual", and the control of the level.
_CONTROLS = {
    EXPOSURE: (0x9A0901, 1, 0x9A0902),
    FOCUS: (0x9A090C, 0, 0x9A090A),
    WHITE_BALANCE: (0x98090C, 0, 0x98091A),
}


def cameras() -> list[Camera]:
    found = []
    for path in glob.glob(f"{_PREFIX}*"):
        if not (number := path.removeprefix(_PREFIX)).isdecimal():
            continue
        try:
            with _opened(path) as device:
                answer = fcntl.ioctl(device, _QUERY_CAPABILITIES, bytes(_CAPABILITIES.size))
        except OSError as error:
            found.append(Camera(int(number), f"{path} ({error.strerror})", path))
            continue
        card, abilities = _CAPABILITIES.unpack(answer)
        if abilities & _CAPTURES_VIDEO:  # A USB camera has a second node, for metadata.
            found.append(Camera(int(number), card.split(b"\0")[0].decode(errors="replace"), path))
    return sorted(found)


def find(number: int) -> Camera:
    return Camera(number, "", f"{_PREFIX}{number}")


@contextlib.contextmanager
def locks(camera: Camera) -> Iterator[dict[str, Lock]]:
    with _opened(camera.address) as device:
        yield {setting: functools.partial(_locked, device, setting) for setting in _CONTROLS}


@contextlib.contextmanager
def _opened(path: str) -> Iterator[int]:
    device = os.open(path, os.O_RDWR | os.O_NONBLOCK)
    try:
        yield device
    finally:
        os.close(device)


@contextlib.contextmanager
def _locked(device: int, setting: str) -> Iterator[None]:
    with contextlib.ExitStack() as held:
        held.enter_context(_manual(device, *_CONTROLS[setting]))
        if setting == EXPOSURE:
            with contextlib.suppress(OSError):  # Few cameras have a switch for the gain alone.
                held.enter_context(_manual(device, _AUTO_GAIN, 0, _GAIN))
        yield


@contextlib.contextmanager
def _manual(device: int, mode: int, manual: int, level: int) -> Iterator[None]:
    before, reached = _get(device, mode), None
    if before == manual:
        yield
        return
    with contextlib.suppress(OSError):
        reached = _get(device, level)
    try:
        _set(device, mode, manual)
        if reached is not None:  # Some cameras would go back to their last manual level.
            with contextlib.suppress(OSError):
                _set(device, level, reached)
        yield
    finally:
        _set(device, mode, before)


def _get(device: int, control: int) -> int:
    return int(_CONTROL.unpack(fcntl.ioctl(device, _GET_CONTROL, _CONTROL.pack(control, 0)))[1])


def _set(device: int, control: int, value: int) -> None:
    fcntl.ioctl(device, _SET_CONTROL, _CONTROL.pack(control, value))
