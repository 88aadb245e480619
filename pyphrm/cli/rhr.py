import argparse
import dataclasses
import json
from typing import Any

from pyphrm.cli import NO_READING, READING, _common
from pyphrm.cli._dates import add_date_order_flags
from pyphrm.resting.measure import resting_heart_rate, stored_settings
from pyphrm.resting.refit import Reference
from pyphrm.resting.result import Day
from pyphrm.resting.settings import Settings
from pyphrm.resting.state import load_state

_SHOWN_DAYS = 31
_SETTINGS = {
    "--percentile": ("percentile", "the percentile of each day's readings"),
    "--bias": ("bias_bpm", "bpm to add to it"),
    "--measurement-sd": ("measurement_sd_bpm", "the noise of one day's value, in bpm"),
    "--process-sd": ("process_sd_bpm", "the resting rate's change in a day, in bpm"),
    "--min-readings": ("min_readings", "the fewest readings of a valid day"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table of times and rates, the output of batch or live, or an export of Apple "
        "Health, Fitbit, Samsung Health or Withings as a zip, a folder or a file",
    )
    parser.add_argument(
        "--reference",
        metavar="FILE",
        help="fit the settings to these resting rates: a table of dates and rates, or an export "
        "with the watch's own. A setting that is given as a flag stays",
    )
    parser.add_argument(
        "--state", metavar="FILE", help="keep the readings and options here from run to run"
    )
    parser.add_argument(
        "--timezone",
        metavar="ZONE",
        help="whose days count, like Europe/Berlin (default: each time's own offset, and this "
        "computer's zone for times in UTC)",
    )
    parser.add_argument("--subject", metavar="NAME", help="the person, in a table of several")
    add_date_order_flags(parser)
    _common.add_output_flags(parser)
    group = parser.add_argument_group("settings")
    for flag, (name, meaning) in _SETTINGS.items():
        group.add_argument(
            flag,
            dest=name,
            metavar="N",
            type=_common.positive_count if name == "min_readings" else float,
            help=f"{meaning} (default: {getattr(Settings, name):g})",
        )


def run(arguments: argparse.Namespace) -> int:
    _common.check_plot(arguments.plot, *arguments.files, arguments.state, arguments.reference)
    given = {name: getattr(arguments, name) for name, _ in _SETTINGS.values()}
    given = {name: value for name, value in given.items() if value is not None}
    with _common.progress_bar("Reading") as progress:
        result = resting_heart_rate(
            arguments.files,
            timezone=arguments.timezone,
            day_first=arguments.day_first,
            subject=arguments.subject,
            settings=_settings(given, arguments.state),
            reference=Reference(arguments.reference, given),
            state=arguments.state,
            progress=progress,
        )
    if arguments.json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        days = result.days or ()
        if len(days) > _SHOWN_DAYS:
            print(f"({len(days) - _SHOWN_DAYS} earlier days: see --json or --plot)")
        print(*map(_line, days[-_SHOWN_DAYS:]), result, sep="\n")
        if arguments.reference is not None:
            flags = (
                f"{f} {getattr(result.settings, name):g}" for f, (name, _) in _SETTINGS.items()
            )
            print("fitted to the reference:", *flags)
    if arguments.plot:
        result.plot(arguments.plot)
    return READING if result.valid else NO_READING


def _settings(given: dict[str, Any], path: str | None) -> Settings | None:
    """A flag changes its own setting, and leaves the others as the state has them."""
    if not given:
        return None
    return dataclasses.replace(
        stored_settings(load_state(path), path) if path else Settings(), **given
    )


def _line(day: Day) -> str:
    own = "" if day.watch_bpm is None else f"  (watch: {day.watch_bpm:.1f})"
    if not day.valid:
        return f"{day.date}  {day.reason}{own}"
    return f"{day.date}  {day.bpm:5.1f} ± {day.sd_bpm:.1f} bpm  {day.readings:6,} readings{own}"
