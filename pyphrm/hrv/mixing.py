"""The best mix of a face's colours and regions, once CHROM has shown where the beats are.

This step is not in the paper, whose video is raw. A phone's encoder keeps a pulse far better in
brightness than in hue, and hue is all that CHROM reads.
"""

import numpy as np

from pyphrm._typing import Array
from pyphrm.hrv.demodulation import demodulate
from pyphrm.hrv.settings import Settings
from pyphrm.signal.filters import band_pass, moving_average

ROUNDS = 2
BURST_S = 2.5
HARMONICS = np.arange(1, 4)[:, None]


def best_mix(colours: Array, wave: Array, usable: Array, settings: Settings) -> tuple[Array, Array]:
    """Of (3, regions, T) log colours: the mix that is most like a steady pulse in step with `wave`.

    Also marks where that rhythm lacks the colour of blood, as one of the light or the head does.
    """
    count = len(wave)
    traces = band_pass(
        colours.reshape(-1, count), settings.fs, settings.lowest_hz, settings.sharpest_hz
    )
    # A burst of motion must not choose the mix for the calm around it.
    power = abs(moving_average((traces**2).sum(axis=0), round(BURST_S * settings.fs)))
    trust = usable / (np.maximum(power, np.median(power[usable] if usable.any() else 0)) + 1e-20)
    # Stretches that overlap by half, each fading into the next.
    stretches = max(1, round(2 * count / settings.fs / settings.mix_s) - 1)
    knots = np.linspace(0, count, stretches + 2).astype(int)
    bloodless = np.zeros(count)
    for _ in range(ROUNDS):
        beats_s = demodulate(wave * usable / (wave.std() or 1), settings)
        cycles = np.interp(np.arange(count) / settings.fs, beats_s, np.arange(len(beats_s)))
        mixed, bloodless = np.zeros(count), np.zeros(count)
        for i in range(stretches):
            start, middle, end = knots[i : i + 3]
            span = slice(start, end)
            part, response = _fit(traces[:, span], wave[span], cycles[span], trust[span])
            fade = np.interp(
                np.arange(start, end), [start, middle, end], [i == 0, 1, i == stretches - 1]
            )
            red, green, _ = response.reshape(3, -1).sum(axis=1)
            mixed[span] += fade * part
            bloodless[span] += fade * (abs(red) > settings.most_red_share * abs(green))
        wave = mixed
    return wave, bloodless > 0.5


def _fit(traces: Array, wave: Array, cycles: Array, trust: Array) -> tuple[Array, Array]:
    """The least-squares mix for the part of `wave` that repeats, and each trace's share in that."""
    turns = np.exp(2j * np.pi * HARMONICS * cycles)
    steady = ((turns.conj() @ (wave * trust)) @ turns).real
    steady /= steady.std() or 1
    response = traces @ (steady * trust)
    return np.linalg.lstsq(traces * trust @ traces.T, response, rcond=1e-9)[0] @ traces, response
