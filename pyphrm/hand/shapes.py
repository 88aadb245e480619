"""What the waveform itself says of the beats. The network sees only its power."""

import numpy as np

from pyphrm._typing import Array
from pyphrm.hand.beats import smoothed
from pyphrm.hand.preprocess import padded_spectrum
from pyphrm.hand.settings import SETTINGS

_BEFORE, _AFTER, _SLACK = 15, 45, 8
"""In samples: a beat's stretch, which holds both heart sounds, and how far its time may be off."""
_BY_CHANCE = 0.3
"""The best correlation within the slack of two stretches of white noise on one axis."""
_FEWEST_MOVES = 5
"""Fewer would alternate by chance."""


def whitened(axes: Array) -> Array:
    """Equally strong from 3 to 40 Hz, so that a tremor or a hum does not make all beats alike."""
    margin = SETTINGS.rate_hz
    spectrum, size = padded_spectrum(axes, margin)
    hz = np.fft.rfftfreq(size, 1 / SETTINGS.rate_hz)
    spectrum *= (hz > 3) & (hz < 40)
    bands = hz.round().astype(int)
    power = np.bincount(bands, (spectrum.real**2 + spectrum.imag**2).sum(axis=0))
    power = smoothed(power, 5)
    gains = 1 / np.sqrt(np.interp(hz, np.arange(len(power)), power) + 1e-3 * power.max() + 1e-30)
    return np.fft.irfft(spectrum * gains, size)[:, margin : margin + axes.shape[1]]


def likeness(axes: Array, beats: Array) -> Array:
    """(2, beats): each beat's correlation with the next and the one after, less that of chance.

    A heart repeats its waveform. A gasp, a knock or a swell of tremor repeats only its power.
    """
    white = whitened(axes)
    spread = white @ white.T
    free_axes = np.trace(spread) ** 2 / ((spread**2).sum() + 1e-60)
    padded = np.pad(white, [(0, 0), (_BEFORE, _AFTER)])
    stretches = padded[:, beats[:, None] + np.arange(_BEFORE + _AFTER)]
    stretches /= np.sqrt((stretches**2).sum(axis=(0, 2), keepdims=True)) + 1e-30
    spectra = np.fft.rfft(stretches, 72)
    products = [(spectra * np.roll(spectra, -step, axis=1).conj()).sum(axis=0) for step in (1, 2)]
    # A wave of 30 Hz has three samples a cycle, so the shifts are tried in half samples.
    shifted = 2 * np.fft.irfft(products, 144)[..., np.arange(-2 * _SLACK, 2 * _SLACK + 1)]
    return shifted.max(axis=-1) - _BY_CHANCE / np.sqrt(max(free_axes, 1))


def breath_lock(axes: Array, beats: Array, index: Array, counted: Array) -> Array:
    """For each window, the share of the phone's slow motion that goes there and back in two beats.

    Hard breathing moves so, with one shudder on the way in and one on the way out.
    `index` lists each window's intervals by their first beats, and `counted` marks the true ones.
    """
    sums = np.cumsum(axes, axis=1)
    # Each interval is averaged in two halves, since a whole one can miss a breath's swing.
    edges = np.stack([beats[:-1], (beats[:-1] + beats[1:]) // 2, beats[1:]])
    levels = np.diff(sums[:, edges], axis=1) / np.diff(edges, axis=0).clip(1)
    pairs = counted[:, 1:] & counted[:, :-1]
    moves = np.diff(levels.reshape(6, -1)[:, index]) * pairs
    alternating = moves @ (-1.0) ** np.arange(moves.shape[-1])
    whole = (moves**2).sum(axis=(0, 2)) * np.maximum(pairs.sum(axis=1), _FEWEST_MOVES)
    return (alternating**2).sum(axis=0) / (whole + 1e-30)
