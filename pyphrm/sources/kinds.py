"""Tells what a refused source looks like, to point to the command that reads it."""

import contextlib
import re
from collections.abc import Iterator
from typing import NamedTuple

from pyphrm.errors import Error, InputError
from pyphrm.sources import apps
from pyphrm.sources.acceleration import axis_groups
from pyphrm.sources.beats import beats_in
from pyphrm.sources.files import File
from pyphrm.sources.pulse import PULSE_NAMES
from pyphrm.sources.source import Source, holds_tables
from pyphrm.sources.tables.columns import as_columns
from pyphrm.sources.tables.table import Table, parse_table
from pyphrm.sources.tables.text import TABLE_SUFFIXES, decode
from pyphrm.sources.trace import colour_columns

_LOOK_BYTES = 1 << 16


class Kind(NamedTuple):
    what: str
    use: str


_HRV = "`pyphrm hrv` (heart_rate_variability)"
_FINGER = "`pyphrm finger` (fingertip_heart_rate)"
_HAND = "`pyphrm hand` (hand_heart_rate)"
VIDEO = Kind(
    "a video",
    f"`pyphrm hr` (heart_rate) for a face, {_FINGER} for a fingertip, or `pyphrm rr` "
    "(respiratory_rate) for a chest",
)
COLOURS = Kind("a fingertip's mean colours", f"{_FINGER} or {_HRV}")
PULSE = Kind("a pulse wave", _HRV)
BEATS = Kind("beats or their intervals", _HRV)
AXES = Kind("an accelerometer's recording", _HAND)
READINGS = Kind("heart rates over time", "`pyphrm rhr` (resting_heart_rate)")
_SAMPLES = Kind("a table", f"{_HRV} for a pulse, {_FINGER} for colours, or {_HAND} for motion")


@contextlib.contextmanager
def pointing(source: Source, *taken: Kind) -> Iterator[None]:
    """Where `source` is refused and is of none of the kinds `taken`, the error says what to use."""
    try:
        yield
    except InputError as error:
        raise pointed(error, source, *taken) from error.__cause__


def pointed(error: InputError, source: Source, *taken: Kind) -> InputError:
    try:
        kind = _of_file(source.file) if source.file else _of_data(source)
    except Error:
        return error
    if kind is None or kind in taken or (kind is _SAMPLES and taken != (VIDEO,)):
        return error
    if source.file and (kind is VIDEO or taken == (VIDEO,)):  # The error would call it damaged.
        wanted = "a table" if kind is VIDEO else "a video"
        return InputError(f"{source.name} looks like {kind.what}, not {wanted}. Use {kind.use}.")
    return InputError(f"{error} It looks like {kind.what}: use {kind.use}.")


def of_table(table: Table) -> Kind | None:
    """By the names of its columns."""
    if table.has_header and axis_groups(table):
        return AXES
    if table.has_header and any(colour_columns(table)):
        return COLOURS
    if table.find("bpm", "heart rate", "heart rate bpm", "hr") and not table.find("ppg", "pleth"):
        return BEATS if beats_in(table, None) else READINGS
    return PULSE if table.find(*PULSE_NAMES) else BEATS if beats_in(table, None) else None


def _of_data(source: Source) -> Kind | None:
    if source.has_columns:
        return of_table(as_columns(source.data, ""))
    shape = getattr(source.data, "shape", ())
    if len(shape) == 1 and getattr(source.data.dtype, "kind", "") in ("f", "i", "u"):
        return PULSE
    return VIDEO if len(shape) == 4 else _SAMPLES if shape[1:] == (3,) else None


def _of_file(file: File) -> Kind | None:
    if not file.has_members:
        return _of_text(file) if holds_tables(file) else _of_binary(file)
    with file.members(deep=False) as members:
        if apps.rate_files(list(members)):
            return READINGS
        tables = [member for member in members.values() if member.suffix in TABLE_SUFFIXES]
        return next((k for k in map(_of_text, tables[:4]) if k not in (None, _SAMPLES)), None)


def _of_text(file: File) -> Kind | None:
    with file.open() as stream:
        text = decode(stream.read(_LOOK_BYTES), file.name)
    if re.search(r'HealthData|"bpm"\s*:|^com\.samsung|^start,duration,value', text):
        return READINGS
    with contextlib.suppress(Error):
        table = parse_table(text.rpartition("\n")[0] or text, file.name)
        numeric = len(table) > 1 and any(map(table.is_numeric, table.names[:50]))
        return of_table(table) or (_SAMPLES if numeric else None)
    return None


def _of_binary(file: File) -> Kind | None:
    if not file.head:
        return None
    from pyphrm.sources.video.decoder import open_file

    with open_file(file) as container:
        return VIDEO if container.streams.video else None
