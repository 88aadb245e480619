"""Reads the windows of prepared samples as a measurement would, before any gate."""

from collections.abc import Iterable, Iterator

import numpy as np

from pyphrm import _core
from pyphrm.face.pulses import PulseMethod
from pyphrm.face.sampling import WINDOW_S, WINDOW_SAMPLES, Samples
from pyphrm.train.face.clips import Clip


def read_windows(
    pulse: PulseMethod, samples: Samples, starts: Iterable[int]
) -> Iterator[tuple[float, float]]:
    """Each rate and confidence: minus infinity where it is refused however confident it is."""
    reader = _core.WindowReader(pulse.members, pulse.floor, -np.inf)
    features, facts = pulse.features(samples, True), _core.Describer().push(*samples)
    for start in starts:
        window = slice(start, start + WINDOW_SAMPLES)
        waves = pulse.waves(features[window]).astype(np.float32)
        bpm, confidence, refused, _ = reader.read(waves, facts[window])
        yield bpm, -np.inf if refused else confidence


def true_rate(clip: Clip, start: int) -> float:
    """NaN without a pulse."""
    beats = np.ptp(clip.beats[start : start + WINDOW_SAMPLES])
    beats = beats * WINDOW_SAMPLES / (WINDOW_SAMPLES - 1)
    return float(beats * 60 / WINDOW_S) if clip.has_pulse else np.nan
