"""What is kept of each window once its motion is gone."""

from dataclasses import replace

import numpy as np

from pyphrm._typing import Array, Box
from pyphrm.breathing import settings
from pyphrm.breathing.disturbances import Stretch
from pyphrm.breathing.regions import quadrants
from pyphrm.breathing.result import BreathingWindow, Picture
from pyphrm.breathing.settings import SETTINGS
from pyphrm.breathing.spans import Span
from pyphrm.breathing.window import Reading
from pyphrm.sources.video.frames import to_bytes, whole

PICTURE_PX = 320


class Record:
    """Only the windows and the wave grow with the video, by about 130 bytes a second."""

    def __init__(self) -> None:
        self.placed_by = "face"
        self.regions: tuple[Box, ...] = ()
        self.picture = Picture(np.zeros((1, 1, 3), np.uint8), np.ones(2), None)
        self.windows: list[BreathingWindow] = []
        self._stretches: list[Stretch] = []
        self._sums = np.zeros((2, 0), np.float32)  # of the weighted waves, and of the weights
        self._best = (False, -np.inf)

    def add(self, span: Span, reading: Reading, size_px: Array) -> None:
        """`size_px` is the video's width and height."""
        reason, estimate = reading.reason, reading.estimate
        brightest = span.image.resize(whole(span.image), 32, 32).max()
        if brightest < SETTINGS.dark_level and reason != settings.FRAMES_MISSING:
            reason = settings.TOO_DARK
        self._stretches += reading.left_out
        if estimate and reason not in (settings.SHAKE, settings.TOO_DARK):
            wave_px = estimate.wave * (size_px[1] / span.motion.grid.height_px)
            self._add_wave(reading.start_s, wave_px, reading.placed_by != "face")
        elif estimate:
            end_s = reading.start_s + (len(estimate.wave) - 1) / SETTINGS.samples_per_s
            self._stretches.append(Stretch(round(reading.start_s, 2), round(end_s, 2), str(reason)))
        if not span.is_window:
            return
        window = BreathingWindow(
            start_s=span.start_s,
            brpm=round(estimate.brpm, 2) if estimate and estimate.brpm else None,
            confidence=round(estimate.snr_db, 2) if estimate else -60.0,
            method=estimate.method if estimate and estimate.brpm else None,
            valid=reason is None,
            reason=reason,
        )
        self.windows.append(window)
        if (window.valid, window.confidence) > self._best:
            self._best = (window.valid, window.confidence)
            self._show(span, reading, size_px)

    def _show(self, span: Span, reading: Reading, size_px: Array) -> None:
        five = reading.regions
        boxes = np.reshape([five.box, *quadrants(five.box)] if five else [], (-1, 4))
        self.regions = tuple(map(tuple, (boxes * np.tile(size_px, 2)).round(1).tolist()))
        self.placed_by = reading.placed_by
        width, height = np.ceil(size_px * min(PICTURE_PX / size_px.max(), 1)).astype(int)
        rgb = to_bytes(span.image.resize(whole(span.image), height, width))
        self.picture = Picture(rgb, size_px, five.tiles if five else None)

    def _add_wave(self, start_s: float, wave: Array, may_flip: bool) -> None:
        """Overlapping waves are blended, each counting least at its ends, where filters err."""
        start = round(start_s * SETTINGS.samples_per_s)
        if start + len(wave) > self._sums.shape[1]:
            self._sums = np.pad(self._sums, ((0, 0), (0, start + len(wave))))
        sums = self._sums[:, start : start + len(wave)]
        # Without a face nothing tells which way is up, so a wave takes the sign of those before.
        if may_flip and sums[0] @ wave < 0:
            wave = -wave
        weights = np.hanning(len(wave) + 2)[1:-1]
        sums += [weights * wave, weights]

    def wave_px(self, duration_s: float) -> Array:
        wave = np.full(round(duration_s * SETTINGS.samples_per_s), np.nan)
        total, weights = self._sums[:, : len(wave)]
        np.divide(total, weights, out=wave[: len(total)], where=weights > 0)
        for stretch in self.left_out():
            start, end = (
                round(s * SETTINGS.samples_per_s) for s in (stretch.start_s, stretch.end_s)
            )
            wave[start : end + 1] = np.nan
        wave = wave.round(4)
        wave.flags.writeable = False
        return wave

    def left_out(self) -> tuple[Stretch, ...]:
        """Each stretch once, though every window that holds it has reported it."""
        merged: list[Stretch] = []
        for stretch in sorted(self._stretches, key=lambda each: (each.reason, each.start_s)):
            last = merged[-1] if merged else None
            if last and last.reason == stretch.reason and stretch.start_s <= last.end_s:
                merged[-1] = replace(last, end_s=max(last.end_s, stretch.end_s))
            else:
                merged.append(stretch)
        return tuple(sorted(merged, key=lambda each: each.start_s))
