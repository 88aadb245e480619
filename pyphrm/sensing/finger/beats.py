"""The method's steps: from a trace to each window's best wave, its beats and its quality."""

from dataclasses import dataclass

import numpy as np

from pyphrm._typing import Array
from pyphrm.sensing.finger.light import Trace
from pyphrm.sensing.finger.quality import Harmonics, hop_sums, window_means
from pyphrm.sensing.finger.rate import beat_phases, dominant_rate_hz
from pyphrm.sensing.finger.settings import Settings
from pyphrm.sensing.finger.waves import blood_volume, capture_times, filtered, level_out


@dataclass(frozen=True)
class Beats:
    """The fields after `times_s` have a row for each window."""

    waves: Array
    """(regions × channels, samples): every candidate, filtered."""
    times_s: Array
    """When the frames were captured."""
    chosen: Array
    """The index of the best wave."""
    counted: Array
    """(windows, hops): its beats in each hop of the window."""
    counted_s: Array
    """(windows, hops): the time in which those were counted."""
    snr_db: Array
    shape_db: Array
    has_undertone: Array
    missing: Array
    """The share that lies in gaps."""

    def window_bpm(self) -> Array:
        """NaN where no beat was counted."""
        seconds = self.counted_s.sum(axis=1)
        return 60 * self.counted.sum(axis=1) / np.where(seconds > 0, seconds, np.nan)

    def mean_bpm(self, valid: Array) -> float:
        """Beats over time in the `valid` windows, counting each moment once at most."""
        count, hops = self.counted.shape
        overlaps = np.convolve(np.ones(count), np.ones(hops))
        weights = valid[:, None] / overlaps[np.arange(count)[:, None] + np.arange(hops)]
        return float(60 * (weights * self.counted).sum() / (weights * self.counted_s).sum())


def follow_beats(trace: Trace, settings: Settings) -> Beats:
    raw = blood_volume(trace.rgb, settings)
    times_s = capture_times(raw, trace.times_s, settings)
    waves, gaps = filtered(raw, times_s, settings)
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

    return Beats(
        waves=waves,
        times_s=times_s,
        chosen=chosen,
        counted=hop_sums(np.gradient(phase, axis=-1) * firm, settings)[best] / (2 * np.pi),
        counted_s=hop_sums(firm, settings)[best].astype(float) / settings.fs,
        snr_db=snr_db[best],
        shape_db=shape_db[best],
        has_undertone=harmonics.has_undertone()[best],
        missing=window_means(gaps, settings),
    )
