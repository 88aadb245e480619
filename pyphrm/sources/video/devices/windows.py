"""Cameras under DirectShow. Identifiers and methods' places are those of `strmif.h`."""

import contextlib
import ctypes
import functools
import uuid
from collections.abc import Iterator
from ctypes import byref, c_int32, c_void_p
from typing import Any

import av

from pyphrm.sources.video.devices import EXPOSURE, FOCUS, WHITE_BALANCE, Camera, Lock, among

FORMAT = "dshow"
_SYSTEM_DEVICES = uuid.UUID("62be5d10-60eb-11d0-bd3b-00a0c911ce86").bytes_le
_VIDEO_INPUTS = uuid.UUID("860bb310-5d01-11d0-bd3b-00a0c911ce86").bytes_le
_I_CREATE_DEV_ENUM = uuid.UUID("29840822-5b84-11d0-bd3b-00a0c911ce86").bytes_le
_I_BASE_FILTER = uuid.UUID("56a86895-0ad4-11ce-b03a-0020af0ba770").bytes_le
_I_CAMERA_CONTROL = uuid.UUID("c6e13370-30ac-11d0-a18c-00a0c9118956").bytes_le
_I_VIDEO_PROC_AMP = uuid.UUID("c6e13360-30ac-11d0-a18c-00a0c9118956").bytes_le
_QUERY_INTERFACE, _RELEASE = 0, 2
_CREATE_CLASS_ENUMERATOR, _NEXT, _BIND_TO_OBJECT, _GET_DISPLAY_NAME, _SET, _GET = 3, 3, 8, 20, 4, 5
_IN_PROCESS, _MANUAL = 1, 2
_PROPERTIES = {
    EXPOSURE: (_I_CAMERA_CONTROL, 4),
    FOCUS: (_I_CAMERA_CONTROL, 6),
    WHITE_BALANCE: (_I_VIDEO_PROC_AMP, 7),
}


def cameras() -> list[Camera]:
    try:
        devices = av.enumerate_input_devices(FORMAT)
    except av.FFmpegError:  # as where there is neither a camera nor a microphone
        return []
    filming = (device for device in devices if "video" in device.media_types)
    return [Camera(i, each.description, f"video={each.name}") for i, each in enumerate(filming)]


def find(number: int) -> Camera:
    return among(cameras(), number)


@contextlib.contextmanager
def locks(camera: Camera) -> Iterator[dict[str, Lock]]:
    ole = _ole()
    with contextlib.ExitStack() as held:
        if ole.CoInitialize(None) >= 0:
            held.callback(ole.CoUninitialize)
        named = (each for name, each in _monikers(ole, held) if f"video={name}" == camera.address)
        moniker = next(named, None)
        device = moniker and _object(held, moniker, _BIND_TO_OBJECT, None, None, _I_BASE_FILTER)
        if not device:
            raise OSError("Windows does not offer its controls")
        yield {
            setting: functools.partial(_locked, controls, number)
            for setting, (interface, number) in _PROPERTIES.items()
            if (controls := _object(held, device, _QUERY_INTERFACE, interface))
        }


@contextlib.contextmanager
def _locked(controls: c_void_p, number: int) -> Iterator[None]:
    level, mode = c_int32(), c_int32()
    _require(_call(controls, _GET, number, byref(level), byref(mode)))
    try:
        _require(_call(controls, _SET, number, level.value, _MANUAL))
        yield
    finally:
        _require(_call(controls, _SET, number, level.value, mode.value))


def _ole() -> Any:
    return ctypes.CDLL("ole32")  # 64-bit Windows has one calling convention.


def _monikers(ole: Any, held: contextlib.ExitStack) -> Iterator[tuple[str, c_void_p]]:
    """Each camera, under the name that FFmpeg gives it."""
    system, listing = c_void_p(), c_void_p()
    _require(
        ole.CoCreateInstance(_SYSTEM_DEVICES, None, _IN_PROCESS, _I_CREATE_DEV_ENUM, byref(system))
    )
    held.callback(_call, system, _RELEASE)
    if _call(system, _CREATE_CLASS_ENUMERATOR, _VIDEO_INPUTS, byref(listing), 0) != 0:
        return
    held.callback(_call, listing, _RELEASE)
    while _call(listing, _NEXT, 1, byref(moniker := c_void_p()), None) == 0:
        held.callback(_call, moniker, _RELEASE)
        if _call(moniker, _GET_DISPLAY_NAME, None, None, byref(text := c_void_p())) == 0:
            held.callback(ole.CoTaskMemFree, text)
            yield ctypes.wstring_at(text).replace(":", "_"), moniker


def _object(held: contextlib.ExitStack, this: c_void_p, method: int, *given: Any) -> c_void_p:
    """What a method hands out through its last argument; null if it fails."""
    if _call(this, method, *given, byref(made := c_void_p())) != 0:
        return c_void_p()
    held.callback(_call, made, _RELEASE)
    return made


def _call(this: c_void_p, method: int, *given: Any) -> int:
    """Calls a COM object's method by its place. An argument is a 32-bit number or a pointer."""
    methods = ctypes.cast(this, ctypes.POINTER(ctypes.POINTER(c_void_p)))[0]
    kinds = (c_int32 if isinstance(argument, int) else c_void_p for argument in given)
    return int(ctypes.CFUNCTYPE(c_int32, c_void_p, *kinds)(methods[method])(this, *given))


def _require(status: int) -> None:
    if status < 0:
        raise OSError(f"error {status % 2**32:#x}")
