"""Accelerometer exports: phyphox, Sensor Logger, Physics Toolbox, or any table of three axes."""

import re
import unicodedata
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.files import as_file
from pyphrm.sources.tables.sample_times import Device, clock_column, sample_times_s
from pyphrm.sources.tables.table import Table, parse_table, read_table
from pyphrm.sources.tables.text import TABLE_SUFFIXES, text_of

_SENSOR = Device("sensor", 5, 4999, "fs")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_AXIS = (r"(?<![^\W_])[xyz](?![^\W_])", r"[xyz](?![^\W_])", r"^[xyz]")
_ACCELERATION = re.compile(r"ac+el|acc|beschl|^(a|gf|g ?force|lin a)$")
_OTHER_SENSORS = re.compile(
    r"gyr|magn|mag\b|rot|orient|quat|grav|compass|locat|angul|rad/s|deg|°|μt|^(w|b|m|q)$"
)
_UNITS = {"m/s2": r"m ?[/_ ]?s(ec)?[\^*_]*[-−]?2|m/s/s", "mg": r"\bmg\b", "g": r"\bg\b|^gf"}


class Acceleration(NamedTuple):
    values: Array
    """(T, 3), with NaN for a blank."""
    times_s: Array | None
    unit: str | None
    """"m/s2", "g" or "mg", where the file says."""


def read_acceleration(source: Any, *, timed: bool = True) -> Acceleration:
    """A table, or an app's zip or its unpacked folder. Times are read only if `timed`."""
    file, problems = as_file(source), []
    if not file.has_members:
        return acceleration_in(read_table(file), timed)
    with file.members(deep=False) as members:
        for name in _candidates(file.name, list(members)):
            try:
                return acceleration_in(
                    parse_table(text_of(members[name]), members[name].name), timed
                )
            except InputError as problem:
                problems.append(problem)
    raise problems[0]


def _candidates(path: str, names: list[str]) -> list[str]:
    """The tables that could hold the accelerometer, the likeliest first."""
    stems = {
        name: place.stem.lower()
        for name, place in zip(names, map(PurePosixPath, names), strict=True)
        if place.suffix.lower() in TABLE_SUFFIXES
        and not {"meta", "metadata"} & {*place.parts[:-1], place.stem.lower()}
    }
    found = [
        name for name, stem in stems.items() if _ACCELERATION.search(stem) or stem == "raw data"
    ]
    folders = {PurePosixPath(name).parent for name in found}
    found = found or [name for name, stem in stems.items() if not _OTHER_SENSORS.search(stem)]
    numbered = len({re.sub(r"[\W\d_]|copy", "", stems[name]) for name in found}) < len(found)
    if (
        not found
        or len(found) > 8
        or len(folders) > 1
        or numbered
        or (len(found) > 1 and not folders)
    ):
        problem = "several recordings or tables" if found else "no accelerometer table"
        raise InputError(
            f"{path} holds {problem} (it has {', '.join((found or names)[:8]) or 'nothing'}). "
            "Give one export of the accelerometer, as CSV or as a zip of CSV."
        )
    return sorted(found, key=lambda name: ("uncalibrated" in stems[name], len(stems[name])))


def acceleration_in(table: Table, timed: bool) -> Acceleration:
    clock = clock_column(table, 3)
    groups = axis_groups(table) or _unnamed_axes(table, clock)
    if not groups:
        raise InputError(
            f"{table.label} has no three axes of acceleration; it has "
            f"{table.listing}. Export the accelerometer, or name the "
            "columns time,x,y,z."
        )
    # An app may list a sensor that the phone lacks, or reads less often.
    read = [(np.column_stack([table.numbers(name) for name in names]), names) for names in groups]
    values, names = max(read, key=lambda pair: _changes(pair[0]))
    spelled = _plain(names[0]).replace("_", " ")
    unit = next((unit for unit, form in _UNITS.items() if re.search(form, spelled)), None)
    times_s = sample_times_s(table, clock, _SENSOR) if timed and clock else None
    return Acceleration(values, times_s, unit)


def _changes(values: Array) -> int:
    return int(np.diff(values[np.isfinite(values).all(axis=1)], axis=0).any(axis=1).sum())


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).lower()


def axis_groups(table: Table) -> list[list[str]]:
    """The sets of three columns whose names differ only in x, y and z, less other sensors'."""
    groups: dict[str, dict[str, str]] = {}
    for name in table.names[:500]:
        bare = _BRACKETS.sub("", _plain(name)).strip()
        if match := next(filter(None, (re.search(form, bare) for form in _AXIS)), None):
            stem = " ".join(re.findall(r"[^\W_]+", bare[: match.start()] + bare[match.end() :]))
            groups.setdefault(stem, {}).setdefault(match[0], name)
    whole = {stem: [axes[a] for a in "xyz"] for stem, axes in groups.items() if len(axes) == 3}
    named = [names for stem, names in whole.items() if _ACCELERATION.search(stem)]
    return named or [
        names
        for stem, names in whole.items()
        if not _OTHER_SENSORS.search(stem) and not _OTHER_SENSORS.search(_plain(names[0]))
    ]


def _unnamed_axes(table: Table, clock: str | None) -> list[list[str]]:
    """Without x, y and z in any name: the three columns beside the time."""
    names = [name for name in table.names if name != clock]
    if not table.has_header:
        return [names[:3]] if len(names) in (3, 4) else []  # a fourth is the magnitude
    lettered = any(re.search(_AXIS[1], _BRACKETS.sub("", _plain(name))) for name in names)
    foreign = table.find("r", "red") or any(_OTHER_SENSORS.search(_plain(n)) for n in names)
    return [names] if len(names) == 3 and not lettered and not foreign else []
