"""Heart rate from live frames."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pyphrm._typing import Array, Box, PathLike
from pyphrm.errors import InputError
from pyphrm.face.pulses import make_pulse
from pyphrm.face.stream import HeartRateStream, Reading
from pyphrm.results import RateWindow
from pyphrm.sensing.detection import DetectorFunction
from pyphrm.sensing.following import make_follower
from pyphrm.sources.video.clock import Clock
from pyphrm.sources.video.frames import ArrayImages, Frame, Image

LONGEST_PAUSE_S = 30.0
"""After a longer one the monitor starts afresh, instead of refusing each second of it in turn."""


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
        self._new_stream = lambda: HeartRateStream(
            make_follower(box, detector), make_pulse(method, model)
        )
        self._bgr = bgr
        self._wave: Array = np.zeros(1)  # of the latest window, for `pyphrm live`
        self.reset()

    def push(self, frame: ArrayLike, time_s: float) -> RateWindow | None:
        """Takes an (H, W, 3) RGB frame and its time on any clock; gives a window when one is due.

        A window's `start_s` counts from the first frame. Where a pause in the frames makes several
        due at once, the latest is given.
        """
        try:
            finite = np.isfinite(time_s := float(time_s))
        except (TypeError, ValueError, OverflowError):
            finite = False
        if not finite:
            raise InputError(f"time_s must be a finite time in seconds, not {time_s!r}.")
        return self._push_image(self._images(frame), time_s)

    def flush(self) -> RateWindow | None:
        """Ends the recording: gives the window that was waiting for later frames, and resets."""
        window = self._latest(self._stream.finish())
        self.reset()
        return window

    def reset(self) -> None:
        """Forgets everything, the face included."""
        self._stream, self._clock, self._images = (
            self._new_stream(),
            Clock(),
            ArrayImages(self._bgr),
        )
        self._stream_start_s = self._time_s = 0.0

    def _push_image(self, image: Image, stated_s: float) -> RateWindow | None:
        time_s = self._clock.tell(stated_s)
        if time_s - self._time_s > LONGEST_PAUSE_S:
            self._stream, self._stream_start_s = self._new_stream(), time_s
        self._time_s = time_s
        return self._latest(self._stream.push(Frame(image, time_s - self._stream_start_s)))

    def _latest(self, readings: Iterable[Reading]) -> RateWindow | None:
        window = None
        for reading in readings:
            window, self._wave = reading.window, reading.wave
        return window and replace(window, start_s=window.start_s + self._stream_start_s)
