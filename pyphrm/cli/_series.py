"""`--wave` and `--windows`, for the commands whose results have them."""

import argparse
from typing import Any

from pyphrm.errors import InputError


def add_series_flags(parser: argparse.ArgumentParser, wave: str | None = "the pulse wave") -> None:
    if wave:
        parser.add_argument("--wave", metavar="FILE", help=f"save {wave} as CSV")
    parser.add_argument(
        "--windows", metavar="FILE", help="save each window's estimate or reason as CSV"
    )


def save_series(arguments: argparse.Namespace, result: Any) -> None:
    """Also without a reading, since the windows tell why there is none."""
    windows, wave = (getattr(arguments, name, None) for name in ("windows", "wave"))
    if not (windows or wave):
        return
    from pyphrm.storage.series import write_waves, write_windows

    if windows:
        write_windows(windows, _windows(result))
    if wave:
        write_waves(wave, *_waves(result))


def _windows(result: Any) -> list[dict[str, Any]]:
    if not hasattr(result, "people"):
        return [window.to_dict() for window in result.windows]
    from pyphrm.people.result import results_of

    return [
        {"person": number, "measurement": name, **window}
        for number, person in enumerate(result.people, 1)
        for name, own in results_of(person).items()
        for window in _windows(own)
    ]


def _waves(result: Any) -> tuple[float, dict[str, Any]]:
    if hasattr(result, "people"):
        rates = [person.heart_rate for person in result.people]
        waves = {f"pulse_{number}": rate.wave for number, rate in enumerate(rates, 1)}
        return rates[0].wave_fs if rates else 1, waves
    if hasattr(result, "wave_px"):
        return result.wave_fs, {"chest_px": result.wave_px}
    if result.wave is None:
        raise InputError("Beat intervals have no wave to save; leave out --wave.")
    return result.wave_fs, {"pulse": result.wave}
