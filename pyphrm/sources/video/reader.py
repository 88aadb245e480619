"""Any video source as one stream of upright frames with rising times."""

import io
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from pyphrm import _checks
from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.sources.video.clock import Clock
from pyphrm.sources.video.frames import ArrayImages, Frame, Image

VideoSource: TypeAlias = PathLike | Array | Iterable[Any]
Progress: TypeAlias = Callable[[float, float | None], None]
"""Called with the seconds done so far, and the seconds in all where that is known."""

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp", ".ppm", ".pgm")
LONGEST_S = 24 * 3600.0
MOST_THREADS = 64


class Video:
    """A file, a folder of images, a (T, H, W, 3) array or an iterable of frames.

    Iterating reads one frame at a time; times count from the first. `fps` or `times_s` is needed
    where the source has no times of its own, and overrides those of a file. Once the frames have
    been read, `duration_s` and `warnings` are final.
    """

    def __init__(
        self,
        source: VideoSource,
        *,
        fps: float | None = None,
        times_s: Any = None,
        bgr: bool = False,
        threads: int = 1,
        progress: Progress | None = None,
        longest_s: float = LONGEST_S,
    ) -> None:
        if fps is not None and times_s is not None:
            raise InputError("Give fps or times_s, not both.")
        self._source, self._bgr, self._progress = source, bgr, progress
        self._fps = None if fps is None else _checks.positive("fps", fps)
        self._times_s = None if times_s is None else _checked_times(times_s)
        self._threads = _checks.count("threads", threads, MOST_THREADS)
        self._longest_s = longest_s
        self._is_path = isinstance(source, str | os.PathLike)
        self._expected_s: float | None = None
        self.name = os.fspath(source) if isinstance(source, str | os.PathLike) else "The video"
        self.duration_s = 0.0
        self.warnings: list[str] = []

    def __iter__(self) -> Iterator[Frame]:
        clock, report_s = Clock(), 0.0
        for number, (image, stated_s) in enumerate(self._frames()):
            time_s = clock.tell(stated_s)
            self._check_length(time_s)
            self.duration_s = time_s + time_s / max(number, 1)
            if self._progress and time_s >= report_s:
                self._progress(time_s, self._expected_s)
                report_s = time_s + 0.5
            yield Frame(image, time_s)
        if clock.repairs:
            self.warnings.append(clock.warning(self.name))

    def require_duration(self, least_s: float, reading: str) -> None:
        """After reading: refuses a recording too short for `reading`, such as "a heart rate"."""
        if self.duration_s < least_s:
            raise self.too_short(least_s, reading)

    def too_short(self, least_s: float, reading: str) -> InputError:
        shown_s = min(round(self.duration_s, 1), least_s - 0.1)
        cause = f" {self.warnings[0]}" if self.warnings else ""
        return InputError(
            f"{self.name} is {shown_s:.1f} s long; {reading} needs at least {least_s:g} s "
            f"of video.{cause}"
        )

    def _check_length(self, seconds: float) -> None:
        _checks.length(self.name, seconds, self._longest_s)

    def _frames(self) -> Iterable[Frame]:
        if not self._is_path:
            frames = self._arrays()
            count = len(frames) if hasattr(frames, "__len__") else None
            return self._timed(map(ArrayImages(self._bgr, self.warnings.append), frames), count)
        if os.path.isdir(self.name):
            from pyphrm.sources.video.decoder import read_image

            paths = image_files(self.name)
            return self._timed(map(read_image, paths), len(paths))
        if self._fps is None and self._times_s is None:
            return self._decoded(own_times=True)
        return self._timed((frame.image for frame in self._decoded(own_times=False)), None)

    def _arrays(self) -> Any:
        source: Any = self._source
        if any(hasattr(source, name) for name in ("__array__", "__dlpack__")) or isinstance(
            source, memoryview
        ):
            source = _checks.numbers("The video", source)
            if source.ndim != 4 and not (source.ndim == 3 and source.shape[2] > 4):
                raise InputError(
                    f"A video must be (frames, height, width, 3), not of shape {source.shape}."
                )
            if source.ndim == 4 and source.shape[0] in (1, 3, 4) and min(source.shape[1:]) > 4:
                source = source.swapaxes(0, 1)  # channels before time, as 3D networks take them
        if isinstance(source, io.IOBase | bytes | bytearray):
            raise InputError("A video file is given by its path, not as an open file or as bytes.")
        if not isinstance(source, Iterable):
            raise InputError(
                f"A video is a path, an array or a series of frames, not {type(source).__name__}."
            )
        return source

    def _decoded(self, own_times: bool) -> Iterator[Frame]:
        from pyphrm.sources.video.decoder import Decoder, open_file

        with open_file(self.name) as container:
            decoder = Decoder(container, self.name, self._threads, self.warnings.append)
            if own_times:
                if decoder.untimed:
                    raise InputError(
                        f"{self.name} {decoder.untimed}; give the rate of capture as fps= (--fps), "
                        "or a video that runs in real time."
                    )
                self._expected_s = decoder.duration_s
                self._check_length(decoder.duration_s or 0)
            yield from decoder

    def _timed(self, images: Iterable[Image], count: int | None) -> Iterator[Frame]:
        if self._fps is not None:
            self._expected_s = None if count is None else count / self._fps
            self._check_length(self._expected_s or 0)
            yield from (Frame(image, i / self._fps) for i, image in enumerate(images))
            return
        if self._times_s is None:
            raise InputError(f"{self.name} has no times of its own; give fps= (--fps) or times_s=.")
        self._expected_s = self._times_s[-1] - self._times_s[0]
        self._check_length(self._expected_s)
        mismatch = (
            f"times_s must have one time for each frame, but its {len(self._times_s)} times meet"
        )
        if count not in (None, len(self._times_s)):
            raise InputError(f"{mismatch} {count} frames.")
        for image, time_s in itertools.zip_longest(images, self._times_s):
            if image is None or time_s is None:
                raise InputError(f"{mismatch} {'fewer' if image is None else 'more'} frames.")
            yield Frame(image, time_s)


def _checked_times(times_s: Any) -> list[float]:
    times = _checks.numbers("times_s", times_s)
    if times.ndim != 1 or times.size == 0 or not np.isfinite(times).all():
        raise InputError("times_s must be a row of finite times in seconds, one for each frame.")
    return times.astype(float).tolist()


def image_files(folder: str) -> list[str]:
    """A folder's images in numeric order: frame2 comes before frame10."""
    names = [n for n in os.listdir(folder) if n.lower().endswith(IMAGE_SUFFIXES) and n[0] != "."]
    if not names:
        raise InputError(
            f"{folder} holds no images ({', '.join(IMAGE_SUFFIXES)}); name a video file."
        )

    def order(name: str) -> list[Any]:
        parts = re.split(r"(\d+)", name.lower())
        return [int(part) if i % 2 else part for i, part in enumerate(parts)]

    return [os.path.join(folder, name) for name in sorted(names, key=order)]
