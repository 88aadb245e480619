"""The CPU time of ten seconds from the middle of an hour's video, over that of a ten-second file.

Seeking lands on the key frame before the start, and decodes from there. Phones write a key frame
each second. The encoder x264 writes one every 250 frames, unless it is told otherwise.
"""

import functools
import tempfile
import time
from pathlib import Path

import pyphrm
from pyphrm.simulate.codec import Codec, repeat_video, write_video
from pyphrm.simulate.face import FaceClip, Scene

PIECE_S, FPS, ROUNDS = 10, 30, 3
# Frames between key frames, and the start. The last starts just before a key frame: the worst.
CASES = {30: [1800.5], 250: [1804.0, 1808.3]}


def least_cpu_s(calls: list) -> list[float]:
    """Of rounds in turns, after one that loads the models."""

    def timed(call) -> float:
        start = time.process_time()
        assert round(call().duration_s) == PIECE_S
        return time.process_time() - start

    calls[0]()
    return list(map(min, zip(*(map(timed, calls) for _ in range(ROUNDS)), strict=True)))


def main() -> None:
    frames = list(FaceClip(Scene(bpm=72, seconds=PIECE_S, size=(480, 640), face_px=150)))
    for spacing, starts_s in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            short, hour = Path(folder, "short.mp4"), Path(folder, "hour.mp4")
            options = {"b": "1M", "preset": "veryfast", "g": str(spacing), "sc_threshold": "0"}
            write_video(short, frames, FPS, Codec(options=options))
            repeat_video(short, PIECE_S, hour, 3600 // PIECE_S)
            calls = [functools.partial(pyphrm.heart_rate, short)] + [
                functools.partial(pyphrm.heart_rate, hour, start_s=s, end_s=s + PIECE_S)
                for s in starts_s
            ]
            whole_s, *parts_s = least_cpu_s(calls)
        for start_s, part_s in zip(starts_s, parts_s, strict=True):
            print(
                f"a key frame every {spacing} frames, from {start_s} s: {part_s:.2f} CPU-s "
                f"against {whole_s:.2f}, or {part_s / whole_s:.2f} times"
            )


if __name__ == "__main__":
    main()
