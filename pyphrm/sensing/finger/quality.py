"""How well each wave keeps to its beats, window by window. Results end in (waves, windows)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyphrm._typing import Array
from pyphrm.sensing.finger.rate import unit_turn
from pyphrm.sensing.finger.settings import Settings
from pyphrm.signal.spectrum import decibels


def hop_sums(x: Array, settings: Settings) -> Array:
    """(..., samples) as (..., windows, hops): the sum over each hop of each window."""
    ones = np.ones(settings.hop_length, np.result_type(x, np.float32))
    sums = (x.reshape(-1, settings.hop_length) @ ones).reshape(*x.shape[:-1], -1)
    return sliding_window_view(sums, settings.window_hops, axis=-1)


def window_means(x: Array, settings: Settings) -> Array:
    return np.einsum("...h->...", hop_sums(x, settings)) / settings.window_length


class Harmonics:
    """Splits waves into the harmonics of their beats' phase and the rest.

    It is the paper's split of a spectrum, but the harmonics move with the rate: a heart that
    quickens with each breath smears a fixed spectrum's peaks, however clean the recording.
    """

    def __init__(self, waves: Array, phase: Array, settings: Settings) -> None:
        self._waves, self._settings = waves.astype(np.float32), settings
        self._phase, self._turn = phase, unit_turn(phase)
        self._hz = window_means(np.gradient(phase, axis=-1), settings) * settings.fs / (2 * np.pi)
        harmonics, self._rest = self._split(self._waves, settings.harmonics)
        self._pulse = harmonics.sum(axis=0)

    def snr_db(self) -> Array:
        """The power of the pulse's first three harmonics, over all the rest."""
        return decibels(self._pulse, self._rest)

    def shape_db(self) -> Array:
        """How far the waves' slope repeats from beat to beat.

        A tremor has a good SNR, and so has drift, which the band-pass turns into a slow rhythm.
        A pulse differs by its steep rise, so the fundamental counts for less than the overtones.
        """
        slope = np.gradient(self._waves, axis=-1)
        harmonics, rest = self._split(slope, self._settings.shape_harmonics)
        clearance = (60 * self._hz / self._settings.clear_of_drift_bpm).clip(0, 1)
        harmonics[0] *= self._settings.fundamental_weight * clearance**3
        return decibels(harmonics.sum(axis=0), rest)

    def has_undertone(self) -> Array:
        """Whether beats repeat in twos or threes so strongly that they may be a harmonic."""
        settings, found = self._settings, np.zeros(self._hz.shape, bool)
        for group in (2, 3):
            turn = unit_turn(self._phase / group)
            power = sum(self._power(self._waves * turn**k) for k in range(1, group))
            bpm = 60 * self._hz / group
            breathing = bpm < settings.fastest_breathing_bpm
            most = np.where(
                breathing, settings.most_undertone_if_breathing, settings.most_undertone
            )
            stands_out = power > np.maximum(most * self._pulse, self._rest / 2)
            found |= stands_out & (bpm >= settings.lowest_bpm)
        return found

    def _split(self, waves: Array, count: int) -> tuple[Array, Array]:
        turned, harmonics = waves, []
        for k in range(1, count + 1):
            turned = turned * self._turn
            harmonics.append(self._power(turned) * (k * self._hz < self._settings.fs / 2))
        return np.array(harmonics), window_means(waves**2, self._settings) - sum(harmonics)

    def _power(self, turned: Array) -> Array:
        return 2 * abs(window_means(turned, self._settings)) ** 2
