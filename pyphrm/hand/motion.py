"""An accelerometer's recording as a `Motion`: three axes at 100 Hz, in m/s²."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.hand.resample import resample
from pyphrm.hand.settings import SETTINGS
from pyphrm.signal.resample import sample_rate
from pyphrm.sources import intake
from pyphrm.sources.samples import Needs, Timing

NEEDS = Needs(
    "a heart rate",
    SETTINGS.window_samples / SETTINGS.rate_hz,
    SETTINGS.longest_s,
    SETTINGS.slowest_sensor_hz,
    advised_hz=50,
)


@dataclass(frozen=True)
class Motion:
    axes: Array
    """(3, N), without its mean."""
    missing: Array
    """Marks the samples that lie in a gap."""
    unit_known: bool
    """Where neither a header nor gravity gives the unit, m/s² is assumed, but it may be g."""
    origin_s: float
    """The time of the first sample, on the recording's own clock."""
    warnings: tuple[str, ...]

    @property
    def duration_s(self) -> float:
        return len(self.missing) / SETTINGS.rate_hz


def load_motion(source: Any, *, fs: float | None = None, **timing: Any) -> Motion:
    """At least a window long. `timing` holds `times_s`, `start_s` and `end_s`."""
    samples = intake.axes(source, NEEDS, Timing("fs", fs, **timing))
    times, warnings = samples.times_s, samples.warnings
    axes = resample(times, samples.values.T, sample_rate(times))
    if (short := SETTINGS.window_samples - axes.shape[1]) > 0:  # by a few samples at most
        axes = np.pad(axes, [(0, 0), (0, short)], "reflect")
    following = np.searchsorted(times, np.arange(axes.shape[1]) / SETTINGS.rate_hz, "right")
    missing = np.diff(times)[following.clip(1, len(times) - 1) - 1] > SETTINGS.longest_gap_s
    if missing.any():
        gaps_s = missing.sum() / SETTINGS.rate_hz
        warnings.append(f"{samples.name} has gaps of {gaps_s:.1f} s in all.")
    return Motion(axes, missing, samples.unit_known, samples.origin_s, tuple(warnings))
