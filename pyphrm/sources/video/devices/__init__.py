"""This computer's cameras. Each system has a module with the functions of `System`."""

import errno
import importlib
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol, TypeAlias, cast

EXPOSURE, FOCUS, WHITE_BALANCE = SETTINGS = ("exposure", "focus", "white balance")

Lock: TypeAlias = Callable[[], AbstractContextManager[None]]
"""Holds one setting for the length of a block. It raises OSError where the camera refuses."""


class Camera(NamedTuple):
    number: int
    name: str
    address: str
    """What FFmpeg opens."""


class System(Protocol):
    FORMAT: str
    """FFmpeg's input device."""

    def cameras(self) -> list[Camera]: ...

    def find(self, number: int) -> Camera:
        """Raises OSError if there is none."""

    def locks(self, camera: Camera) -> AbstractContextManager[dict[str, Lock]]:
        """A lock for each of `SETTINGS` that the camera might hold."""


def among(cameras: list[Camera], number: int) -> Camera:
    for camera in cameras:
        if camera.number == number:
            return camera
    raise OSError(errno.ENODEV, "there is no camera of that number")


def system() -> System:
    name = {"darwin": "macos", "win32": "windows"}.get(sys.platform, "linux")
    return cast(System, importlib.import_module(f"{__name__}.{name}"))
