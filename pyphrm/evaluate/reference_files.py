"""A reference from a table: rates, a pulse or breathing wave, an ECG, beat times or intervals."""

from pathlib import Path

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.evaluate import references
from pyphrm.evaluate.references import BREATHING, HEART, Beats, Rates, Reference, Rhythm, Wave
from pyphrm.evaluate.sync import clock_offset
from pyphrm.sources.acceleration import read_acceleration
from pyphrm.sources.tables.table import Table, read_table

TIME = (
    "time_s",
    "time",
    "timestamp",
    "t",
    "seconds_elapsed",
    "seconds",
    "time_ms",
    "datetime",
    "phone_timestamp",
)
# By kind, best first: the names that its column may have.
_HEART_COLUMNS = {
    "beats": ("beat_s", "beats_s", "beat", "beats", "beat_time", "beat_ms"),
    "intervals": ("interval_ms", "rr_ms", "ibi_ms", "rr", "ibi", "rr_interval", "interval"),
    "ecg": ("ecg", "ekg"),
    "wave": ("pulse", "ppg", "bvp", "pleth", "wave"),
    "rate": ("bpm", "hr", "heart_rate", "pulse_rate", "rate", "pulse"),
}
_BREATHING_COLUMNS = {
    "beats": ("breath_s", "breaths_s", "breath", "breaths"),
    "wave": ("breathing", "respiration", "resp", "co2", "wave"),
    "rate": ("brpm", "respiratory_rate", "rr", "rate"),
}
KINDS = tuple(_HEART_COLUMNS)
_FAR_S = 24 * 3600.0
_LATEST_STAMP_S = 1.5
"""How long after a beat a strap's radio packet may arrive."""


def read_reference(
    path: Path, rhythm: Rhythm, kind: str | None, fs: float | None, origin_s: float | None
) -> Reference:
    """`origin_s` is the time on the reference's clock at which the recording starts."""
    table = read_table(path)
    kind, column = _column(table, _HEART_COLUMNS if rhythm is HEART else _BREATHING_COLUMNS, kind)
    time = table.find(*TIME)
    if kind == "beats":
        times_s = table.seconds(column)
    elif kind == "intervals":
        stamps_s = table.seconds(time) if time else None
        times_s = _beats_after(table.numbers(column), stamps_s)
        if stamps_s is not None and origin_s is not None and len(table):
            times_s += stamps_s[0] - times_s[1]
    elif time:
        times_s = table.seconds(time)
    elif fs and kind == "wave" and origin_s is None:
        return Wave.at_rate(table.numbers(column), fs, rhythm)
    elif fs:
        times_s = np.arange(len(table)) / fs
    else:
        raise InputError(f"{table.label} has no column time_s; add it, or give reference_fs.")
    if origin_s is None:
        first_s = np.fmin.reduce(times_s, initial=np.inf)
        by_the_clock = first_s > _FAR_S or (time and not table.is_numeric(time))
        origin_s = first_s if by_the_clock else 0.0
    times_s = times_s - origin_s
    if kind in ("beats", "intervals"):
        return Beats(times_s, rhythm)
    if kind == "ecg":
        return references.from_ecg(table.numbers(column), times_s)
    return (Wave if kind == "wave" else Rates)(table.numbers(column), times_s, rhythm)


def _beats_after(intervals: Array, stamps_s: Array | None) -> Array:
    """From 0, and NaN after a blank. The stamps jitter, so they only show where beats were lost."""
    known = np.isfinite(intervals)
    usual = np.median(intervals[known]) if known.any() else 0
    ends_s = np.cumsum(np.where(known, intervals, usual)) / (1000 if usual > 30 else 1)
    if stamps_s is not None:
        least_lag_s = np.fmin.accumulate((stamps_s - ends_s)[::-1])[::-1]
        lost_s = np.diff(least_lag_s, prepend=least_lag_s[:1])
        ends_s += np.cumsum(np.where(lost_s > _LATEST_STAMP_S, lost_s, 0))
    return np.append(0, np.where(known, ends_s, np.nan))


def strap_offset_s(phone: Path, strap: Path) -> float:
    (ours, our_times_s), (theirs, their_times_s) = map(_acceleration, (phone, strap))
    found = clock_offset(ours, theirs, phone_times_s=our_times_s, strap_times_s=their_times_s)
    if found.offset_s is None:
        raise references.Fault(f"clocks not synchronised, {found.reason}")
    return found.offset_s


def _acceleration(path: Path) -> tuple[Array, Array]:
    """With the device's own clock, where a measurement would take the time since the start."""
    table = read_table(path)
    if (time := table.find(*TIME)) is None:
        raise InputError(f"{table.label} needs a column time.")
    return read_acceleration(path, timed=False).values, table.seconds(time)


def _means_a_rate(table: Table, column: str, kind: str) -> bool:
    """Monitors write "pulse" for the heart's rate, and "RR" for the rate of breathing."""
    if kind == "wave" and column == table.find("pulse") and (time := table.find(*TIME)):
        steps_s = np.diff(table.seconds(time))
        return bool(np.sum((steps_s >= 0.2) & (steps_s <= 10)) > len(steps_s) / 2)
    if kind == "intervals" and column == table.find("rr"):
        values, (low, high) = table.numbers(column), BREATHING.per_minute
        return bool(np.sum((values >= low) & (values <= high)) > np.isfinite(values).sum() / 2)
    return False


def _column(table: Table, names: dict[str, tuple[str, ...]], kind: str | None) -> tuple[str, str]:
    for each, aliases in names.items():
        column = table.find(*aliases)
        if column and (kind == each or (kind is None and not _means_a_rate(table, column, each))):
            return each, column
    others = [name for name in table.names if name != table.find(*TIME)]
    if kind in names and len(others) == 1:
        return kind, others[0]
    listed = ", ".join(aliases[0] for aliases in names.values())
    raise InputError(
        f"{table.label} does not say what it holds; name its column one of {listed}, or give a "
        "file of one column its reference_kind."
    )
