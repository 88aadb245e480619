from dataclasses import dataclass
from numbers import Real
from typing import Any

from pyphrm.errors import InputError

_RANGES = {
    "percentile": (0, 100),
    "bias_bpm": (-50, 50),
    "measurement_sd_bpm": (0.01, 100),
    "process_sd_bpm": (0, 100),
    "min_readings": (1, 10_000),
    "reading_s": (0.001, 3600),
    "weight_span_s": (0.001, 86_400),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The percentile and the minimum are PHRM's. It gives no bias or noise: those are `fit` to
    simulated people, by bench/resting_defaults.py.
    """

    percentile: float = 10.0
    bias_bpm: float = -0.15
    """Added to the percentile."""
    measurement_sd_bpm: float = 1.72
    """How far one day's corrected percentile strays from the resting rate."""
    process_sd_bpm: float = 1.53
    """How far the resting rate moves in one day."""
    min_readings: int = 20
    reading_s: float = 8.0
    """Readings within one clip's length count once towards `min_readings`."""
    weight_span_s: float = 600.0
    """Each span of the clock that has readings weighs the same, however many it has."""

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value: Any = getattr(self, name)
            if not (issubclass(type(value), Real) and low <= value <= high):
                raise InputError(f"{name} must be from {low:g} to {high:g}, not {value!r}.")
