"""Finds beats one at a time by their upstrokes, wherever a pulse is clear enough for that.

This step is not in the paper. Demodulation assumes a rate that moves smoothly, so it passes over a
premature beat and evens out fibrillation. An upstroke assumes no rhythm, but needs far less noise.
"""

from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.hrv.rhythm import departure, is_split
from pyphrm.hrv.settings import Settings
from pyphrm.signal.filters import moving_average

BEFORE_S, AFTER_S = 0.14, 0.27
"""The part of a beat around its steepest rise that not even the earliest next beat reaches."""
DICROTIC_S = 0.47
"""The wave that follows the aortic valve's closing has risen by then."""
STRONG = 0.6
"""Of the usual upstroke. No dicrotic wave is so steep."""
FAINTEST = 0.15
NOISE_DEVIATIONS = 4.0
NOISE_BEATS = 5
MOST_TRAVEL = 1.7
"""Of the usual. From beat to beat, a pulse rises and falls once, however long it takes."""


class Upstrokes(NamedTuple):
    times_s: Array
    seen: Array
    """For each interval: nothing between its two beats could have hidden another."""


NONE = Upstrokes(np.zeros(0), np.zeros(0, bool))


def slope_skew(slope: Array) -> float:
    """Positive for a pulse with systole upward: blood comes fast, and leaves slowly.

    Noise of any colour looks the same played backwards, so it has none.
    """
    largest = 6 * abs(slope).mean()
    held = slope.clip(-largest, largest)
    squares = held * held
    return float(squares @ held / len(held) / (squares.mean() ** 1.5 + 1e-30))


def smooth_slope(wave: Array) -> Array:
    return np.convolve(wave, [1, 2, 0, -2, -1], "same")


def find_upstrokes(wave: Array, settings: Settings) -> Upstrokes:
    """Of a stretch short enough for its beats to share one shape, either way up."""
    slope = smooth_slope(wave)
    skew = slope_skew(slope)
    if abs(skew) < settings.least_skew:
        return NONE
    slope = slope * np.sign(skew)
    slope /= _usual_steepness(slope, settings)
    lags = np.arange(-round(BEFORE_S * settings.fs), round(DICROTIC_S * settings.fs) + 1)
    peaks = _peaks(slope, round(settings.shortest_interval_ms / 1000 * settings.fs) - 1)
    peaks = peaks[(peaks >= -lags[0] + 1) & (peaks < len(slope) - lags[-1] - 1)]
    before, heights, after = slope[peaks - 1], slope[peaks], slope[peaks + 1]
    between = (after - before) / (2 * (2 * heights - before - after) + 1e-12)
    strong = heights > STRONG
    if strong.sum() < NOISE_BEATS:
        return NONE

    places = peaks + between
    shapes = np.interp(places[:, None] + lags, np.arange(len(slope)), slope)
    usual = np.sort(shapes[strong] / heights[strong, None], axis=0)[strong.sum() // 2]
    own = lags <= AFTER_S * settings.fs
    noise = (shapes[:, own] - heights[:, None] * usual[own]).std(axis=1) / heights.clip(1)
    around = np.interp(places, places[strong], moving_average(noise[strong], NOISE_BEATS))

    # A faint rise is a beat if neither noise nor the last strong beat's dicrotic wave explains it.
    echo = usual[~own].max()  # steeper than half, it is the next beat of a fast heart
    last = np.maximum.accumulate(np.where(strong, np.arange(len(peaks)), 0))
    dicrotic = np.where(places - places[last] <= lags[-1], echo if 0 < echo < 0.5 else 0, 0)
    least = np.maximum(FAINTEST, NOISE_DEVIATIONS * around) + dicrotic * heights[last]
    beats = np.flatnonzero(strong | (heights > least))
    split = is_split(departure(np.diff(places[beats])), settings)
    middle = heights[beats[1:-1]]
    split &= (middle < heights[beats[:-2]]) | (middle < heights[beats[2:]])
    beats = np.delete(beats, 1 + np.flatnonzero(split))

    clear = (np.maximum(around, noise / 2) < settings.most_upstroke_noise)[beats]
    travel = np.add.reduceat(abs(slope), peaks[beats])[:-1]
    calm = travel < MOST_TRAVEL * np.sort(travel)[len(travel) // 2]
    return Upstrokes(places[beats] / settings.fs, clear[1:] & clear[:-1] & calm)


def with_upstrokes(found_s: Array, upstrokes: Upstrokes) -> tuple[Array, Array, Array]:
    """The upstrokes where they are seen, and the demodulated beats `found_s` elsewhere.

    Returns their times, which intervals are seen, and each beat's time by demodulation alone.
    """
    times_s, seen = upstrokes
    if seen.sum() < NOISE_BEATS:
        return found_s, np.zeros(len(found_s) - 1, bool), found_s
    period_s = float(np.diff(found_s).mean())
    cycles = np.interp(times_s[1:][seen], found_s, np.arange(len(found_s)))
    found_s = found_s + period_s * np.angle(np.exp(2j * np.pi * cycles).sum()) / (2 * np.pi)

    sure = np.append(seen, False) | np.append(False, seen)
    sure_s, opens = times_s[sure], np.append(seen, False)[sure]
    last = np.searchsorted(sure_s, found_s) - 1
    apart = abs(found_s - _nearest(sure_s, found_s)) > period_s / 2
    between_s = found_s[apart & ~opens[last]]
    merged_s = np.concatenate([sure_s, between_s])
    order = merged_s.argsort()
    merged_s, opens = merged_s[order], np.append(opens, np.zeros(len(between_s), bool))[order]
    twins_s = _nearest(found_s, merged_s)
    return merged_s, opens[:-1], np.where(abs(twins_s - merged_s) < period_s / 4, twins_s, merged_s)


def _nearest(among_s: Array, to_s: Array) -> Array:
    return among_s[np.searchsorted((among_s[1:] + among_s[:-1]) / 2, to_s)]


def _usual_steepness(slope: Array, settings: Settings) -> Array:
    """At each sample: the median of five steepest rises, each from the longest interval's time."""
    length = round(settings.longest_interval_ms / 1000 * settings.fs)
    starts = np.arange(0, len(slope), length)
    steepest = np.maximum.reduceat(slope, starts)
    width = min(5, len(starts))
    firsts = (np.arange(len(starts)) - width // 2).clip(0, len(starts) - width)
    usual = np.sort(steepest[firsts[:, None] + np.arange(width)])[:, width // 2]
    return np.interp(np.arange(len(slope)), starts + length / 2, usual).clip(1e-9)


def _peaks(slope: Array, reach: int) -> Array:
    """The rises that could be beats, and have no steeper one within `reach` samples."""
    inner = slope[1:-1]
    peaks = 1 + np.flatnonzero((inner > FAINTEST) & (inner > slope[:-2]) & (inner >= slope[2:]))
    nearby = slope.take(peaks[:, None] + np.arange(-reach, reach + 1), mode="clip")
    return peaks[nearby.argmax(axis=1) == reach]
