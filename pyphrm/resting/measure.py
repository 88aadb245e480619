"""PHRM's daily resting heart rate: the day's 10th percentile, a bias, and a Kalman filter."""

import contextlib
import dataclasses
import datetime
from collections.abc import Callable
from typing import Any

import numpy as np

from pyphrm._typing import PathLike
from pyphrm.errors import InputError
from pyphrm.resting.daily import daily_percentiles, kalman_filter
from pyphrm.resting.night import night_warnings
from pyphrm.resting.refit import Reference, read_reference, refit
from pyphrm.resting.result import Day, RestingHeartRate
from pyphrm.resting.settings import Settings
from pyphrm.resting.state import State, load_state, save_state
from pyphrm.results import announce, path_of, plain
from pyphrm.sources.reading_sources import ReadingSources, source_paths
from pyphrm.sources.readings import Local, Readings, find_zone
from pyphrm.storage.lock import locked
from pyphrm.storage.output import check_target

_STATE_WAIT_S = 60


def resting_heart_rate(
    source: Any,
    *,
    timezone: str | datetime.tzinfo | None = None,
    day_first: bool | None = None,
    subject: str | None = None,
    settings: Settings | None = None,
    reference: Any = None,
    state: PathLike | None = None,
    progress: Callable[[float, float | None], None] | None = None,
) -> RestingHeartRate:
    """One resting heart rate for each local day with at least 20 valid readings.

    `source` is a path or a list of paths: tables of times and rates, the output of `pyphrm batch`
    or `pyphrm live`, or an export of Apple Health, Fitbit, Samsung Health or Withings. A file may
    be bytes or an open file. It may also be a data frame, a series, a dictionary of columns, or
    the pair (times, bpm).

    `timezone` is the zone whose days count. Without it, a time keeps its own offset, and one in
    UTC goes to this computer's zone. `day_first` settles dates like 01/02/2024. `subject` chooses
    a person in a table of several. `state` names a file that keeps the readings, settings, zone
    and subject from one call to the next; the result then covers all its days.

    `reference` holds known resting rates, as `pyphrm.resting.fit` takes them. The percentile, the
    bias and the filter's noise are then fitted to it, and the result's `settings` has them.

    Departures from PHRM: readings are weighted by time, as a watch samples far more often during
    a workout; those within 8 s count once, as a live monitor's windows overlap; and the bias and
    the filter's noise, which the paper does not give, were fitted to simulated people.

    >>> times = np.datetime64("2024-03-01T08:00") + 30 * np.arange(24)
    >>> resting_heart_rate((times, np.linspace(60, 80, 24)), settings=Settings(bias_bpm=0)).bpm
    62.0
    """
    if not isinstance(settings, Settings | None):
        raise InputError(f"settings must be a pyphrm.resting.Settings, not {settings!r}.")
    known = reference if isinstance(reference, Reference) else Reference(reference)
    check_target(state, *source_paths(source), *source_paths(known.source))
    with contextlib.nullcontext() if state is None else locked(state, _STATE_WAIT_S):
        kept = State() if state is None else load_state(state)
        settings = settings or stored_settings(kept, state)
        zone_name = kept.timezone if timezone is None else str(timezone)
        zone = find_zone(zone_name)
        subject = kept.subject if subject is None else str(subject)
        if kept.subject not in (None, subject):
            raise InputError(f"{state} follows {kept.subject!r}. Keep one state file a person.")
        sources = ReadingSources(day_first=day_first, subject=subject, progress=progress)
        readings = Readings.join([kept.readings, sources.read(source)])
        watch = Readings.join([kept.watch, sources.watch])
        local, warnings = readings.local(zone), sources.warnings
        if known.source is not None:
            rates = read_reference(known.source, day_first, subject, warnings)
            settings = refit(local, rates.local(zone), settings, known.fixed)
        days = resting_days(local, watch, settings)
        if known.source is None:
            warnings += night_warnings(local, days, settings)
        if state is not None:
            stored = {name: plain(value) for name, value in dataclasses.asdict(settings).items()}
            save_state(state, State(readings, stored, zone_name, subject, watch))
    valid = [day for day in days if day.valid]
    return RestingHeartRate(
        valid=bool(valid),
        reason=None if valid else _why_none(days, settings),
        warnings=announce(warnings),
        bpm=valid[-1].bpm if valid else None,
        days=days if valid else None,
        settings=settings,
        _source=path_of(source),
    )


def resting_days(readings: Local, watch: Readings, settings: Settings) -> tuple[Day, ...]:
    if not len(readings.bpm):
        return ()
    wanted = np.array([settings.percentile])
    days, counts, percentiles = daily_percentiles(readings, wanted, settings)
    measured_bpm = percentiles[:, 0] + settings.bias_bpm
    trend_bpm, sd_bpm = kalman_filter(measured_bpm, settings)
    own = dict(zip(*watch.local(datetime.UTC).daily_means(), strict=True))
    watch_bpm = [own.get(day, np.nan) for day in days.tolist()]
    figures = plain(np.round([measured_bpm, trend_bpm, sd_bpm, watch_bpm], 3))
    dates = days.astype("datetime64[D]").tolist()
    return tuple(
        Day(
            date=date,
            bpm=None if measured is None else trend,
            valid=measured is not None,
            reason=_too_few(count, settings) if measured is None else None,
            readings=count,
            measured_bpm=measured,
            trend_bpm=trend,
            sd_bpm=sd,
            watch_bpm=theirs,
        )
        for date, count, measured, trend, sd, theirs in zip(
            dates, counts.tolist(), *figures, strict=True
        )
    )


def stored_settings(kept: State, path: PathLike | None) -> Settings:
    try:
        return Settings(**kept.settings)
    except (TypeError, InputError) as error:
        raise InputError(f"{path} holds settings that cannot be used: {error}") from None


def _too_few(count: int, settings: Settings) -> str:
    cause = f"too few readings ({count})" if count else "no readings"
    return f"{cause}: take at least {settings.min_readings} a day"


def _why_none(days: tuple[Day, ...], settings: Settings) -> str:
    most = max((day.readings for day in days), default=0)
    cause = f"too few readings (at most {most} in a day)" if most else "no valid readings"
    return f"{cause}: take at least {settings.min_readings}, spread over the day"
