"""Cuts the steps of a video into windows."""

from collections import deque
from typing import NamedTuple

from pyphrm.breathing.motion import Grid, Motion, Step
from pyphrm.breathing.settings import SETTINGS
from pyphrm.sources.video.frames import Frame, Image


class Span(NamedTuple):
    start_s: float
    motion: Motion
    image: Image
    """The latest frame."""
    is_window: bool = True
    """False for the span that only brings the wave up to the video's end."""


class Spans:
    """The motion of each window. A video shorter than a window is one window."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._start_s = grid, 0.0
        self._steps: deque[Step] = deque()
        self._latest: Frame | None = None

    def push(self, frame: Frame, step: Step | None) -> list[Span]:
        """The windows that this frame's step, if it has one, completes."""
        self._latest, done = frame, []
        if step:
            self._steps.append(step)
            while step.end_s >= self._start_s + SETTINGS.window_s:
                done += self._span(self._start_s, frame.image)
                self._start_s += SETTINGS.hop_s
        return done

    def finish(self) -> list[Span]:
        """What is left over; nothing when asked again."""
        frame, self._latest = self._latest, None
        if frame is None or frame.time_s < SETTINGS.shortest_s / 2:
            return []
        short_s = self._start_s + SETTINGS.window_s - frame.time_s
        # The last frame of 60 s of video comes a little before 60 s.
        if self._start_s == 0 or short_s < 0.5:
            return self._span(self._start_s, frame.image)
        if short_s < SETTINGS.hop_s - 0.5:
            return self._span(frame.time_s - SETTINGS.window_s, frame.image, is_window=False)
        return []

    def _span(self, from_s: float, image: Image, is_window: bool = True) -> list[Span]:
        while self._steps and self._steps[0].end_s <= from_s + 0.5 / SETTINGS.samples_per_s:
            self._steps.popleft()
        inside = [step for step in self._steps if step.start_s < from_s + SETTINGS.window_s]
        return [Span(from_s, Motion.of(self._grid, inside), image, is_window)] if inside else []
