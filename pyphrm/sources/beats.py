"""Heartbeats as a chest strap's app or an ECG program exports them: intervals, or times."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.part import Part
from pyphrm.sources.pulse import PULSE_NAMES
from pyphrm.sources.tables.sample_times import time_column
from pyphrm.sources.tables.table import Table, read_table

_NAMES = (
    *("beats", "beat", "beat time", "beat times", "r peak", "r peaks", "peak", "peaks"),
    *("rr", "rr interval", "rr intervals", "rri", "ibi", "ibis", "nn", "nni", "nn interval"),
    *("nn intervals", "pp interval", "ppi", "interval", "intervals"),
)
_INTERVAL_S = (0.25, 2.5)
_WAVE_PERIOD = 14
"""Samples in a beat of a wave, at least. Breathing sways intervals in fewer beats than that."""


@dataclass(frozen=True)
class Beats:
    """Where an interval does not start at the end of the one before, beats are missing."""

    name: str
    ends_s: Array
    """When each interval ends. The first one starts at 0."""
    lengths_ms: Array
    warnings: list[str]

    @property
    def duration_s(self) -> float:
        return float(self.ends_s[-1]) if len(self.ends_s) else 0.0

    def cut(self, part: Part) -> "Beats":
        """The intervals that lie wholly in `part`."""
        if part.is_whole:
            return self
        if part.start_s >= self.duration_s:
            raise part.past_the_end(self.name, self.duration_s)
        starts_s = self.ends_s - self.lengths_ms / 1000
        kept = (starts_s > part.start_s - 1e-6) & (self.ends_s < part.end_s + 1e-6)
        ends_s = self.ends_s[kept] - starts_s[kept][:1]
        return Beats(part.label(self.name), ends_s, self.lengths_ms[kept], self.warnings)


def beats_in(table: Table, column: str | None) -> Beats | None:
    """The table's beats, by a column's name or else by its values. None if it may be a wave."""
    chosen = None if column is None else table.named(column)
    if (wave := table.find(*PULSE_NAMES)) and chosen in (None, wave):
        return None
    named = [name for name in _named(table) if chosen in (None, name)]
    for name in named or ([chosen] if chosen else _only_column(table)):
        values = table.seconds(name) if not table.is_numeric(name) else table.numbers(name)
        filled = np.isfinite(values) & (values >= 0)
        if (unit_s := _unit_of_times_s(values[filled])) is not None:
            times_s = (values[filled] - values[filled][0]) * unit_s
            lengths_ms = np.diff(values[filled]) * (1000 * unit_s)
            return Beats(table.label, times_s[1:], lengths_ms, _left_out(table, filled))
        filled &= values > 0
        if (unit_s := _unit_s(values[filled])) is None:
            continue
        lengths_ms = np.where(filled, values, np.median(values[filled])) * (1000 * unit_s)
        ends_s = _stated_ends_s(table, name, filled, lengths_ms[filled] / 1000)
        if ends_s is None:
            if not named and (_has_clock(table, name) or _is_wave(values[filled])):
                return None
            ends_s = np.cumsum(lengths_ms)[filled] / 1000  # A blank takes a usual beat's time.
        ends_s -= ends_s[0] - lengths_ms[filled][0] / 1000
        return Beats(table.label, ends_s, lengths_ms[filled], _left_out(table, filled))
    return None


def read_beat_times(source: Any) -> Array:
    """In seconds on the file's own clock, from times or from intervals, which start at time 0."""
    table = read_table(source)
    names = _named(table) or _uncounted(table, filter(None, [table.find("time", "t")]))
    if not names and (len(table.names) == 1 or not table.has_header):
        names = _uncounted(table, table.names[:2])
    if not names:
        raise InputError(
            f"{table.label} has no column of beats; it has {table.listing}. Name it "
            "beats_s for times, or rr_ms for intervals."
        )
    values = table.seconds(name := names[0])
    filled = np.flatnonzero(np.isfinite(values))
    times = values[filled]
    if not (np.diff(times) > 0).all():
        if filled[-1] - filled[0] >= len(filled):
            blank = filled[(np.diff(filled) > 1).argmax()] + 1
            raise table.error(name, blank, "leaves the times of all later beats open. Fill it in")
        times = np.append(0, np.cumsum(times))
    if unit_s := _unit_of_times_s(times):
        return unit_s * times
    raise InputError(
        f"{table.label}: column {name!r} holds no heartbeats. Give rising times or the intervals "
        "between them, in s or ms."
    )


def _named(table: Table) -> list[str]:
    aliases = (f"{name} {unit}" for name in _NAMES for unit in ("", "s", "ms", "sec", "msec"))
    return _uncounted(table, dict.fromkeys(filter(None, map(table.find, aliases))))


def _uncounted(table: Table, names: Any) -> list[str]:
    """A column that counts 1, 2, 3 beside another would pass for a steady 60 bpm."""

    def counts_rows(name: str) -> bool:
        if len(table.names) == 1 or table.time_unit_s(name) or not table.is_numeric(name):
            return False
        steps = np.diff(table.numbers(name))
        return bool((steps == 1).sum() > 0.9 * len(steps))

    return [name for name in names if not counts_rows(name)]


def _only_column(table: Table) -> list[str]:
    """The one column of numbers, or the second of two, which may follow their times."""
    numeric = [name for name in table.names[:50] if name != table.clock and table.is_numeric(name)]
    if table.has_header:
        numeric = _uncounted(table, numeric)
    if len(numeric) == 2 and table.has_header:
        numeric = [name for name in numeric if name != time_column(table)]
    return numeric[-1:] if len(numeric) <= (1 if table.has_header else 2) else []


def _has_clock(table: Table, name: str) -> bool:
    """Whether another column gives times, which a series of beats would have matched."""
    clock = time_column(table) if table.has_header else table.names[0]
    return clock not in (None, name) and (table.has_header or bool(_uncounted(table, [clock])))


def _unit_s(lengths: Array) -> float | None:
    """The unit, of s and ms, in which nearly all these are the lengths of heartbeats."""
    for unit_s in (1, 1e-3) if len(lengths) >= 2 else ():
        likely = (lengths > _INTERVAL_S[0] / unit_s) & (lengths < _INTERVAL_S[1] / unit_s)
        if likely.mean() >= 0.8:
            return unit_s
    return None


def _unit_of_times_s(times: Array) -> float | None:
    steps = np.diff(times)
    return _unit_s(steps) if (steps > 0).all() else None


def _stated_ends_s(table: Table, name: str, rows: Array, lengths_s: Array) -> Array | None:
    """From a column of the times at which these intervals end or start. It shows the gaps."""
    others = [n for n in table.names[:8] if n != name]
    for other in (n for n in others if table.is_numeric(n) or table.time_kind(n)):
        try:
            times = table.seconds(other)[rows]
        except InputError:
            if table.has_header and other == time_column(table):
                raise  # Such a row, say of totals, holds no interval either.
            continue
        if unit_s := _unit_of_times_s(times):
            times_s = unit_s * (times - times[0])
            options = (times_s, times_s + lengths_s)
            misses_s = [abs(np.diff(ends_s) - lengths_s[1:]) for ends_s in options]
            best = int(np.mean(misses_s[1] < 0.002) > np.mean(misses_s[0] < 0.002))
            if np.median(misses_s[best]) < 0.002 and (np.diff(options[best]) > 0).all():
                return options[best]
    return None


def _is_wave(values: Array) -> bool:
    """Whether possible intervals run as a pulse's samples do: smoothly, or in beats."""
    changes = np.diff(values[:20_000] / values.max())
    if not changes.any():
        return True
    changes -= changes.mean()
    if changes[1:] @ changes[:-1] > 0.9 * (changes @ changes):
        return True
    # The power in each octave shows a wave's beat through both its drift and its noise.
    power = abs(np.fft.rfft(changes * np.hanning(len(changes)) ** 0.25)) ** 2
    cycles = np.arange(len(power))
    total = np.cumsum(power / np.maximum(cycles, 1))

    def between(low: float, high: float) -> Array:
        return np.interp(high * cycles, cycles, total) - np.interp(low * cycles, cycles, total)

    near, around = between(0.87, 1.15), between(0.6, 1.6)
    slow = (cycles >= 10) & (cycles * _WAVE_PERIOD <= len(changes))
    return bool((slow & (near > 0.75 * around) & (near > 0.3 * near.max())).any())


def _left_out(table: Table, filled: Array) -> list[str]:
    count = len(filled) - int(filled.sum())
    warning = f"{table.label} has {count} rows that are blank or not positive; they are left out."
    return [warning] if count else []
