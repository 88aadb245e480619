"""From the five regions' waves to a rate: by their joint spectrum, or else by zero crossings."""

import itertools
from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.breathing import settings
from pyphrm.breathing.settings import SETTINGS
from pyphrm.signal.filters import band_pass
from pyphrm.signal.spectrum import harmonic_snr_db, power_spectrum

FS = SETTINGS.samples_per_s
SLOWEST_HZ = SETTINGS.slowest_brpm * (1 - SETTINGS.band_slack) / 60
FASTEST_HZ = SETTINGS.fastest_brpm * (1 + SETTINGS.band_slack) / 60
_EDGES_HZ = (0.65 * SLOWEST_HZ, 1.5 * FASTEST_HZ)
"""The filter's lie outside the band, so that it passes the whole band alike."""


class Estimate(NamedTuple):
    brpm: float | None
    snr_db: float
    method: str
    reason: str | None
    wave: Array
    """Of the whole region."""


def estimate(tracks: Array, shifts_px: Array, step_s: float) -> Estimate:
    """`tracks` is (5, samples): the position of the whole region, then of its quadrants.

    `shifts_px` are the whole region's as they were measured, one every `step_s`.
    """
    waves = breathing_band(tracks)
    peak_hz, snr_db = spectral_peak(waves)
    periodic = snr_db >= SETTINGS.least_snr_db
    # Ripples far faster than a clear rhythm are noise or the heartbeat, not breaths.
    fastest_hz = min(4 * peak_hz, _EDGES_HZ[1]) if periodic else _EDGES_HZ[1]
    crossings_s, depth_px = zero_crossings(band_pass(tracks[0], FS, _EDGES_HZ[0], fastest_hz))
    intervals_s = crossings_s[2:] - crossings_s[:-2]
    counted_hz = 1 / intervals_s.mean() if len(intervals_s) else 0.0
    # A spectrum's peak is the commonest rate. Where breaths vary, only a count gives their mean.
    doubtful = _has_odd_one(intervals_s)
    agree = 60 * abs(peak_hz - counted_hz) <= SETTINGS.agreement_brpm
    if periodic and (agree or doubtful):
        hz, method = peak_hz, "spectrum"
    else:
        hz, method = counted_hz, "crossings"

    pauses_s = np.diff([0, *crossings_s, (tracks.shape[1] - 1) / FS])
    least_px = SETTINGS.least_periodic_depth_px if periodic else SETTINGS.least_depth_px
    could_be_pulse = 60 * max(hz, counted_hz) > SETTINGS.pulse_brpm
    if depth_px < (SETTINGS.pulse_depth_px if could_be_pulse else least_px):
        reason = settings.NO_BREATHING
    elif _jumps(shifts_px / depth_px, len(crossings_s) // 2, hz * step_s):
        reason = settings.JUMPY
    elif pauses_s.max() > SETTINGS.longest_pause_s:
        reason = settings.HELD
    elif len(intervals_s) < 2:
        reason = settings.TOO_FEW
    elif not SLOWEST_HZ <= hz <= FASTEST_HZ or FASTEST_HZ < peak_hz < 1.3 * hz:
        reason = settings.OUT_OF_RANGE  # a count of so fast a rhythm may have missed some
    elif not _is_breathing(tracks[0], crossings_s, counted_hz):
        reason = settings.IRREGULAR
    elif doubtful and not periodic and SETTINGS.least_swing * depth_px < SETTINGS.least_depth_px:
        reason = settings.FAINT  # the lesser breaths would not show
    else:
        reason = None
    return Estimate(float(60 * hz) or None, snr_db, method, reason, waves[0])


def _has_odd_one(intervals_s: Array) -> bool:
    """Whether a breath may have been missed, or counted twice."""
    if len(intervals_s) == 0:
        return True
    return abs(np.log(intervals_s / np.median(intervals_s))).max() > np.log(SETTINGS.odd_interval)


def _jumps(shifts: Array, breaths: int, breaths_per_step: float) -> bool:
    """A codec can freeze a small motion between key frames, whose rhythm is then all that shows.

    `shifts` are in depths of a breath.
    """
    largest = np.sort(abs(shifts))[-max(breaths, 1) :]
    sudden = np.median(largest) > SETTINGS.most_jump + np.pi * breaths_per_step
    return bool(sudden and largest @ largest > SETTINGS.most_jump * (shifts @ shifts))


def _is_breathing(track: Array, crossings_s: Array, hz: float) -> bool:
    """Sway crosses zero too. But its swings are unlike each other, and slower ones are larger."""
    intervals = len(crossings_s) - 2
    speed = np.diff(band_pass(track, FS, hz / 2, 4 * hz))
    times_s = (np.arange(len(speed)) + 0.5) / FS
    counted = (times_s > crossings_s[0]) & (times_s < crossings_s[-1])
    phase = np.pi * np.interp(times_s[counted], crossings_s, np.arange(len(crossings_s)))
    harmonics = np.exp(1j * np.outer(phase, (1, 2, 3))).view(float)
    mean_breath = harmonics @ np.linalg.lstsq(harmonics, speed[counted])[0]
    unlike = np.var(speed[counted] - mean_breath) / np.var(speed[counted])

    with_drift, without = (np.var(band_pass(track, FS, low * hz, 4 * hz)) for low in (0.15, 0.65))
    beyond_chance = max(intervals - SETTINGS.chance_intervals, 0)
    return bool(
        unlike < SETTINGS.most_unlike * intervals / (intervals + SETTINGS.chance_intervals)
        and 10 * np.log10(with_drift / without)
        < SETTINGS.most_drift_db + SETTINGS.drift_db_per_interval * beyond_chance
    )


def breathing_band(tracks: Array) -> Array:
    return band_pass(tracks, FS, *_EDGES_HZ)


def spectra(waves: Array, step_hz: float) -> tuple[Array, Array]:
    """Frequencies and powers within the filter's edges."""
    hz, power = power_spectrum(waves, FS, step_hz=step_hz)
    band = (hz >= _EDGES_HZ[0]) & (hz <= _EDGES_HZ[1])
    return hz[band], power[..., band]


def spectral_peak(waves: Array) -> tuple[float, float]:
    """The strongest frequency of the ensemble, and the power of its bin over that of the rest."""
    hz, power = spectra(waves, step_hz=0.05 / 60)
    ensemble = power.sum(axis=0)
    # The peak is chosen by power for each octave: for each hertz, the posture's drift would win.
    per_octave, half_bin_hz = ensemble * hz, FS / waves.shape[1] / 2
    peak_hz = hz[np.argmax(ensemble * (abs(hz - hz[per_octave.argmax()]) <= half_bin_hz))]
    snr_db = harmonic_snr_db(hz, per_octave, peak_hz, half_width_hz=half_bin_hz)
    return float(peak_hz), float(snr_db)


def zero_crossings(wave: Array) -> tuple[Array, float]:
    """When each rise and each fall passes its own middle, and the depth of a typical one.

    A fixed zero would miss the breaths that ride on a drift.
    """
    rising = np.diff(wave) > 0
    turns = [0, *(np.flatnonzero(rising[1:] != rising[:-1]) + 1), len(wave) - 1]
    swings = np.sort(abs(np.diff(wave[turns])))
    # Half of the wave's whole travel is in larger swings, so many small ripples count for little.
    least = SETTINGS.least_swing * swings[np.searchsorted(np.cumsum(swings), swings.sum() / 2)]
    while len(turns) > 1 and (swings := abs(np.diff(wave[turns]))).min() <= least:
        i = int(swings.argmin())
        del turns[i + (0 < i == len(swings) - 1) : i + 1 + (i > 0)]
    if len(turns) < 2:
        return np.zeros(0), 0.0
    depth = float(np.median(swings))
    crossings = []
    for start, stop in itertools.pairwise(turns):
        travel = (wave[start : stop + 1] - wave[start]) / (wave[stop] - wave[start])
        size = abs(wave[stop] - wave[start])
        # A swing that the recording cuts short is taken to be as deep as the others.
        half = max(depth / size, 1) / 2
        level = 1 - half if start == 0 else half if stop == len(wave) - 1 else 0.5
        if 0 < level < 1:
            i = int(np.argmax(travel >= level))
            crossings.append(start + i - (travel[i] - level) / (travel[i] - travel[i - 1]))
    return np.array(crossings) / FS, depth
