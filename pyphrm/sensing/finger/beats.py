"""The method's steps: from a trace to each window's best wave, its beats and its quality."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyphrm._typing import Array
from pyphrm.models.fingertip import probability
from pyphrm.sensing.finger.evidence import Candidate, evidence_of
from pyphrm.sensing.finger.light import Trace
from pyphrm.sensing.finger.quality import Harmonics, hop_sums, window_means
from pyphrm.sensing.finger.rate import beat_phases, dominant_rate_hz
from pyphrm.sensing.finger.settings import Settings
from pyphrm.sensing.finger.waves import blood_volume, capture_times, filtered, level_out


@dataclass(frozen=True)
class Beats:
    """The fields after `times_s` have a row for each window."""

    times_s: Array
    """When the frames were captured."""
    chosen: Array
    """The best wave's index, among regions × channels."""
    counted: Array
    """(windows, hops): its beats in each hop of the window."""
    counted_s: Array
    """(windows, hops): the time in which those were counted."""
    snr_db: Array
    has_undertone: Array
    missing: Array
    """The share that lies in gaps."""
    evidence: Array
    """(windows, features), for the judge."""

    def window_bpm(self) -> Array:
        """NaN where no beat was counted."""
        return _bpm(self.counted, self.counted_s)

    def has_pulse(self, settings: Settings) -> Array:
        """Whether the judge trusts each window's rate, and a heart can have it."""
        bpm = self.window_bpm()
        possible = (bpm >= settings.lowest_bpm) & (bpm <= settings.highest_bpm)
        return possible & (probability(self.evidence) >= settings.least_probability)

    def mean_bpm(self, valid: Array) -> float:
        """Beats over time in the `valid` windows, counting each moment once at most."""
        count, hops = self.counted.shape
        overlaps = np.convolve(np.ones(count), np.ones(hops))
        weights = valid[:, None] / overlaps[np.arange(count)[:, None] + np.arange(hops)]
        return float(60 * (weights * self.counted).sum() / (weights * self.counted_s).sum())


def follow_beats(trace: Trace, settings: Settings) -> Beats:
    return follow_waves(blood_volume(trace.rgb, settings), trace.times_s, settings)


def follow_waves(raw: Array, stated_s: Array, settings: Settings) -> Beats:
    """Of (candidates, T) waves in levels, at times that rise from 0."""
    times_s = capture_times(raw, stated_s, settings)
    waves, unfiltered, gaps = filtered(raw, times_s, settings)
    even = level_out(waves, settings)
    phase, firm = beat_phases(even, dominant_rate_hz(even, settings), settings)
    firm &= ~gaps & (even != 0)
    harmonics = Harmonics(even, phase, settings)
    handicap_db = np.array([0, settings.agile_handicap_db])[:, None, None]
    snr_db, shape_db = harmonics.snr_db() - handicap_db, harmonics.shape_db() - handicap_db

    # Of the waves that pass the paper's gate, the one that is most like a pulse.
    merit = np.where(snr_db >= settings.least_snr_db, shape_db, snr_db - 1000)
    windows = np.arange(merit.shape[-1])
    kind, chosen = np.divmod(merit.reshape(-1, len(windows)).argmax(axis=0), len(waves))
    best = kind, chosen, windows
    counted = hop_sums(np.gradient(phase, axis=-1) * firm, settings)[best] / (2 * np.pi)
    counted_s = hop_sums(firm, settings)[best].astype(float) / settings.fs

    def by_window(x: Array) -> Array:
        return sliding_window_view(x, settings.window_length, -1)[..., :: settings.hop_length, :]

    candidate = Candidate(
        levelled=by_window(even)[chosen, windows],
        unfiltered=by_window(unfiltered)[chosen, windows],
        phase=by_window(phase)[best],
        rivals=by_window(even),
        live=window_means(even != 0, settings) > 0.5,
        bpm=_bpm(counted, counted_s),
        firm_share=counted_s.sum(axis=1) / settings.window_s,
        agile=kind,
        snr_db=snr_db[best],
        shape_db=shape_db[best],
    )
    return Beats(
        times_s=times_s,
        chosen=chosen,
        counted=counted,
        counted_s=counted_s,
        snr_db=snr_db[best],
        has_undertone=harmonics.has_undertone()[best],
        missing=window_means(gaps, settings),
        evidence=evidence_of(candidate, settings),
    )


def _bpm(counted: Array, counted_s: Array) -> Array:
    seconds = counted_s.sum(axis=1)
    return 60 * counted.sum(axis=1) / np.where(seconds > 0, seconds, np.nan)
