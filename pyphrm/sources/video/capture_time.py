"""When a recording was made, from what its file says about itself."""

import contextlib
import os
import re
from datetime import UTC, datetime, timedelta, timezone

from pyphrm.errors import Error

_IN_NAME = re.compile(
    r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?:[T_ -]|_-_| at )?"
    r"(?:(\d\d)(\d\d)(\d\d)?(?:\d{3})?|(\d\d?)[-_.:h](\d\d)(?:[-_.:m](\d\d))?)(?!\d)"
    r"(?:\s?([AP])M(?![a-z]))?(Z(?![a-z])|\+\d\d:?\d\d(?!\d))?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\s?[x×]\s?\d|(?:[pik]|px|fps|hz|kbps)(?![a-z])", re.IGNORECASE)  # 1920x1080
_ZONE_STEP = timedelta(minutes=15)
_CLIP = timedelta(minutes=3)  # A name holds the start of a clip, and Android's tag its end.


def capture_time(path: str, is_video: bool) -> tuple[datetime, str]:
    """The time, and where it came from: "metadata", "name" or "modified".

    It is naive where only the local clock is known, and in UTC where only that is.
    """
    tagged = _from_tags(path) if is_video else None
    if tagged and tagged.utcoffset():
        return tagged, "metadata"
    named, certain = _from_name(path)
    if tagged and named and named.tzinfo is None:
        # The name has the local clock and the tag has UTC, so together they give the zone.
        ahead = named - tagged.replace(tzinfo=None)
        offset = round(ahead / _ZONE_STEP) * _ZONE_STEP
        if abs(offset) <= timedelta(hours=14) and abs(ahead - offset) <= _CLIP:
            return tagged.astimezone(timezone(offset)), "metadata"
    if named and (
        certain or not tagged
    ):  # Converting a file rewrites its tag, and mostly keeps its name.
        return named, "name"
    if tagged:
        return tagged, "metadata"
    return datetime.fromtimestamp(os.path.getmtime(path), UTC), "modified"


def _from_name(path: str) -> tuple[datetime | None, bool]:
    """The time, and whether it is surely one: 0012 or 1-12 after a date may as well be a count."""
    folder, name = os.path.split(path)
    for text in (name, f"{os.path.basename(folder)} {name}"):  # as in 2024-03-01/08-15-02.mp4
        if match := _IN_NAME.search(text):
            *numbers, half, zone = match.groups()
            with_seconds = bool(numbers[5] or numbers[8])
            if not with_seconds and _UNIT.match(text, match.end()):
                continue
            certain = bool(with_seconds or half or zone or len(numbers[6] or "") == 2)
            year, month, day, hour, minute, second = [*(int(n) for n in numbers if n), 0][:6]
            if half:
                hour = hour % 12 + 12 * (half.upper() == "P")
            zone = "Z" if name.startswith("PXL_") else zone  # Google's camera names files in UTC.
            with contextlib.suppress(ValueError):
                clock = datetime(year, month, day, hour, minute, second)
                return datetime.fromisoformat(clock.isoformat() + (zone or "").upper()), certain
    return None, False


def _from_tags(path: str) -> datetime | None:
    from pyphrm.sources.video.decoder import open_file

    try:
        with open_file(path) as container:
            tags = {key.lower(): value for key, value in container.metadata.items()}
    except Error:
        return None
    for key in ("com.apple.quicktime.creationdate", "creation_time"):
        with contextlib.suppress(KeyError, ValueError):
            time = datetime.fromisoformat(tags[key].strip())
            if 2000 < time.year < 2100:  # A camera whose clock was never set says 1904 to 2000.
                return time if time.tzinfo else time.replace(tzinfo=UTC)
    return None
