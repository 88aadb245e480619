"""Times each beat against the mean beat, and says how much of that timing is noise.

This step is not in the paper. The fundamental finds beats in heavy noise, but its phase runs
neighbouring beats together and moves with breathing; the harmonics hold the sharp upstroke. So each
beat goes through a matched filter, which weighs every frequency by the noise found there.
"""

from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.hrv.form import Form, upstroke_form
from pyphrm.hrv.mean_beat import FINE, TINY, Fit, fit_beats, mean_beat, slope_of, taper
from pyphrm.hrv.settings import Settings
from pyphrm.signal.filters import fast_size, moving_average

SLOWEST_HARMONIC = 0.55
"""Below it lie breathing and drift, and nothing of the beats."""
QUIET_QUANTILE = 0.35
"""Where the usual noise is read, so that it stays right with half of the beats disturbed."""
WHITENING_RANGE = 1e4
"""No frequency gains more than this much power over the fundamental."""
LOW_SNR_EXCESS = 7.0
"""On simulated beats, the timing's error is 1 + this / SNR² times what small noise would give."""
MOST_LEAK = 0.1
"""Undoing more would lift the fastest changes, and what noise is left in them, by over 2/3."""


class Beats(NamedTuple):
    times_s: Array
    error_s: Array
    """The standard deviation that noise gives each time."""
    sound: Array
    """Whether a beat looks like the others, and nothing disturbs it."""
    snr: float
    """The mean beat's size over that of the noise in the same shape."""
    stretch: float
    """As in `Fit`."""
    leak: float
    """The share of each neighbour's shift that ends up in a beat's time."""
    form: Form


def align(pulse: Array, beats_s: Array, usable: Array, settings: Settings) -> Beats:
    """`usable` says which of `beats_s` to learn the mean beat and the noise from."""
    fs = settings.fs * FINE
    period = float(np.diff(beats_s).mean()) * fs
    spectrum = _Spectrum(pulse, period, settings)
    found = beats_s * fs
    # An upstroke comes up to a quarter of a period before the middle of its beat.
    usable = usable & (found > 0.75 * period) & (found < FINE * len(pulse) - period)
    plain = spectrum.wave(spectrum.band)
    expected = found + _steepest(mean_beat(plain, found, usable, period))
    rough = fit_beats(plain, expected, usable + 1e-9, period)

    trust = _trust(rough, usable)
    gain = spectrum.whitening(rough, expected, trust)
    wave = spectrum.wave(gain)
    probe = _shift_probe(mean_beat(wave, expected, trust, period), period)
    places = _best_matches(wave, probe, expected, round(settings.search_beats * period))

    fit = fit_beats(wave, places, trust, period)
    trust = _trust(fit, usable)
    noise = spectrum.noise(fit, gain, places, trust) * gain**2
    shape = np.cumsum(probe)
    snr = abs(shape @ fit.mean) / np.sqrt(spectrum.passed(shape, noise).sum() + TINY)
    usual_s = np.sqrt(spectrum.timing_variance(probe, fit.mean, noise)) / fs
    usual_s *= 1 + LOW_SNR_EXCESS / max(snr, settings.least_beat_snr) ** 2
    misfit = fit.misfit / fit.usual_sizes**2
    error_s = usual_s * np.sqrt(misfit * max(usable.sum(), 1) / (fit.misfit @ trust))
    sound = usable & _sound(fit, misfit, error_s, places / fs, usable, settings)
    sound &= spectrum.fundamental_share() >= settings.least_fundamental_share
    form = upstroke_form(plain, places, trust * sound, period)
    stretch = max(fit.stretch, form.stretch)
    leak = _leak(spectrum.unfiltered(probe, gain) * slope_of(rough.mean), period, stretch)
    return Beats(places / fs, error_s, sound, float(snr), stretch, leak, form)


class _Spectrum:
    """The pulse by frequency, and the steps that work there."""

    def __init__(self, pulse: Array, period: float, settings: Settings) -> None:
        self._size = fast_size(len(pulse) + round(2 * period / FINE))
        self._values = np.fft.rfft(pulse, self._size)
        hz = np.fft.rfftfreq(self._size, 1 / settings.fs)
        self._harmonic = hz * period / (FINE * settings.fs)
        self._rate_bins = round(1 / self._harmonic[1])
        rising = (self._harmonic / SLOWEST_HARMONIC) ** 8
        self.band = rising / (1 + rising) / (1 + (hz / settings.sharpest_hz) ** 16)
        heard = np.flatnonzero(self.band > 0.3)
        self._heard = slice(heard[0], heard[-1] + 1)

    def wave(self, gain: Array) -> Array:
        return np.fft.irfft(self._values * gain, self._size * FINE)

    def fundamental_share(self) -> float:
        """Of the power. Next to none means that a faster hum only repeats at this rate too."""
        power = abs(self._values[self._heard.start :]) ** 2
        return power[: self._rate_bins].sum() / (power.sum() + TINY)

    def noise(self, fit: Fit, gain: Array, places: Array, trust: Array) -> Array:
        """The noise's power at each frequency, as it was before `gain`.

        A geometric mean over a harmonic's width passes over the lines that breathing leaves.
        Euler's constant is what that mean lacks of the arithmetic one, for noise.
        """
        logs = np.log(self._power(fit.residual, gain, places, trust))
        return self._everywhere(np.exp(moving_average(logs, self._rate_bins | 1) + np.euler_gamma))

    def whitening(self, fit: Fit, places: Array, trust: Array) -> Array:
        """The gain that makes the noise white, and drops harmonics that the mean beat lacks."""
        noise, width = self.noise(fit, self.band, places, trust), self._rate_bins | 1
        beat = moving_average(self._power(fit.model, self.band, places, trust), width)
        # The mean of K beats keeps 1 / K of the noise; a harmonic has to be thrice that.
        real = 1 - 3 * noise[self._heard] / (trust.sum() * np.maximum(beat, TINY))
        real = self._everywhere(moving_average(np.maximum(real, 0.01), width))
        relative = np.maximum(noise / noise[self._rate_bins], 1 / WHITENING_RANGE)
        return self.band * np.sqrt(real / relative)

    def passed(self, weights: Array, noise: Array) -> Array:
        """What each frequency of `noise` adds to the variance of a weighted sum of the wave."""
        return 2 / self._size * abs(self._of(weights)) ** 2 * noise

    def timing_variance(self, probe: Array, mean: Array, noise: Array) -> float:
        harmonics = np.bincount((self._harmonic + 0.5).astype(int), self.passed(probe, noise))
        shares = harmonics / (harmonics.sum() + TINY)
        # Timing a beat by one harmonic alone hides half of the noise there from the residual.
        variance = harmonics.sum() / (1 - shares @ shares / 2)
        return variance / ((probe @ slope_of(mean)) ** 2 + TINY)

    def unfiltered(self, weights: Array, gain: Array) -> Array:
        """What weights on the wave after `gain` amount to on the wave before it."""
        return np.fft.irfft(self._of(weights) * gain, self._size * FINE)[: len(weights)]

    def _of(self, weights: Array) -> Array:
        return np.fft.rfft(weights, self._size * FINE)[: len(self._values)]

    def _power(self, x: Array, gain: Array, places: Array, trust: Array) -> Array:
        weights = np.interp(np.arange(0, FINE * self._size, FINE), places, np.sqrt(trust), 0, 0)
        values = np.fft.rfft(x * weights)[self._heard] / gain[self._heard]
        return (values.real**2 + values.imag**2) / ((weights > 0.01).sum() or 1) + TINY

    def _everywhere(self, heard: Array) -> Array:
        return heard.take(np.arange(len(self._values)) - self._heard.start, mode="clip")


def _quiet_level(values: Array, usable: Array) -> float:
    chosen = np.sort(values[usable] if usable.any() else values)
    return chosen[int(QUIET_QUANTILE * len(chosen))]


def _trust(fit: Fit, usable: Array) -> Array:
    """Weights that keep disturbed beats out of the mean beat and the noise's spectrum."""
    return usable * np.minimum(1, 2 * _quiet_level(fit.misfit, usable) / fit.misfit) + 1e-9


def _steepest(mean: Array) -> int:
    """How far from its middle the mean beat is steepest. Which way is up does not matter."""
    reach = len(mean) // 4
    steepness = moving_average(slope_of(mean) ** 2, len(mean) // 10 | 1)
    return int(np.argmax(steepness[len(mean) // 2 - reach :][: 2 * reach + 1])) - reach


def _shift_probe(mean: Array, period: float) -> Array:
    """Weights that respond to a shift of the beat, and neither to its level nor to its size."""
    weights, slope = taper(period), slope_of(mean)
    slope -= weights @ slope / weights.sum()
    shape = mean - weights @ mean / weights.sum()
    return weights * (slope - shape * (weights @ (shape * slope)) / (weights @ shape**2 + TINY))


def _best_matches(wave: Array, probe: Array, expected: Array, reach: int) -> Array:
    """The place within `reach` of each expected one where the wave is most like the mean beat."""
    shape = np.cumsum(probe) - probe / 2
    likeness = np.correlate(np.concatenate([wave, wave[: len(shape) - 1]]), shape)
    lags, near = np.arange(-reach - 1, reach + 2), np.rint(expected).astype(int)
    rows = likeness.take(near[:, None] + (lags - len(shape) // 2), mode="wrap")
    before, here, after = rows[:, :-2], rows[:, 1:-1], rows[:, 2:]
    # Of two peaks, the one nearer to where the fundamental put the beat is likelier.
    score = here * np.cos(np.pi / 3 * lags[1:-1] / reach)
    best = np.argmax(score + abs(score).max() * ((here >= before) & (here > after)), axis=1)
    a, b, c = (side[np.arange(len(rows)), best] for side in (before, here, after))
    between = (c - a) / np.maximum(2 * (2 * b - a - c), TINY)
    return np.sort(near + (best - reach) + between.clip(-1, 1))


def _leak(influence: Array, period: float, stretch: float) -> float:
    """`influence` is how much each moment around a beat counts in its time.

    In a stretched pulse, a moment moves with the next beat in proportion to how near that is.
    """
    beats = (np.arange(len(influence)) - len(influence) // 2) / period
    reach = stretch * abs(beats) + (1 - stretch) * beats**2
    return float(np.clip(influence @ reach / (influence.sum() or 1) / 2, 0, MOST_LEAK))


def _sound(
    fit: Fit, misfit: Array, error_s: Array, times_s: Array, usable: Array, settings: Settings
) -> Array:
    calm = misfit < settings.burst_ratio * _quiet_level(misfit, usable)
    # An unusual interval fits the mean beat badly too, and leaving it out would flatten the rhythm.
    change_s = _quiet_level(abs(np.diff(times_s, 2)), usable[1:-1])
    harmless = error_s < max(settings.harmless_error_ms / 1000, change_s / 2)
    present = fit.sizes > settings.least_beat_size * fit.usual_sizes
    return (calm | harmless) & present & (error_s < settings.largest_error_ms / 1000)
