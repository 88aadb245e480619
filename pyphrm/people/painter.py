"""Draws each person's box, rates and pulse wave on a frame."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pyphrm._typing import Box
from pyphrm.breathing.result import RespiratoryRate
from pyphrm.face.result import HeartRate
from pyphrm.face.sampling import WINDOW_S
from pyphrm.hrv.result import Variability
from pyphrm.sources.video.frames import Frame, whole

LONG_SIDE_PX = (480, 1280)
"""Frames are scaled into this range: text needs the room, and more only costs time."""
WAVE_S = 5.0
PANEL_EMS = 11
SMOOTHING = 3
"""Pillow's lines are jagged, so the wave is drawn this many times as large."""
_COLOURS = ("#56d6a0", "#ffb84d", "#6ec1ff", "#ff8fc0", "#e8e85a", "#c4a3ff")
_REFUSED, _SHADE = "#c8c8c8", (0, 0, 0, 170)


class Subject(NamedTuple):
    label: str
    heart_rate: HeartRate
    variability: Variability | None = None
    breathing: RespiratoryRate | None = None


class Painter:
    """The first frame fixes the picture's size."""

    def __init__(self, subjects: Sequence[Subject], reason: str | None) -> None:
        """`reason` is shown while nobody is in view, if there is no subject."""
        self._subjects, self._reason = subjects, reason
        self._size: tuple[int, int] | None = None
        # Of each panel. They are chosen once, so that it stays calm.
        self._sides: dict[int, int] = {}
        self._ems: dict[int, int] = {}
        self._heights = [_wave_height(subject.heart_rate) for subject in subjects]

    def __call__(self, frame: Frame, faces: Sequence[Box | None]) -> Image.Image:
        image, time_s = frame
        width, height = self._size = self._size or _picture_size(frame)
        rgb = image.resize(whole(image), min(height, image.height), min(width, image.width))
        rgb += 0.5
        with np.errstate(invalid="ignore"):  # as `to_bytes`, without its copies
            picture = Image.fromarray(rgb.clip(0, 255, out=rgb).astype(np.uint8))
        if picture.size != (width, height):
            picture = picture.resize((width, height))
        pen = ImageDraw.Draw(picture, "RGBA")
        scale = np.tile((width / image.width, height / image.height), 2)
        for number, face in enumerate(faces):
            if face is not None:
                self._draw_person(pen, (width, height), number, (scale * face).tolist(), time_s)
        if not any(faces):
            reason = _rate_at(self._subjects[0].heart_rate, time_s)[1] if faces else self._reason
            em = max(width, height) // 32
            pen.rectangle((0, height - 2 * em, width, height), _SHADE)
            _write(pen, (em / 2, height - 1.6 * em), _cause(reason or "no face"), em, _REFUSED)
        return picture

    def _draw_person(
        self, pen: ImageDraw.ImageDraw, size: tuple[int, int], number: int, face: Box, time_s: float
    ) -> None:
        subject, (x, y, width, height) = self._subjects[number], face
        bpm, reason = _rate_at(subject.heart_rate, time_s)
        own = _COLOURS[number % len(_COLOURS)]
        colour = _REFUSED if bpm is None else own
        em = self._ems.setdefault(number, round(min(max(width / 7, 12), max(size) / 32)))
        pen.rectangle((x, y, x + width, y + height), outline=colour, width=max(em // 7, 2))
        if subject.label:
            pen.rectangle((x, y, x + (0.6 + 0.6 * len(subject.label)) * em, y + 1.3 * em), own)
            _write(pen, (x + 0.3 * em, y + 0.05 * em), subject.label, em, "black")

        notes = _notes(subject)
        across, down = PANEL_EMS * em, (4.6 + 1.1 * len(notes)) * em
        places = (
            (x + (width - across) / 2, y + height + em / 2),
            (x + width + em / 2, y + height - down),
            (x - across - em / 2, y + height - down),
        )
        # Beside the face if it does not fit below, unless it could be taken for a neighbour's.
        fit = (places[0][1] + down <= size[1], places[1][0] + across <= size[0], places[2][0] >= 0)
        alone = len(self._subjects) == 1
        side = self._sides.setdefault(number, int(np.argmax(fit)) if alone else 0)
        left, top = np.clip(places[side], 0, np.subtract(size, (across, down))).tolist()
        pen.rectangle((left, top, left + across, top + down), _SHADE)
        text, text_em = (_cause(reason), em) if bpm is None else (f"{bpm:.0f} bpm", round(1.6 * em))
        _write(pen, (left + em / 2, top + 1.0 * em - 0.55 * text_em), text, text_em, colour)
        if bpm is not None:
            area = (left + em / 2, top + 2.2 * em, across - em, 2 * em)
            _draw_wave(pen, area, subject.heart_rate, self._heights[number], time_s, colour)
        for line, note in enumerate(notes):
            at = (left + em / 2, top + (4.4 + 1.1 * line) * em)
            _write(pen, at, note, round(0.8 * em), "white", across - em)


def _picture_size(frame: Frame) -> tuple[int, int]:
    """In square pixels, and even, as the codec wants."""
    width, height = frame.image.width * frame.image.pixel_aspect, frame.image.height
    scale = float(np.clip(max(width, height), *LONG_SIDE_PX)) / max(width, height)
    return max(round(width * scale / 2), 1) * 2, max(round(height * scale / 2), 1) * 2


def _rate_at(result: HeartRate, time_s: float) -> tuple[float | None, str | None]:
    """The rate or the reason of the window around this time. No reading shows no rate at all."""
    window = result.windows[min(max(round(time_s - WINDOW_S / 2), 0), len(result.windows) - 1)]
    reason = window.reason or result.reason
    return None if reason else window.bpm, reason


def _cause(reason: str | None) -> str:
    return (reason or "").partition(":")[0]


def _notes(subject: Subject) -> list[str]:
    notes = []
    if hrv := subject.variability:
        notes.append(f"RMSSD {hrv.rmssd_ms:.0f} ms" if hrv.valid else f"HRV: {_cause(hrv.reason)}")
    if rr := subject.breathing:
        notes.append(f"{rr.brpm:.0f} breaths/min" if rr.valid else f"breath: {_cause(rr.reason)}")
    return notes


def _wave_height(result: HeartRate) -> float:
    known = result.wave[np.isfinite(result.wave)]
    return (1.2 * float(np.percentile(abs(known), 95)) if len(known) else 0) or 1


def _draw_wave(
    pen: ImageDraw.ImageDraw, area: Box, result: HeartRate, tall: float, time_s: float, colour: str
) -> None:
    """The latest stretch, with the present at the right edge."""
    left, top, width, height = area
    columns = np.arange(round(width))
    at = (time_s + (columns / width - 1) * WAVE_S) * result.wave_fs
    first = max(int(at[0]), 0)
    near = result.wave[first : int(at[-1]) + 2]
    if not len(near):
        return
    levels = np.interp(at - first, np.arange(len(near)), near, left=np.nan)
    points = SMOOTHING * np.c_[columns, height / 2 * (1 - (levels / tall).clip(-0.95, 0.95))]
    mask = Image.new("L", (SMOOTHING * len(columns), SMOOTHING * round(height)))
    for run in np.split(points, np.flatnonzero(np.diff(np.isnan(levels))) + 1):
        if np.isfinite(run).all():
            ImageDraw.Draw(mask).line(run.ravel().tolist(), 255, round(SMOOTHING * height / 18))
    pen.bitmap((round(left), round(top)), mask.reduce(SMOOTHING), colour)


def _write(
    pen: ImageDraw.ImageDraw,
    at: tuple[float, float],
    text: str,
    em: int,
    colour: str,
    most_px: float = np.inf,
) -> None:
    pen.bitmap((round(at[0]), round(at[1])), _lettering(text, em, most_px), colour)


@functools.lru_cache(maxsize=512)
def _lettering(text: str, em: int, most_px: float) -> Image.Image:
    """A mask. Most text stays for many frames, and setting it costs more than pasting it."""
    font = ImageFont.load_default(em)
    if (length := font.getlength(text)) > most_px:
        font = ImageFont.load_default(em * most_px / length)
    mask = Image.new("L", (round(length) + 1, round(1.4 * em)))
    ImageDraw.Draw(mask).text((0, 0), text, 255, font)
    return mask
