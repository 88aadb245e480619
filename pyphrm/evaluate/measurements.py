"""What evaluation needs to know of each measurement."""

from typing import NamedTuple

from pyphrm.evaluate.references import BREATHING, HEART, VARIABILITY, Rhythm

Target = tuple[str, float]
HEART_RATE_TARGET: Target = ("mape", 10.0)
"""ANSI/CTA-2065, for consumer heart-rate monitors."""


class Measurement(NamedTuple):
    name: str
    function: str
    readings: tuple[str, ...] = ("bpm",)
    window_s: float | None = None
    """The length of its `.windows`."""
    target: Target | None = HEART_RATE_TARGET
    methods: tuple[str, ...] = ("pyphrm",)
    rhythm: Rhythm = HEART


_HAND_METHODS = ("handrate", "fft", "xcorr", "cwt")
MEASUREMENTS = {
    each.name: each
    for each in (
        Measurement("hr", "heart_rate", window_s=8, methods=("phrm", "pos", "chrom")),
        Measurement(
            "hrv", "heart_rate_variability", VARIABILITY, 60, None, ("hrvcam", "peaks", "cdm")
        ),
        Measurement("rr", "respiratory_rate", ("brpm",), 30, None, rhythm=BREATHING),
        Measurement("finger", "fingertip_heart_rate", window_s=10),
        Measurement("hand", "hand_heart_rate", window_s=10, methods=_HAND_METHODS),
        Measurement("rhr", "resting_heart_rate", target=("mae", 5.0)),
    )
}
