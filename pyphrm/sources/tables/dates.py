"""Dates and clock times in their many spellings, a column at a time.

Cells that differ only in their digits share a shape. One regular expression finds the fields of
each shape, and NumPy reads those digits from all its cells at once.
"""

import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.sources.tables.cells import BLANKS, BadCell

DAY_S = 86_400
UNIX_RANGE_S = (631_152_000, 4_102_444_800)
"""1990 to 2100: narrow enough for a count since 1970 to show its unit."""

_LONGEST = 80
_CHUNK = 1 << 15
_MONTHS = (  # English, German, French, Spanish, Italian, Portuguese and Dutch
    "january januar janvier enero gennaio janeiro januari jänner",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_ZONE_HOURS = {  # Not CST, IST or BST, which each name several zones.
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **{"west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3, "jst": 9},
    **{"edt": -4, "est": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8, "aest": 10, "aedt": 11},
}
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DATES = (
    r"(?P<year>\d{4})(?:[-/.年]\s?)(?P<month>\d\d?)(?:[-/.月]\s?)(?P<day>\d\d?)[.日]?",
    r"(?P<year>\d{4}):(?P<month>\d\d):(?P<day>\d\d)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<day>\d\d?)\.\s?(?P<month>\d\d?)\.\s?(?P<year>\d{4}|\d\d)",
    r"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/](?P<year>\d{4}|\d\d)",
    rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/\s]?{_NAME}[-/,\s]*(?P<year>\d{{4}}|\d\d)",
    rf"{_NAME}[-/\s](?P<day>\d\d?)(?:st|nd|rd|th)?[-/,\s]+(?P<year>\d{{4}}|\d\d)",
    rf"(?P<year>\d{{4}})[-/\s]{_NAME}[-/\s](?P<day>\d\d?)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_FRACTION = r"(?:[.,:](?P<fraction>\d{1,12}))?"
_HALF = r"(?:\s*(?P<half>[ap])\.?\s?m\.?)?"
_CLOCK = rf"(?P<h>\d\d?)[:.h-](?P<m>\d\d)(?:[:.-](?P<s>\d\d){_FRACTION})?{_HALF}"
_PACKED_CLOCK = rf"(?P<h>\d\d)(?P<m>\d\d)(?:(?P<s>\d\d){_FRACTION})?"
_ZONE = (
    rf"\s*(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r"(?:\s*(?P<sign>[-+−])(?P<zone_h>\d\d?)(?::?(?P<zone_m>\d\d))?)?"
    r"(?:\s*(?:\[[\w/+-]+\]|\([\w\s]+\)|(?<=\d\s)[a-z]{3,4}(?(sign)|(?!))))?"
)
_SPELLINGS = (
    *(rf"{_WEEKDAY}{date}(?:(?:t|_|,?\s+(?:at\s|-\s)?){_CLOCK}{_ZONE})?" for date in _DATES),
    rf"{_DATES[2]}[t_\s-]?{_PACKED_CLOCK}{_ZONE}",
    rf"{_WEEKDAY}{_NAME}\s+(?P<day>\d\d?)\s{_CLOCK}{_ZONE}\s(?P<year>\d{{4}})",
    rf"(?P<h>\d{{1,3}}):(?P<m>\d\d?)(?::(?P<s>\d\d?){_FRACTION})?{_HALF}{_ZONE}",
    r"(?P<m>\d{1,3}):(?P<s>\d\d)[.,](?P<fraction>\d{1,12})",
)
_FIELDS = ("year", "month", "day", "first", "second", "clock_s", "offset_s")
_TO_SHAPE = str.maketrans("123456789", "0" * 9)


class Stamps(NamedTuple):
    """Times as they were written. NaN stands for a blank."""

    wall_s: Array
    """What the clock showed, in seconds since it showed 1970-01-01 00:00."""
    offset_s: Array
    """How far that clock was ahead of UTC; NaN where the cell does not say."""
    has_date: bool = True
    has_clock: bool = True


class AmbiguousOrder(BadCell):
    """Nothing in the column shows whether the day or the month comes first."""


def time_kind(cell: str) -> str | None:
    """Whether `cell` looks like a "date", a "clock" time or a "datetime"."""
    match = _match(cell.translate(_TO_SHAPE)) if len(cell) <= _LONGEST else None
    if match is None:
        return None
    found = match.groupdict()
    return "clock" if "year" not in found else "datetime" if found["m"] else "date"


def is_date_or_time(cell: str) -> bool:
    return time_kind(cell) is not None


def unix_unit_s(numbers: Array) -> float | None:
    """The unit in which all `numbers` are plausible times since 1970, if there is one."""
    known = numbers[~np.isnan(numbers)]
    for unit_s in (1, 1e-3, 1e-6, 1e-9) if len(known) else ():
        if UNIX_RANGE_S[0] <= known.min() * unit_s and known.max() * unit_s <= UNIX_RANGE_S[1]:
            return unit_s
    return None


def parse_dates(cells: Array, day_first: bool | None = None) -> Stamps:
    """Reads a column of text. `day_first` settles 01/02/2024 where no other cell does."""
    fields = {name: np.full(len(cells), np.nan) for name in _FIELDS}
    for rows, shape, characters in _by_shape(cells):
        if shape.lower() in BLANKS:
            continue
        match = _match(shape)
        if match is None:
            raise BadCell(rows[0], "is not a date or time. Write it like 2024-03-01 08:15 +01:00")
        for name, values in _read_fields(match, characters, rows).items():
            fields[name][rows] = values
    _settle_order(fields, day_first)
    dated, timed = ~np.isnan(fields["year"]), ~np.isnan(fields["clock_s"])
    wall_s = fields["clock_s"]
    if dated.any():
        _refuse(timed & ~dated, "has no date, while other rows do. Add it")
        wall_s = _days(fields, dated) * DAY_S + np.nan_to_num(wall_s)
    return Stamps(wall_s, fields["offset_s"], bool(dated.any()), bool(timed.any()))


@functools.lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    if "0" not in shape or any(c.isdigit() and c != "0" for c in shape):
        return None
    for spelling in _SPELLINGS:
        match = re.fullmatch(spelling, shape, re.IGNORECASE)
        if match and ("name" not in match.groupdict() or _month(match["name"])):
            return match
    return None


def _month(name: str) -> int | None:
    start = f" {name.lower()}"
    found = [number for number, names in enumerate(_MONTHS, 1) if start in f" {names}"]
    return found[0] if len(found) == 1 else None


def _by_shape(cells: Array) -> Iterator[tuple[Array, str, Array]]:
    """(row numbers, shape, code points) for each group of cells that differ only in digits."""
    for start in range(0, len(cells), _CHUNK):
        words = cells[start : start + _CHUNK]
        width = min(max(int(np.strings.str_len(words).max()), 1), _LONGEST + 1)
        try:
            characters: Array = words.astype(f"S{width}").view(np.uint8).reshape(-1, width)
        except UnicodeEncodeError:
            characters = words.astype(f"U{width}").view(np.uint32).reshape(-1, width)
        digits = characters - np.uint8(48)  # Being unsigned, what is below "0" comes out large.
        shapes = characters - digits * (digits < 10)
        if (shapes == shapes[0]).all():
            yield np.arange(start, start + len(words)), words[0].translate(_TO_SHAPE), characters
            continue
        keys = shapes.view(f"V{shapes.itemsize * width}").ravel().tolist()
        first_seen: dict[bytes, int] = {}
        groups = np.fromiter(map(first_seen.setdefault, keys, range(len(keys))), int, len(keys))
        order = np.argsort(groups, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            yield start + rows, words[rows[0]].translate(_TO_SHAPE), characters[rows]


def _read_fields(match: re.Match[str], characters: Array, rows: Array) -> dict[str, Array]:
    found = {name: text for name, text in match.groupdict().items() if text is not None}
    if len(match.string) > _LONGEST:
        raise BadCell(rows[0], "is too long for a date or time. Correct it")

    def digits(name: str) -> Array:
        value = np.zeros(len(rows))
        for column in range(*match.span(name)) if name in found else ():
            value = value * 10 + (characters[:, column] - 48)
        return value

    fields = {name: digits(name) for name in _FIELDS if name in found}
    if "name" in found:
        fields["month"] = np.full(len(rows), _month(found["name"]))
    if len(found.get("year", "")) == 2:
        fields["year"] += np.where(fields["year"] < 69, 2000, 1900)  # POSIX's rule
    if "m" in found:
        hour, minute, second = digits("h"), digits("m"), digits("s")
        wrong = (second > 60) | ((minute > 59) & ("h" in found))
        if "half" in found:
            wrong |= hour > 12
            hour = hour % 12 + 12 * (found["half"].lower() == "p")
        fraction = digits("fraction") / 10 ** len(found.get("fraction", ""))
        fields["clock_s"] = hour * 3600 + minute * 60 + second + fraction
        wrong |= (fields["clock_s"] > DAY_S) & ("year" in found)
        wrong |= (digits("zone_h") > 14) | (digits("zone_m") > 59)
        if wrong.any():
            raise BadCell(rows[wrong.argmax()], "is not a time of day. Correct it")
    if "sign" in found:
        sign = 1 if found["sign"] == "+" else -1
        fields["offset_s"] = sign * (digits("zone_h") * 3600 + digits("zone_m") * 60)
    elif "zone" in found:
        fields["offset_s"] = np.full(len(rows), _ZONE_HOURS[found["zone"].casefold()] * 3600)
    return fields


def _settle_order(fields: dict[str, Array], day_first: bool | None) -> None:
    first, second = fields["first"], fields["second"]
    unsettled = ~np.isnan(first)
    if not unsettled.any():
        return
    if day_first is None:
        proofs = np.flatnonzero((first > 12) | (second > 12))
        differ = unsettled & (first != second)
        if not len(proofs) and differ.any():
            raise AmbiguousOrder(
                differ.argmax(),
                "may have the day or the month first. Write it as YYYY-MM-DD, or say which with "
                "--day-first or --month-first (day_first= in Python)",
            )
        day_first = bool(len(proofs) and first[proofs[0]] > 12)
    day, month = (first, second) if day_first else (second, first)
    order = "day" if day_first else "month"
    _refuse(month > 12, f"is no date if the {order} comes first. Write all dates as YYYY-MM-DD")
    fields["day"][unsettled], fields["month"][unsettled] = day[unsettled], month[unsettled]


def _days(fields: dict[str, Array], dated: Array) -> Array:
    year, month, day = (np.where(dated, fields[name], 1) for name in ("year", "month", "day"))
    months = ((year - 1970) * 12 + month - 1).astype(np.int64)
    every_month = np.arange(months.min(), months.max() + 2).astype("datetime64[M]")
    starts = every_month.astype("datetime64[D]").astype(np.int64)
    months -= months.min()
    wrong = (year < 1) | (month < 1) | (month > 12) | (day < 1) | (day > np.diff(starts)[months])
    _refuse(wrong, "is not a day of the calendar. Correct it")
    return np.where(dated, starts[months] + day - 1, np.nan)


def _refuse(wrong: Array, problem: str) -> None:
    if wrong.any():
        raise BadCell(wrong.argmax(), problem)
