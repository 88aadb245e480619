"""What a reference instrument says of a stretch of time, or why it cannot be believed there."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyphrm import _checks
from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.signal.filters import band_pass, moving_average
from pyphrm.signal.resample import resample_evenly, sample_rate
from pyphrm.signal.spectrum import harmonic_snr_db, power_spectrum


class Fault(InputError):
    """The reference is not fit to score against."""


@dataclass(frozen=True)
class Rhythm:
    """What is plausible for heartbeats, or for breaths."""

    event: str
    per_minute: tuple[float, float]
    neighbour_ratios: tuple[float, float]
    """Of an interval to the median around it. A missed beat doubles one; an extra one splits it."""
    band_hz: tuple[float, float]
    piece_s: float
    """A wave's count is checked against its spectrum over pieces of about this length."""
    tolerance_per_minute: float
    least_snr_db: float = 0.0
    least_share: float = 0.9
    """Of a stretch, that the reference must cover soundly."""


HEART = Rhythm("beats", (30, 220), (0.62, 1.6), (0.5, 3.5), 8, 5)
BREATHING = Rhythm("breaths", (3, 70), (0.3, 3), (0.05, 1.0), 30, 3)
VARIABILITY = ("sdnn_ms", "rmssd_ms")
LONGEST_S = 48 * 3600.0


class Reference(Protocol):
    @property
    def end_s(self) -> float | None:
        """Where it ends on the recording's clock; None if it holds for any time."""

    def value(self, reading: str, start_s: float, end_s: float) -> float: ...


@dataclass(frozen=True)
class Given:
    """Numbers by reading, as a manifest states them."""

    values: dict[str, float]
    end_s = None

    def value(self, reading: str, start_s: float, end_s: float) -> float:
        value = self.values.get(reading, math.nan)
        if math.isnan(value):
            raise Fault("no value")
        low, high = {"bpm": HEART.per_minute, "brpm": BREATHING.per_minute}.get(reading, (1, 2000))
        if not low <= value <= high:
            raise Fault(f"outside {low:g}–{high:g}")
        return value


class Rates:
    """A monitor's rate from time to time. Each value stands until the next, for up to 5 s."""

    HOLD_S = 5.0

    def __init__(self, rates: Array, times_s: Array, rhythm: Rhythm) -> None:
        self._rates, self._starts_s = _in_order(rates, times_s)
        steps_s = np.diff(self._starts_s)
        if (step_s := np.median(steps_s)) > 2 * self.HOLD_S:
            raise Fault(f"rates {step_s:.0f} s apart are too few; are its times in seconds?")
        self._ends_s = self._starts_s + np.minimum([*steps_s, np.median(steps_s)], self.HOLD_S)
        self._rhythm, self.end_s = rhythm, float(self._ends_s[-1])

    def value(self, reading: str, start_s: float, end_s: float) -> float:
        if reading in VARIABILITY:
            raise Fault("rates hold no variability; give beats, an ECG or a pulse wave")
        _require_overlap(self._starts_s[0], self.end_s, start_s, end_s)
        near = slice(*np.searchsorted(self._starts_s, [start_s - self.HOLD_S, end_s]))
        rates, (low, high) = self._rates[near], self._rhythm.per_minute
        held_s = np.minimum(self._ends_s[near], end_s) - np.maximum(self._starts_s[near], start_s)
        held_s = held_s.clip(0) * ((low <= rates) & (rates <= high))
        if held_s.sum() < self._rhythm.least_share * (end_s - start_s):
            raise Fault(f"rates missing or outside {low:g}–{high:g}")
        return float(np.average(rates, weights=held_s))


class Beats:
    """The times of heartbeats, or of breaths."""

    def __init__(self, times_s: Array, rhythm: Rhythm, end_s: float | None = None) -> None:
        if np.isfinite(times_s).sum() < 3:
            raise Fault(f"fewer than three {rhythm.event}")
        _, self._times_s = _in_order(times_s, times_s)
        intervals_s = np.diff(self._times_s)
        if (step_s := np.median(intervals_s)) > 2 * 60 / rhythm.per_minute[0]:
            raise Fault(f"{rhythm.event} {step_s:.0f} s apart; are its times in seconds?")
        usual_s = np.median(sliding_window_view(np.pad(intervals_s, 4, "reflect"), 9), axis=1)
        self._sound = _within(60 / intervals_s, rhythm.per_minute) & _within(
            intervals_s / usual_s, rhythm.neighbour_ratios
        )
        self._rhythm, self.end_s = rhythm, end_s or float(self._times_s[-1])

    def value(self, reading: str, start_s: float, end_s: float) -> float:
        _require_overlap(self._times_s[0], self.end_s, start_s, end_s)
        first, last = np.searchsorted(self._times_s, [start_s, end_s])
        intervals_s, rhythm = np.diff(self._times_s[first:last]), self._rhythm
        sound = self._sound[first : first + len(intervals_s)]
        if sound.sum() < 2:
            raise Fault(f"no steady {rhythm.event}")
        # The part of an interval that hangs over either end is no fault.
        expected_s = end_s - start_s - 2 * np.median(intervals_s[sound])
        if intervals_s[sound].sum() < rhythm.least_share * max(expected_s, intervals_s.sum()):
            raise Fault(f"{rhythm.event} missed, doubled or out of step")
        if reading == "sdnn_ms":
            return float(1000 * intervals_s[sound].std(ddof=1))
        if reading == "rmssd_ms":
            changes_s = np.diff(intervals_s)[sound[1:] & sound[:-1]]
            if not len(changes_s):
                raise Fault(f"no steady {rhythm.event}")
            return float(1000 * np.sqrt(np.mean(changes_s**2)))
        return float(60 / intervals_s[sound].mean())


@dataclass(frozen=True)
class Unaligned:
    """Beats of the same stretch as the recording, but on a clock of their own."""

    beats: Beats
    end_s = None

    def value(self, reading: str, start_s: float, end_s: float) -> float:
        return self.beats.value(reading, 0, self.beats.end_s + 1e-6)


class Wave:
    """A contact pulse or a breathing belt. Its counted peaks must agree with its spectrum."""

    LEAST_HZ_FOR_VARIABILITY = 50.0
    AGREEING_SHARE = 0.75
    untimed = False
    """It has no times of its own, and is taken to start with the recording."""

    def __init__(self, values: Array, times_s: Array, rhythm: Rhythm) -> None:
        values, times_s = _in_order(values, times_s)
        self._rhythm, self._source_hz = rhythm, sample_rate(times_s)
        self._fs = 16 * rhythm.band_hz[1]
        if self._source_hz < 2 * rhythm.band_hz[1]:
            raise Fault(f"only {self._source_hz:.2g} samples a second: no wave, or not timed in s")
        if np.ptp(values) == 0:
            raise Fault("flat")
        even, _ = resample_evenly(values, times_s, self._fs)
        self._wave, self._start_s = band_pass(even, self._fs, *rhythm.band_hz, order=2), times_s[0]
        self.end_s = float(times_s[-1] + 1 / self._source_hz)
        self._beats = Beats(self._start_s + self._peaks() / self._fs, rhythm)

    @classmethod
    def at_rate(cls, values: Array, fs: float, rhythm: Rhythm) -> "Wave":
        wave = cls(values, np.arange(len(values)) / fs, rhythm)
        wave.untimed = True
        return wave

    def value(self, reading: str, start_s: float, end_s: float) -> float:
        if reading in VARIABILITY and self._source_hz < self.LEAST_HZ_FOR_VARIABILITY:
            raise Fault(f"a pulse at {self._source_hz:.0f} Hz is too coarse for variability")
        value = self._beats.value(reading, start_s, end_s)
        pieces = max(round((end_s - start_s) / self._rhythm.piece_s), 1)
        edges_s = np.linspace(start_s, end_s, pieces + 1)
        if np.mean(list(map(self._agrees, edges_s[:-1], edges_s[1:]))) < self.AGREEING_SHARE:
            raise Fault(f"noisy: its spectrum disagrees with its count of {self._rhythm.event}")
        return value

    def _peaks(self) -> Array:
        """In samples, between them where a parabola says so."""
        from scipy.signal import find_peaks

        wave, reach = self._wave, round(self._fs / self._rhythm.band_hz[0])
        spread = np.sqrt(moving_average(wave**2, 2 * reach).clip(0))
        # A sine stands out by 2.8 times its spread, and a pulse's second hump by far less.
        least = np.maximum(spread, 0.1 * np.median(spread))
        at = find_peaks(wave, prominence=least, wlen=2 * reach)[0]
        before, top, after = wave[at - 1], wave[at], wave[at + 1]
        return at + 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-300)

    def _agrees(self, start_s: float, end_s: float) -> bool:
        rhythm = self._rhythm
        try:
            counted_hz = self._beats.value("rate", start_s, end_s) / 60
        except Fault:
            return False
        first, last = (max(round((t - self._start_s) * self._fs), 0) for t in (start_s, end_s))
        hz, power = power_spectrum(self._wave[first:last], self._fs, step_hz=0.005)
        half_width_hz = max(1.5 / rhythm.piece_s, 0.1 * counted_hz)
        snr_db = harmonic_snr_db(hz, power, counted_hz, half_width_hz=half_width_hz, harmonics=3)
        # A sharp pulse can have more power in its second harmonic than in its first.
        first_hz = hz[np.argmax(power * (abs(hz / counted_hz - 2) > 0.2))]
        near = 60 * abs(first_hz - counted_hz) <= rhythm.tolerance_per_minute
        return bool(near and snr_db >= rhythm.least_snr_db)


def from_ecg(values: Array, times_s: Array) -> Beats:
    sleepecg = _checks.require("sleepecg", "evaluate")
    values, times_s = _in_order(values, times_s)
    source_hz = sample_rate(times_s)
    if source_hz < 64:
        raise Fault(f"an ECG at {source_hz:.3g} Hz is too coarse; are its times in seconds?")
    if np.ptp(values) == 0 or times_s[-1] - times_s[0] < 3:
        raise Fault("flat, or under 3 s long")
    fs = 500.0
    ecg, _ = resample_evenly(values, times_s, fs)
    at = sleepecg.detect_heartbeats(ecg, fs)
    # The detector finds "beats" in noise too, but they do not look alike.
    reach = round(0.1 * fs)
    at = at[(at >= reach) & (at < len(ecg) - reach)]
    if len(at) >= 3:
        shapes = band_pass(ecg, fs, 1, 40, order=2)[at[:, None] + np.arange(-reach, reach)]
        shapes -= shapes.mean(axis=1, keepdims=True)
        usual = np.median(shapes, axis=0)
        at = at[shapes @ usual > 0.8 * np.linalg.norm(shapes, axis=1) * np.linalg.norm(usual)]
    return Beats(times_s[0] + at / fs, HEART, float(times_s[-1] + 1 / source_hz))


def _require_overlap(first_s: float, last_s: float, start_s: float, end_s: float) -> None:
    if last_s <= start_s or first_s >= end_s:
        raise Fault(f"it covers only {first_s:.0f} s to {last_s:.0f} s on the recording's clock")


def _within(values: Array, limits: tuple[float, float]) -> Array:
    return (limits[0] <= values) & (values <= limits[1])


def _in_order(values: Array, times_s: Array) -> tuple[Array, Array]:
    """Without blanks, and with one value for each time."""
    if values.ndim != 1 or values.shape != times_s.shape:
        raise Fault(f"{values.size} values for {times_s.size} times")
    known = np.isfinite(values) & np.isfinite(times_s)
    times_s, first = np.unique(times_s[known], return_index=True)
    if len(times_s) < 2:
        raise Fault("fewer than two values")
    if times_s[-1] - times_s[0] > LONGEST_S:
        raise Fault(f"past the limit of {LONGEST_S / 3600:g} hours; are its times in seconds?")
    return values[known][first].astype(float), times_s
