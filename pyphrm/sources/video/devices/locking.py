"""Holds a camera's exposure, focus and white balance still while it films, as PHRM does."""

import contextlib
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager

from pyphrm.sources.video.devices import EXPOSURE, FOCUS, SETTINGS, Lock
from pyphrm.sources.video.frames import Frame, whole

LOOK_S = 0.5
"""How often the picture's brightness is looked at, and how long a lock takes to act."""
SETTLING_S = (1.0, 5.0)
"""The least and the most time that the camera gets to adjust itself."""
# Ratios of brightness: at rest, spoiled by the lock itself, and under another light.
_STEADY, _JUMP, _NEW_LIGHT = 1.05, 1.3, 1.5
_BLACK = 8.0  # of 255; keeps the noise of a dark picture from making a ratio


def locked(
    frames: Iterator[Frame],
    controls: Callable[[], AbstractContextManager[dict[str, Lock]]],
    name: str,
    warn: Callable[[str], None],
) -> Generator[Frame, None, None]:
    """The frames from the first lock on. Closing the iterator restores the camera."""
    with contextlib.ExitStack() as stack:
        try:
            locks = stack.enter_context(controls())
        except Exception as error:  # Whatever a driver does, the camera can still be read.
            warn(f"{name}'s exposure, focus and white balance cannot be locked ({error}).")
        else:
            keeper = stack.enter_context(contextlib.closing(_Keeper(locks, name, warn)))
            frames = filter(keeper.admits, frames)
        yield from frames


class _Keeper:
    """Waits for the camera to settle, locks it, and starts over when the light has changed."""

    def __init__(self, locks: dict[str, Lock], name: str, warn: Callable[[str], None]) -> None:
        self._locks, self._name, self._warn = locks, name, warn
        self._held: dict[str, AbstractContextManager[None]] = {}
        self._step = self._settle
        self._level = self._waited_s = 0.0
        self._looked_s: float | None = None
        self._ready = False

    def admits(self, frame: Frame) -> bool:
        if self._looked_s is None or abs(frame.time_s - self._looked_s) >= LOOK_S:
            self._looked_s = frame.time_s
            self._step(float(frame.image.resize(whole(frame.image), 8, 8).mean()) + _BLACK)
        return self._ready

    def close(self) -> None:
        for setting in list(self._held):
            self._release(setting)

    def _settle(self, level: float) -> None:
        least_s, most_s = SETTLING_S
        due_s = most_s if self._differs(level, _STEADY) else least_s
        if self._waited_s >= due_s:
            self._lock()
            self._step = self._confirm
        self._level, self._waited_s = level, self._waited_s + LOOK_S

    def _lock(self) -> None:
        for setting, lock in self._locks.items():
            with contextlib.suppress(OSError):
                (held := lock()).__enter__()
                self._held[setting] = held
        if not self._ready and (free := [s for s in SETTINGS if s not in self._held]):
            listed = " and ".join(filter(None, (", ".join(free[:-1]), free[-1])))
            advice = "a fixed lens needs none" if free == [FOCUS] else "keep the light steady"
            self._warn(f"{self._name} offers no lock for its {listed}; {advice}.")

    def _confirm(self, level: float) -> None:
        if EXPOSURE in self._held and self._differs(level, _JUMP):
            self._release(EXPOSURE)
            self._warn(
                f"{self._name} changes its brightness when its exposure is locked, so that stays "
                "automatic; keep the light steady."
            )
        self._step, self._ready = self._watch, True

    def _watch(self, level: float) -> None:
        if EXPOSURE in self._held and self._differs(level, _NEW_LIGHT):
            self.close()
            self._step, self._waited_s = self._settle, LOOK_S

    def _differs(self, level: float, ratio: float) -> bool:
        return max(level, self._level) > ratio * min(level, self._level)

    def _release(self, setting: str) -> None:
        try:
            self._held.pop(setting).__exit__(None, None, None)
        except OSError:
            self._warn(
                f"{self._name}'s {setting} could not be set back; if it stays fixed, "
                "reconnect the camera."
            )
