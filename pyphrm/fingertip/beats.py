"""The method from end to end: from a trace to each window's best wave, its beats and its quality."""

from dataclasses import dataclass

import numpy as np

from pyphrm._typing import Array
from pyphrm.fingertip.light import Trace
from pyphrm.fingertip.quality import Harmonics, window_means
from pyphrm.fingertip.rate import beat_phase, dominant_rate_hz
from pyphrm.fingertip.settings import Settings
from pyphrm.fingertip.waves import blood_volume, capture_times, filtered, level_out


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
    alternates: Array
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
    phase, firm = beat_phase(even, dominant_rate_hz(even, settings), settings)
    harmonics = Harmonics(even, phase, settings)
    snr_db, shape_db = harmonics.snr_db(), harmonics.shape_db()

    margin_db = np.minimum(snr_db - settings.least_snr_db, shape_db - settings.faint_shape_db)
    chosen = margin_db.argmax(axis=0)
    best = chosen, np.arange(len(chosen))

    def by_hop(x: Array) -> Array:
        sums = x.reshape(len(x), -1, settings.hop_length).sum(axis=-1)
        hops = np.arange(settings.window_length // settings.hop_length)
        return sums[chosen[:, None], best[1][:, None] + hops]

    firm &= ~gaps & (even != 0)
    return Beats(
        waves=waves,
        times_s=times_s,
        chosen=chosen,
        counted=by_hop(np.gradient(phase, axis=-1) * firm) / (2 * np.pi),
        counted_s=by_hop(firm) / settings.fs,
        snr_db=snr_db[best],
        shape_db=shape_db[best],
        alternates=harmonics.alternates()[best],
        missing=window_means(gaps, settings),
    )
