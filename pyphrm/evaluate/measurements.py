"""What evaluation needs to know of each measurement."""

from typing import NamedTuple

from pyphrm.evaluate.references import BREATHING, HEART, VARIABILITY, Rhythm


class Target(NamedTuple):
    """A limit on the error, and the test by which a paper shows that it is kept."""

    metric: str
    limit: float
    test: str = "wilcoxon"
    unit: str = "participant"
    """What gives the test one value: the mean of its clips."""


HEART_RATE_TARGET = Target("mape", 10.0)
"""ANSI/CTA-2065, for consumer heart-rate monitors."""
FINGERTIP_TARGET = Target("mape", 5.0, "sign", "recording")
BREATHING_TARGET = Target("mae", 3.0, "t")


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
        Measurement("rr", "respiratory_rate", ("brpm",), 30, BREATHING_TARGET, rhythm=BREATHING),
        Measurement("finger", "fingertip_heart_rate", window_s=10, target=FINGERTIP_TARGET),
        Measurement("hand", "hand_heart_rate", window_s=10, methods=_HAND_METHODS),
        Measurement("rhr", "resting_heart_rate", target=Target("mae", 5.0)),
    )
}
