"""Cameras under AVFoundation."""

import contextlib
import functools
import re
from collections.abc import Iterator
from typing import Any

import av

from pyphrm.sources.video.devices import EXPOSURE, FOCUS, WHITE_BALANCE, Camera, Lock, among

FORMAT = "avfoundation"
_SCREEN = re.compile(r"Capture screen \d")  # FFmpeg numbers the screens after the cameras.
_MODES = {EXPOSURE: "ExposureMode", FOCUS: "FocusMode", WHITE_BALANCE: "WhiteBalanceMode"}
_LOCKED = 0  # in each of the three kinds of mode


def cameras() -> list[Camera]:
    return [
        Camera(int(device.name), device.description, f"{device.name}:none")
        for device in av.enumerate_input_devices(FORMAT)
        if "video" in device.media_types and not _SCREEN.match(device.description)
    ]


def find(number: int) -> Camera:
    return among(cameras(), number)


@contextlib.contextmanager
def locks(camera: Camera) -> Iterator[dict[str, Lock]]:
    import AVFoundation

    devices = AVFoundation.AVCaptureDevice.devicesWithMediaType_(AVFoundation.AVMediaTypeVideo)
    name = camera.name.split("[uid:")[0].strip()  # Some versions of FFmpeg add identifiers.
    named = [device for device in devices if device.localizedName().strip() == name]
    if len(named) != 1:
        raise OSError("its name does not single it out")
    yield {
        setting: functools.partial(_locked, named[0], mode)
        for setting, mode in _MODES.items()
        if getattr(named[0], f"is{mode}Supported_")(_LOCKED)
    }


@contextlib.contextmanager
def _locked(device: Any, mode: str) -> Iterator[None]:
    before = getattr(device, mode[0].lower() + mode[1:])()
    try:
        _set(device, mode, _LOCKED)
        yield
    finally:
        _set(device, mode, before)


def _set(device: Any, mode: str, value: int) -> None:
    allowed, error = device.lockForConfiguration_(None)
    if not allowed:
        raise OSError(str(error))
    try:
        getattr(device, f"set{mode}_")(value)
    finally:
        device.unlockForConfiguration()
