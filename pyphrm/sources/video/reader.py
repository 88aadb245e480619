"""Any video source as one stream of upright frames with rising times."""

import contextlib
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from pyphrm import _checks
from pyphrm.errors import InputError
from pyphrm.sources.files import File, natural_order
from pyphrm.sources.samples import Timing
from pyphrm.sources.source import AnySource, Source, resolve
from pyphrm.sources.video.clock import Clock
from pyphrm.sources.video.frames import ArrayImages, Frame, Image

VideoSource: TypeAlias = AnySource
Progress: TypeAlias = Callable[[float, float | None], None]
"""Called with the seconds done so far, and the seconds in all where that is known."""

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp", ".ppm", ".pgm")
LONGEST_S = 24 * 3600.0
MOST_THREADS = 64
_MISSING: Any = object()
_TICK_S = 6e-4
"""Containers round times to a millisecond."""


class Video:
    """A file in any form, a folder of images, a (T, H, W, 3) array or an iterable of frames.

    Iterating reads one frame at a time, from `start_s` to `end_s`; times count from the first of
    them. `fps` or `times_s` is needed where the source has no times of its own, and overrides those
    of a file. Once the frames have been read, `duration_s` and `warnings` are final. With `thin`, a
    file at its own times gives as few as 12 frames a second, where that saves decoding the others.
    """

    def __init__(
        self,
        source: VideoSource | Source,
        *,
        fps: float | None = None,
        times_s: Any = None,
        start_s: float | None = None,
        end_s: float | None = None,
        bgr: bool = False,
        threads: int = 1,
        progress: Progress | None = None,
        longest_s: float = LONGEST_S,
        thin: bool = False,
    ) -> None:
        timing = Timing("fps", fps, times_s, start_s, end_s)
        self._fps, self._part = timing.rate, timing.part
        self._times_s = None if times_s is None else _checked_times(times_s)
        self._threads = _checks.count("threads", threads, MOST_THREADS)
        self._source, self._bgr, self._progress = resolve(source), bgr, progress
        self._longest_s, self._thin = longest_s, thin
        self._decoder: Any = None
        self._expected_s: float | None = None
        self._whole_name = self._source.name or "The video"
        self.name = self._part.label(self._whole_name)
        self.duration_s = 0.0
        self.left_out = 0
        """How many frames `thin` has left out."""
        self.warnings: list[str] = []

    def __iter__(self) -> Iterator[Frame]:
        clock, report_s, number = Clock(), 0.0, -1
        try:
            for number, (image, stated_s) in enumerate(self._frames()):
                time_s = clock.tell(stated_s)
                if time_s > self._longest_s:
                    self._check_length(time_s)
                if number and self._decoder:
                    self.left_out += self._decoder.left_out
                self.duration_s = time_s + time_s / max(number + self.left_out, 1)
                if self._progress and time_s >= report_s:
                    self._progress(time_s, self._expected_s)
                    report_s = time_s + 0.5
                yield Frame(image, time_s)
        except InputError as error:
            if number >= 0:
                raise
            from pyphrm.sources import kinds

            raise kinds.pointed(error, self._source, kinds.VIDEO) from error.__cause__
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

    def _expect(self, whole_s: float | None) -> None:
        self._expected_s = None if whole_s is None else self._part.length_s(whole_s)
        self._check_length(self._expected_s or 0)

    def _frames(self) -> Iterable[Frame]:
        if (file := self._source.file) is None:
            return self._timed(self._arrays(), ArrayImages(self._bgr, self.warnings.append))
        if file.is_folder:
            from pyphrm.sources.video.decoder import read_image

            return self._timed(image_files(file.name), read_image)
        if self._fps is None and self._times_s is None:
            return self._decoded_part(file)
        return self._timed(self._decoded(file), lambda frame: frame.image)

    def _arrays(self) -> Any:
        source = self._source.data
        if self._source.has_columns:
            raise InputError("A video is a file, an array or a series of frames, not a table.")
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
        if not isinstance(source, Iterable):
            raise InputError(
                f"A video is a path, an array or a series of frames, not {type(source).__name__}."
            )
        return source

    @contextlib.contextmanager
    def _opened(self, file: File) -> Iterator[tuple[Any, Any]]:
        from pyphrm.sources.video.decoder import Decoder, open_file

        with open_file(file) as container:
            yield container, Decoder(container, file.name, self._threads, self.warnings.append)

    def _decoded(self, file: File) -> Iterator[Frame]:
        with self._opened(file) as (_, decoder):
            yield from decoder

    def _decoded_part(self, file: File) -> Iterator[Frame]:
        """At the file's own times."""
        with self._opened(file) as (container, decoder):
            if decoder.untimed:
                raise InputError(
                    f"{file.name} {decoder.untimed}; give the rate of capture as fps= (--fps), "
                    "or a video that runs in real time."
                )
            self._expect(decoder.duration_s)
            if not (self._part.start_s and file.can_seek):
                self._start_thinning(decoder)
                yield from decoder if self._part.is_whole else self._within_part(decoder)
                return
            from pyphrm.sources.video.seeking import seek

            first_s = seek(container, decoder, self._part.start_s)
            self.warnings.clear()  # They are of the frames that were tried.
            if first_s is not None:
                self._start_thinning(decoder)
                yield from self._within_part(decoder, first_s)
                return
        with self._opened(file) as (_, decoder):
            self._start_thinning(decoder)
            yield from self._within_part(decoder)

    def _start_thinning(self, decoder: Any) -> None:
        if self._thin:
            decoder.thin(self._part.start_s, self._part.end_s)
            self._decoder = decoder

    def _within_part(
        self, frames: Iterable[Frame], first_s: float | None = None
    ) -> Iterator[Frame]:
        """`first_s` is the time of the file's first frame, where `frames` start later."""
        part, clock, found = self._part, Clock(), False
        since_s = 0.0 if first_s is None else clock.tell(first_s)
        for frame in frames:
            if (since_s := clock.tell(frame.time_s)) >= part.end_s - _TICK_S:
                return
            if since_s >= part.start_s - _TICK_S:
                if not found and since_s > part.start_s + 1:
                    self.warnings.append(f"{self.name} has no frames before {since_s:.1f} s.")
                found = True
                yield frame
        if not found:
            raise part.past_the_end(self._whole_name, since_s)

    def _timed(self, items: Any, view: Callable[[Any], Image]) -> Iterator[Frame]:
        """At the caller's times. What lies outside the part is not looked at."""
        count = len(items) if hasattr(items, "__len__") else None
        fps, times_s, part = self._fps, self._times_s, self._part
        if fps is not None:
            self._expect(None if count is None else count / fps)
            rows, number = part.at_rate(fps), -1
            for number, item in enumerate(itertools.islice(items, rows.stop)):
                if number >= rows.start:
                    yield Frame(view(item), (number - rows.start) / fps)
            if rows.start and number < rows.start < rows.stop:
                raise part.past_the_end(self._whole_name, (number + 1) / fps)
            return
        if times_s is None:
            raise InputError(f"{self.name} has no times of its own; give fps= (--fps) or times_s=.")
        self._expect(times_s[-1] - times_s[0])
        mismatch = f"times_s must have one time for each frame, but its {len(times_s)} times meet"
        if count not in (None, len(times_s)):
            raise InputError(f"{mismatch} {count} frames.")
        rows = part.among(self._whole_name, np.array(times_s))
        pairs = itertools.zip_longest(items, times_s, fillvalue=_MISSING)
        stop = None if rows.stop == len(times_s) else rows.stop
        for item, time_s in itertools.islice(pairs, rows.start, stop):
            if item is _MISSING or time_s is _MISSING:
                raise InputError(f"{mismatch} {'fewer' if item is _MISSING else 'more'} frames.")
            yield Frame(view(item), time_s)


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
    return [os.path.join(folder, name) for name in sorted(names, key=natural_order)]
