"""Heart rate from live frames."""

import math
import warnings
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pyphrm import _core
from pyphrm._typing import Array, Box, PathLike
from pyphrm.errors import InputError, InputWarning
from pyphrm.face.pulses import make_pulse
from pyphrm.face.result import FaceWindow, window_of
from pyphrm.face.sampling import WAVE_FS
from pyphrm.sensing.detection import DetectorFunction
from pyphrm.sensing.following import make_follower
from pyphrm.sensing.reasons import WRONG_TIMES
from pyphrm.signal.resample import doubled
from pyphrm.sources.video.clock import Clock
from pyphrm.sources.video.frames import ArrayImages, Image


class Monitor:
    """Takes frames one at a time and gives a heart rate each second, once 8 s are in.

    The options, and the numbers, are those of `heart_rate`. A window comes a third of a second
    after its end, as the network looks that far ahead. No frame is kept, so the caller may reuse
    its buffer. Use a monitor from one thread at a time.

    >>> monitor = Monitor()
    >>> for frame, time_s in camera:  # doctest: +SKIP
    ...     if window := monitor.push(frame, time_s):
    ...         print(window.bpm if window.valid else window.reason)
    """

    def __init__(
        self,
        *,
        box: Box | Literal["full"] | None = None,
        detector: DetectorFunction | None = None,
        method: str = "phrm",
        model: PathLike | None = None,
        bgr: bool = False,
    ) -> None:
        self._new_follower = lambda: make_follower(box, detector)
        self._engine = _core.Engine(make_pulse(method, model), live=True)
        self._bgr = bgr
        self.reset()

    @property
    def wave(self) -> Array:
        """The pulse in the last window given: 8 s from its `start_s`, with systole upward.

        It is NaN where it was not measured, and so before the first window.
        """
        return doubled(self._engine.wave())

    @property
    def wave_fs(self) -> float:
        return WAVE_FS

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those since the last `reset`, such as of several faces. Each is also issued, once."""
        return tuple(self._warnings.values())

    @property
    def _wave(self) -> Array:
        return np.nan_to_num(self._engine.wave())

    def push(self, frame: ArrayLike, time_s: float) -> FaceWindow | None:
        """Takes an (H, W, 3) RGB frame and its time on any clock; gives a window when one is due.

        A window's `start_s` counts from the first frame. Where a pause in the frames makes several
        due at once, the latest is given; after a pause of over 30 s the monitor starts afresh.
        Times that cannot be seconds give a refused window every 15 frames, and a warning.
        """
        try:
            finite = math.isfinite(time_s := float(time_s))
        except (TypeError, ValueError, OverflowError):
            finite = False
        if not finite:
            raise InputError(f"time_s must be a finite time in seconds, not {time_s!r}.")
        return self._push_image(self._images(frame), time_s)

    def flush(self) -> FaceWindow | None:
        """Ends the recording: gives the window that was waiting for later frames, and resets."""
        window = self._window() if self._engine.finish() else None
        self._start()
        return window

    def reset(self) -> None:
        """Forgets everything, the face included."""
        self._warnings: dict[str, str] = {}
        self._start()

    def _start(self) -> None:
        self._engine.reset()
        self._follower, self._clock = self._new_follower(), Clock()
        self._images = ArrayImages(self._bgr)

    def _push_image(self, image: Image, stated_s: float) -> FaceWindow | None:
        due = self._engine.push(self._follower.native, image, self._clock.tell(stated_s))
        return self._window() if due else None

    def _window(self) -> FaceWindow:
        window = window_of(self._engine.window())
        messages = self._follower.warnings
        if window.reason in WRONG_TIMES:
            messages.append(f"The frames' {window.reason}.")
        for message in messages:
            topic = message.partition(";")[0]  # faces that move are no news
            if topic not in self._warnings:
                self._warnings[topic] = message
                warnings.warn(message, InputWarning, stacklevel=4)
        return window
