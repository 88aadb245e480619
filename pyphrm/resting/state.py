"""The file that carries the resting-rate filter from one run to the next.

It holds the readings, not only the filter's last estimate: a late reading changes its day's
percentile and every estimate after it, and a repeated one can only be known by the first.
"""

import base64
import json
import os
import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyphrm._typing import PathLike
from pyphrm.errors import Error, InputError
from pyphrm.sources.readings import MAX_READINGS, Readings
from pyphrm.sources.tables import text
from pyphrm.storage.output import write_whole

FORMAT, VERSION = "pyphrm-rhr-state", 1


@dataclass(frozen=True)
class State:
    readings: Readings = field(default_factory=lambda: Readings.join([]))
    settings: dict[str, Any] = field(default_factory=dict)
    timezone: str | None = None
    subject: str | None = None
    watch: Readings = field(default_factory=lambda: Readings.join([]))
    """The resting rates that a watch has worked out itself."""


def load_state(path: PathLike) -> State:
    """A file that is not there yet, or is empty, is the empty state."""
    if not os.path.exists(path) or (os.path.isfile(path) and not os.path.getsize(path)):
        return State()
    try:
        stored = json.loads(text.read_text(path)[0] if os.path.isfile(path) else "")
        version = stored["format_version"] if stored["format"] == FORMAT else None
    except (InputError, ValueError, KeyError, TypeError, RecursionError):
        version = None
    if type(version) is int and version > VERSION:
        raise InputError(f"{path} was written by a newer pyphrm. Update pyphrm.")
    try:
        if version != VERSION:
            raise ValueError
        state = State(
            _decode(stored["readings"], stored["count"]),
            {**stored["settings"]},
            stored["timezone"],
            stored["subject"],
            _decode(**stored["watch"]) if "watch" in stored else Readings.join([]),
        )
        if not all(isinstance(name, str | None) for name in (state.timezone, state.subject)):
            raise ValueError
    except (Error, ValueError, KeyError, TypeError, zlib.error):
        raise InputError(
            f"{path} is damaged, or is not a state file of `pyphrm rhr`. It was left as it is: "
            "restore it, or name a new file and give all the readings again."
        ) from None
    return state


def save_state(path: PathLike, state: State) -> None:
    stored = {
        "format": FORMAT,
        "format_version": VERSION,
        "settings": state.settings,
        "timezone": state.timezone,
        "subject": state.subject,
        "count": len(state.readings.words),
        "readings": _encode(state.readings),
    }
    if count := len(state.watch.words):
        stored["watch"] = {"count": count, "readings": _encode(state.watch)}
    with write_whole(path) as file:
        file.write(json.dumps(stored, indent=1).encode() + b"\n")


def _encode(readings: Readings) -> str:
    """Steps between the words, all lowest bytes first: that leaves long runs of zeros."""
    steps = np.diff(readings.words, prepend=np.uint64(0)).astype("<u8")
    planes = steps.view(np.uint8).reshape(-1, 8).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 1)).decode()


def _decode(readings: str, count: int) -> Readings:
    if not 0 <= count <= MAX_READINGS:
        raise ValueError
    unpacker = zlib.decompressobj()
    planes = unpacker.decompress(base64.b64decode(readings, validate=True), 8 * count + 1)
    steps = np.frombuffer(planes, np.uint8).reshape(8, count).T.copy().view("<u8")
    decoded = Readings(np.cumsum(steps, dtype=np.uint64))
    if not unpacker.eof or not decoded.is_sound():
        raise ValueError
    return decoded
