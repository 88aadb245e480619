"""Breathing a frame at a time, for any number of people on one pass of the flow."""

import statistics
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np

from pyphrm._typing import Box
from pyphrm.breathing import settings
from pyphrm.breathing.motion import Motion, MotionMeter
from pyphrm.breathing.record import Record
from pyphrm.breathing.result import BreathingWindow, RespiratoryRate
from pyphrm.breathing.settings import SETTINGS
from pyphrm.breathing.spans import Span, Spans
from pyphrm.breathing.torso import Torso
from pyphrm.breathing.window import Reading, read
from pyphrm.sources.video.frames import Frame, whole


class BreathingStream:
    """Push the frames in order, with times from 0, then finish once for each person.

    A caller that follows faces itself gives each a number, and its torso from `torso_below`.
    """

    def __init__(self, box: Box | Literal["full"] | None = None, *, anyone: bool = False) -> None:
        """With `anyone`, person 0 is measured without a torso too: in `box`, or from the flow."""
        self._box, self._anyone = box, anyone
        self._meter: MotionMeter | None = None
        self._spans: Spans | None = None
        self._records: dict[int, Record] = {}

    def push(self, frame: Frame, torsos: Mapping[int, Torso]) -> None:
        """`torsos` are those of the people in view, by their numbers."""
        if self._meter is None or self._spans is None:
            box = whole(frame.image) if isinstance(self._box, str) else self._box
            self._meter = MotionMeter(frame, box)
            self._spans = Spans(self._meter.grid)
        else:
            self._read(self._spans.push(frame, self._meter.push(frame, torsos)), self._meter)

    def finish(
        self, duration_s: float, warnings: Iterable[str] = (), *, person: int = 0
    ) -> RespiratoryRate:
        """Of a video this long. The result's warnings are not announced."""
        too_short = duration_s < SETTINGS.shortest_s - 0.01
        if self._meter and self._spans and not too_short:
            self._read(self._spans.finish(), self._meter)
        record = self._records.get(person, Record())
        accepted = [window for window in record.windows if window.valid]
        reason = settings.TOO_FEW if too_short else _refusal(record.windows)
        rates, ratios_db = [w.brpm for w in accepted if w.brpm], [w.confidence for w in accepted]
        return RespiratoryRate(
            valid=reason is None,
            reason=reason,
            warnings=tuple(warnings),
            brpm=None if reason else round(statistics.median(rates), 2),
            confidence=None if reason else round(statistics.median(ratios_db), 2),
            duration_s=round(duration_s, 3),
            placed_by=record.placed_by,
            regions=record.regions,
            windows=tuple(record.windows),
            left_out=record.left_out(),
            wave_fs=SETTINGS.samples_per_s,
            wave_px=record.wave_px(duration_s),
            _picture=record.picture,
        )

    def _read(self, spans: list[Span], meter: MotionMeter) -> None:
        for span in spans:
            for person in {0} if self._anyone else set().union(*span.motion.torsos):
                motion = span.motion if self._anyone else _longest_stay(span.motion, person)
                if motion is None:
                    reading = Reading(settings.NO_TORSO, "face", [])
                else:
                    torsos = motion.placed()
                    others = [torso for number, torso in torsos.items() if number != person]
                    reading = read(motion, meter.box, torsos.get(person), others)
                self._records.setdefault(person, Record()).add(span, reading, meter.size_px)


def _longest_stay(motion: Motion, person: int) -> Motion | None:
    """Before and after it, the chest in that place may be somebody else's. None if it is short."""
    present = [False, *(person in torsos for torsos in motion.torsos), False]
    stays = np.flatnonzero(np.diff(present)).reshape(-1, 2)
    start, stop = max(stays.tolist(), key=lambda stay: stay[1] - stay[0])
    least_s = min(SETTINGS.shortest_stretch_s, 0.9 * np.ptp(motion.times_s))
    return motion.part(start, stop) if np.ptp(motion.times_s[start : stop + 1]) >= least_s else None


def _refusal(windows: list[BreathingWindow]) -> str | None:
    """The commonest reason, unless more windows passed than sway alone would pass."""
    tried = sum(w.brpm is not None and w.reason != settings.SHAKE for w in windows)
    if sum(window.valid for window in windows) >= max(min(0.25 * tried, 6 + 0.05 * tried), 1):
        return None
    reasons = Counter(window.reason for window in windows if window.reason)
    return reasons.most_common(1)[0][0] if reasons else settings.NO_TORSO
