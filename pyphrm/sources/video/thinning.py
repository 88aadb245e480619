"""Leaves frames undecoded where no other frame is built on them and a heart rate can spare them."""

import bisect
import heapq
from collections.abc import Callable
from typing import Any

LONGEST_GAP_S = 0.085
"""Twelve frames a second hold a pulse of 180 bpm and its second harmonic without aliasing."""
EDGE_S = 0.15
"""Every frame this near to an end is kept, so that a recording is as long as it was."""
_REMEMBERED = 32


def _spare_in_h264(header: int) -> bool | None:
    kind = header & 31
    return None if kind in (6, 9) else kind == 1 and not header & 0x60


def _spare_in_hevc(header: int) -> bool | None:
    kind = header >> 1 & 63
    return None if kind in (35, 39) else kind in (0, 2)


def _layout(codec: Any) -> tuple[Callable[[int], bool | None], int] | None:
    """What a unit's first byte says (None for a note before the picture), and its length's size.

    They are known for H.264 and HEVC as MP4 and Matroska hold them (ISO/IEC 14496-15).
    """
    record = codec.extradata or b""
    if codec.name == "h264" and len(record) > 4 and record[0] == 1:
        return _spare_in_h264, (record[4] & 3) + 1
    # With temporal layers, a frame that its own layer can spare may be needed by a higher one.
    if codec.name == "hevc" and len(record) > 21 and record[0] == 1 and record[21] >> 3 & 7 == 1:
        return _spare_in_hevc, (record[21] & 3) + 1
    return None


class Thinner:
    """Judges a stream's packets in the order of coding, so the decoder's threads change nothing."""

    def __init__(self, stream: Any, fps: float, start_s: float, end_s: float) -> None:
        self._layout = _layout(stream.codec_context)
        self._tick_s, self._interval_s = float(stream.time_base), 1 / fps
        self._start_s, self._end_s = start_s, end_s
        self._kept_s: list[float] = []
        self._dropped_s: list[float] = []

    def drops(self, packet: Any) -> bool:
        if self._layout is None or packet.pts is None:
            return False
        time_s, kept_s = packet.pts * self._tick_s, self._kept_s
        place = bisect.bisect(kept_s, time_s)
        # If this one goes, the one after it is the next that could be kept.
        next_s = time_s + max(self._interval_s, (packet.duration or 0) * self._tick_s)
        if (
            place
            and next_s - kept_s[place - 1] <= LONGEST_GAP_S
            and abs(time_s - self._start_s) > EDGE_S < abs(time_s - self._end_s)
            and self._is_spare(memoryview(packet))
        ):
            heapq.heappush(self._dropped_s, time_s)
            return True
        kept_s.insert(place, time_s)
        del kept_s[:-_REMEMBERED]
        return False

    def dropped_before(self, time_s: float) -> int:
        """Of those that no earlier call has counted."""
        count = 0
        while self._dropped_s and self._dropped_s[0] < time_s:
            heapq.heappop(self._dropped_s)
            count += 1
        return count

    def _is_spare(self, data: memoryview) -> bool:
        assert self._layout is not None
        (judge, size), at = self._layout, 0
        while at + size < len(data):
            if (spare := judge(data[at + size])) is not None:
                return spare
            at += size + int.from_bytes(data[at : at + size], "big")
        return False
