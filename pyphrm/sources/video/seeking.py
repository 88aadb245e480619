"""Moves a decoder to just before a time, so that what comes earlier is never decoded."""

import contextlib
from typing import Any

import av

from pyphrm.errors import InputError
from pyphrm.sources.video.decoder import Decoder

_BACK_S = (0, 1, 4, 16, 64)
"""An index may be coarse, and the frames just before a key frame may need the one before it."""
# A transport stream's times can start anew anywhere, so only reading it tells how far in one is.
_UNSAFE = av.format.Flags.ts_discont.value | av.format.Flags.no_timestamps.value


def seek(container: Any, decoder: Decoder, start_s: float) -> float | None:
    """The time of the file's first frame, if `decoder` now stands at or before `start_s` after it.

    After None the decoder is spent, and the file must be read from its beginning.
    """
    if container.format.flags & _UNSAFE:
        return None
    first_s = next(iter(decoder)).time_s
    for back_s in (each for each in _BACK_S if each < start_s):
        with contextlib.suppress(av.FFmpegError, OSError, OverflowError, InputError):
            container.seek(at := round((first_s + start_s - back_s) * av.time_base))
            landed_s = next(iter(decoder)).time_s - first_s
            if landed_s <= 0:
                break
            if landed_s <= start_s:
                container.seek(at)
                return first_s
    return None
