"""How well each wave keeps to its beats, window by window. Results are (waves, windows)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyphrm._typing import Array
from pyphrm.fingertip.settings import Settings
from pyphrm.signal.spectrum import decibels


def window_means(x: Array, settings: Settings) -> Array:
    hops = x.reshape(*x.shape[:-1], -1, settings.hop_length).mean(axis=-1)
    return sliding_window_view(hops, settings.window_length // settings.hop_length, -1).mean(-1)


class Harmonics:
    """Splits waves into the harmonics of their beats' phase and the rest.

    It is the paper's split of a spectrum, but the harmonics move with the rate: a heart that
    quickens with each breath smears a fixed spectrum's peaks, however clean the recording.
    """

    def __init__(self, waves: Array, phase: Array, settings: Settings) -> None:
        self._waves, self._settings = waves.astype(np.float32), settings
        half = (phase / 2 % (2 * np.pi)).astype(np.float32)
        self._half_turn = np.cos(half) + 1j * np.sin(half)
        self._hz = window_means(np.gradient(phase, axis=-1), settings) * settings.fs / (2 * np.pi)
        harmonics, self._rest = self._split(self._waves, settings.harmonics)
        self._pulse = harmonics.sum(axis=0)

    def snr_db(self) -> Array:
        """The power of the pulse's first three harmonics, over all the rest."""
        return decibels(self._pulse, self._rest)

    def shape_db(self) -> Array:
        """How far the waves' slope repeats from beat to beat.

        The band-pass turns mere drift into a slow rhythm of good SNR. A pulse differs from that by
        its steep rise, so at low rates the fundamental counts for little and the overtones decide.
        """
        slope = np.gradient(self._waves, axis=-1)
        harmonics, rest = self._split(slope, self._settings.shape_harmonics)
        harmonics[0] *= (60 * self._hz / self._settings.clear_of_drift_bpm).clip(0, 1) ** 3
        return decibels(harmonics.sum(axis=0), rest)

    def alternates(self) -> Array:
        """Whether every other beat differs so much that the true rate may be half."""
        turned = self._waves * self._half_turn
        power = self._power(turned) + self._power(turned * self._half_turn**2)
        stands_out = power > np.maximum(self._settings.most_half_rate * self._pulse, self._rest / 2)
        return stands_out & (60 * self._hz >= 2 * self._settings.lowest_bpm)

    def _split(self, waves: Array, count: int) -> tuple[Array, Array]:
        turn, turned, harmonics = self._half_turn**2, waves, []
        for k in range(1, count + 1):
            turned = turned * turn
            harmonics.append(self._power(turned) * (k * self._hz < self._settings.fs / 2))
        return np.array(harmonics), window_means(waves**2, self._settings) - sum(harmonics)

    def _power(self, turned: Array) -> Array:
        return 2 * abs(window_means(turned, self._settings)) ** 2
