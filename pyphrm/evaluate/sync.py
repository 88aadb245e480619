"""PHRM's clock synchronisation: two accelerometers that felt the same jumps."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pyphrm import _checks
from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.results import Result
from pyphrm.signal.filters import moving_average
from pyphrm.signal.resample import resample_evenly

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Settings:
    fs: float = 60.0
    trend_s: float = 2.0
    least_s: float = 5.0
    longest_s: float = 48 * 3600.0
    least_correlation: float = 0.5
    rival_share: float = 0.85
    """Three even jumps also match two at a time, which gives a rival of two thirds."""
    rival_distance_s: float = 1.0


SETTINGS = Settings()


@dataclass(frozen=True, kw_only=True, repr=False)
class ClockOffset(Result):
    offset_s: float | None
    """Add it to a time on the phone's clock to get that moment on the strap's."""
    correlation: float
    _lags_s: Array
    _matches: Array

    def _reading(self) -> str:
        return f"the strap's clock is {self.offset_s:+.3f} s from the phone's"

    def _draw(self, figure: "Figure") -> None:
        axes = figure.subplots()
        axes.plot(self._lags_s, self._matches)
        axes.set(xlabel="offset (s)", ylabel="cross-correlation, as a share of its peak")


def clock_offset(
    phone: ArrayLike, strap: ArrayLike, *, phone_times_s: ArrayLike, strap_times_s: ArrayLike
) -> ClockOffset:
    """The offset that maximises the cross-correlation of two (T, 3) accelerations at 60 Hz.

    The paper does not say which axis it correlates. Here each device's is the one it moved most
    along, with either sign, so orientation, units and gravity do not matter. A weak or ambiguous
    match is no reading.
    """
    from scipy import signal

    ours, our_start_s = _movement("phone", phone, phone_times_s)
    theirs, their_start_s = _movement("strap", strap, strap_times_s)
    matches = np.abs(signal.correlate(theirs, ours, method="fft"))
    lags = signal.correlation_lags(len(theirs), len(ours))
    best = int(matches.argmax())
    lag = int(lags[best])
    our_part = ours[max(-lag, 0) : len(theirs) - lag]
    their_part = theirs[max(lag, 0) : len(ours) + lag]
    size = np.linalg.norm(our_part) * np.linalg.norm(their_part)
    correlation = float(matches[best] / size) if size > 1e-9 else 0.0
    rivals = matches[abs(lags - lag) > SETTINGS.rival_distance_s * SETTINGS.fs]

    reason = None
    if correlation < SETTINGS.least_correlation or len(our_part) < SETTINGS.least_s * SETTINGS.fs:
        reason = "no shared movement: jump three times, 10 s apart, with the phone at the chest"
    elif rivals.max() > SETTINGS.rival_share * matches[best]:
        reason = "ambiguous: several offsets fit; stand still before and after the jumps"
    lags_s = their_start_s - our_start_s + lags / SETTINGS.fs
    return ClockOffset(
        valid=reason is None,
        reason=reason,
        offset_s=None if reason else float(lags_s[best] + _vertex(matches, best) / SETTINGS.fs),
        correlation=correlation,
        _lags_s=lags_s,
        _matches=matches / max(matches[best], 1e-300),
    )


def _vertex(values: Array, at: int) -> float:
    before, top, after = values[at - 1 : at + 2]
    return float(0.5 * (before - after) / min(before - 2 * top + after, -1e-300))


def _movement(name: str, acceleration: ArrayLike, times_s: ArrayLike) -> tuple[Array, float]:
    """The acceleration along the main axis of movement, and the time of its first sample."""
    values = _checks.numbers(name, acceleration).astype(float)
    times = _checks.numbers(f"{name}_times_s", times_s).astype(float)
    if times.ndim != 1 or values.shape != (len(times), 3):
        raise InputError(
            f"{name} must be (T, 3) with one time for each row, not {values.shape} with "
            f"{times.size} times."
        )
    known = np.isfinite(times) & np.isfinite(values).all(axis=1)
    times, first = np.unique(times[known], return_index=True)
    length_s = times[-1] - times[0] if len(times) else 0.0
    if not SETTINGS.least_s <= length_s <= SETTINGS.longest_s:
        raise InputError(
            f"The {name}'s recording is {length_s:.1f} s long; it must be from "
            f"{SETTINGS.least_s:g} s to {SETTINGS.longest_s / 3600:g} hours."
        )
    even, _ = resample_evenly(values[known][first].T, times - times[0], SETTINGS.fs)
    even -= moving_average(even, round(SETTINGS.trend_s * SETTINGS.fs))
    return np.linalg.eigh(even @ even.T)[1][:, -1] @ even, float(times[0])
