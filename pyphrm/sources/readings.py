"""Heart rates with their times, as a set: joining two has no order and doubles nothing."""

import datetime
import zoneinfo
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources.tables.dates import DAY_S, UNIX_RANGE_S, Stamps

MAX_READINGS = 100_000_000
MAX_EXPORT_BYTES = 64 << 30
RANGE_BPM = (25, 250)

# A reading is one 64-bit word, from the top: milliseconds since 1970, hundredths of a bpm, and
# the clock's offset from UTC in quarter hours plus 64, or 0 where the time is a bare local one.
_RATE_BITS, _ZONE_BITS = 15, 7
_QUARTER_S, _UTC, _BARE = 900, 64, 0


class Local(NamedTuple):
    """Readings by rising time, each once."""

    hour: Array
    """Whole hours since the local clock showed 1970-01-01 00:00."""
    time_s: Array
    """Since 1970, in UTC."""
    bpm: Array

    @property
    def day(self) -> Array:
        return self.hour // 24

    def daily_means(self) -> tuple[Array, Array]:
        """The days since 1970 that have readings, and the mean of each."""
        days, which = np.unique(self.day, return_inverse=True)
        return days, np.bincount(which, self.bpm) / np.bincount(which)


@dataclass(frozen=True)
class Readings:
    words: Array
    """Rising and distinct."""
    left_out: int = 0
    """How many had a blank or impossible rate or time."""

    @classmethod
    def of(cls, stamps: Stamps, bpm: Array) -> "Readings":
        bare = np.isnan(stamps.offset_s)
        offset_s = np.where(bare, 0, stamps.offset_s)
        time_s = stamps.wall_s - offset_s
        good = _possible(time_s, bpm)
        zone = np.where(bare, _BARE, np.rint(offset_s / _QUARTER_S) + _UTC)
        ms, rate, zone = (
            np.rint(x).astype(np.uint64) for x in (time_s[good] * 1e3, bpm[good] * 100, zone[good])
        )
        words = (ms << _RATE_BITS | rate) << _ZONE_BITS | zone
        return cls(_distinct(words), int(np.count_nonzero(~good)))

    @classmethod
    def of_days(cls, stamps: Stamps, bpm: Array) -> "Readings":
        """A watch's own daily figures, on their dates as written. It writes 0 for none."""
        noons_s = (np.floor(stamps.wall_s / DAY_S) + 0.5) * DAY_S
        return cls(cls.of(Stamps(noons_s, np.full(len(bpm), np.nan)), bpm).words)

    @classmethod
    def join(cls, parts: Iterable["Readings"]) -> "Readings":
        words, left_out, count = [np.empty(0, np.uint64)], 0, 0
        for part in parts:
            words.append(part.words)
            left_out, count = left_out + part.left_out, count + len(part.words)
            if count > MAX_READINGS:
                raise InputError(
                    f"The readings are over the limit of {MAX_READINGS:,}. Give fewer years."
                )
        return cls(_distinct(np.concatenate(words)), left_out)

    def is_sound(self) -> bool:
        """Whether `words`, read from a file, is what `of` could have made."""
        rising = np.all(self.words[1:] > self.words[:-1])
        return bool(rising and _possible(*_unpack(self.words)[:2]).all())

    def local(self, zone: datetime.tzinfo | None) -> Local:
        """On the clock of `zone`. Without one, a time keeps the offset that it was written with,
        and one in UTC goes to this computer's zone. A bare time keeps its date in any case.
        """
        time_s, bpm, code = _unpack(self.words)
        bare = code == _BARE
        offset_s = (code - _UTC) * float(_QUARTER_S)
        moved = ~bare if zone else code == _UTC
        offset_s[moved] = _offsets_s(time_s[moved], zone)
        wall_s = time_s[bare]
        offset_s[bare] = _offsets_s(wall_s - _offsets_s(wall_s, zone), zone)
        time_s[bare] -= offset_s[bare]
        if bare.any():
            order = np.lexsort((bpm, time_s))
            time_s, bpm, offset_s = time_s[order], bpm[order], offset_s[order]
        new = np.ones(len(bpm), bool)
        new[1:] = (np.diff(time_s) > 5e-4) | (np.diff(bpm) != 0)
        hour = np.floor((time_s + offset_s) / 3600).astype(np.int32)
        return Local(hour[new], time_s[new], bpm[new])


def check_size(size: int, label: str) -> None:
    if size > MAX_EXPORT_BYTES:
        raise InputError(
            f"{label} is over the limit of {MAX_EXPORT_BYTES >> 30} GiB, unpacked. Export less."
        )


def find_zone(name: str | None) -> datetime.tzinfo | None:
    """A zone by a name like "Europe/Berlin", "UTC" or "+05:30"; None stays None."""
    if name is None:
        return None
    try:
        return datetime.datetime.strptime(name.upper().removeprefix("UTC") or "Z", "%z").tzinfo
    except ValueError:
        pass
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        for known in zoneinfo.available_timezones():
            if known.lower() == name.lower().replace(" ", "_"):
                return zoneinfo.ZoneInfo(known)
    raise InputError(f"There is no time zone {name!r}. Name one like Europe/Berlin, or +01:00.")


def _possible(time_s: Array, bpm: Array) -> Array:
    in_time = (time_s >= UNIX_RANGE_S[0]) & (time_s <= UNIX_RANGE_S[1])
    return in_time & (bpm >= RANGE_BPM[0]) & (bpm <= RANGE_BPM[1])


def _unpack(words: Array) -> tuple[Array, Array, Array]:
    time_s = (words >> (_RATE_BITS + _ZONE_BITS)) / 1e3
    bpm = (words >> _ZONE_BITS & (1 << _RATE_BITS) - 1) / 100
    return time_s, bpm, (words & (1 << _ZONE_BITS) - 1).astype(np.int16)


def _distinct(words: Array) -> Array:
    words.sort()
    return words[np.r_[True, words[1:] != words[:-1]]] if len(words) else words


def _offsets_s(time_s: Array, zone: datetime.tzinfo | None) -> Array:
    """The zone is asked once a day, and each quarter hour only on days when its clocks change."""

    def ask(moments_s: Array) -> Array:
        utc = (datetime.datetime.fromtimestamp(s, datetime.UTC) for s in moments_s.tolist())
        offsets = (moment.astimezone(zone).utcoffset() for moment in utc)
        return np.array([offset.total_seconds() if offset else 0.0 for offset in offsets])

    if not len(time_s):
        return np.empty(0)
    days = (time_s / DAY_S).astype(np.int64)
    at_midnight = ask(np.arange(days.min(), days.max() + 2) * DAY_S)
    days -= days.min()
    offsets_s = at_midnight[days]
    changing = offsets_s != at_midnight[days + 1]
    quarters, which = np.unique(time_s[changing] // _QUARTER_S, return_inverse=True)
    offsets_s[changing] = ask(quarters * _QUARTER_S)[which]
    return offsets_s
