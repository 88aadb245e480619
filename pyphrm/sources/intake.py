"""The one way in. A method asks for a pulse, a fingertip's light or three axes, and gets them
checked and cut to the chosen part. A video is `video.reader.Video`, and timed readings come from
`reading_sources.ReadingSources`.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from pyphrm import _checks
from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.sources import kinds
from pyphrm.sources.acceleration import acceleration_in, read_acceleration
from pyphrm.sources.accelerometer import Axes, as_axes
from pyphrm.sources.beats import Beats, beats_in
from pyphrm.sources.pulse import read_pulse
from pyphrm.sources.samples import Needs, Samples, Timing, blank_warning, rising, without_blanks
from pyphrm.sources.source import Source, resolve
from pyphrm.sources.tables.columns import Columns, as_columns
from pyphrm.sources.tables.sample_times import time_column
from pyphrm.sources.tables.table import Table, read_table
from pyphrm.sources.trace import as_levels, colour_columns, read_trace
from pyphrm.sources.video.frames import check_size
from pyphrm.sources.video.reader import LONGEST_S, Progress, Video


def pulse(
    source: Any,
    needs: Needs,
    timing: Timing,
    *,
    column: str | None = None,
    bgr: bool = False,
    threads: int = 1,
    progress: Progress | None = None,
) -> Video | Samples | Beats:
    """A video; a wave (T,), with NaN for a blank; colours (T, 3) as from `light`; or beats."""
    if not isinstance(column, str | None):
        raise InputError(f"column must be the name of a table's column, not {column!r}.")
    given = resolve(source)
    with kinds.pointing(given, kinds.VIDEO, kinds.COLOURS, kinds.PULSE, kinds.BEATS):
        table = None if given.is_video else _table(given, column is None)
        if table is None and column is not None:
            raise InputError(
                f"column={column!r} names a table's column, but {given.name or 'the source'} is "
                f"{'a video' if given.is_video else 'an array'}; leave it out."
            )
        if given.is_video:
            return _video(given, timing, bgr, threads, progress, min(needs.longest_s, LONGEST_S))
        if table is None:
            return _pulse_of_array(given, needs, timing, bgr)
        if column is None and sum(map(bool, colour_columns(table))) >= 2:
            return _colours(given, table, needs, timing, bgr)
        if not timing.is_given and (beats := beats_in(table, column)):
            return beats.cut(timing.part)
        wave = read_pulse(table, column, timed=not timing.is_given)
        return _wave(timing.samples(table.label, *wave), needs)


def light(
    source: Any,
    needs: Needs,
    timing: Timing,
    *,
    bgr: bool = False,
    threads: int = 1,
    progress: Progress | None = None,
) -> Video | Samples:
    """A video; mean colours (T, 3) from 0 to 255; or (T, H, W, 3) bytes that lie in memory."""
    given = resolve(source)
    with kinds.pointing(given, kinds.VIDEO, kinds.COLOURS):
        if not given.is_video:
            return _colours(given, _table(given), needs, timing, bgr)
        frames = given.data
        is_bytes = isinstance(frames, np.ndarray) and frames.dtype == np.uint8
        if not (is_bytes and frames.shape[3:] == (3,) and frames.size):
            return _video(given, timing, bgr, threads, progress, needs.longest_s)
        check_size(*frames.shape[1:3])
        samples = timing.samples(given.name or "The video", frames[..., ::-1] if bgr else frames)
        needs.check(samples := rising(without_blanks(samples)))
        if progress:
            progress(samples.duration_s, samples.duration_s)
        return samples


def axes(source: Any, needs: Needs, timing: Timing) -> Axes:
    """An accelerometer's three axes."""
    given, timed = resolve(source), not timing.is_given
    name = given.name or "The recording"
    with kinds.pointing(given, kinds.AXES):
        if given.file:
            values, own_s, unit = read_acceleration(given.file, timed=timed)
        elif (table := _table(given)) is not None:
            name, (values, own_s, unit) = table.label, acceleration_in(table, timed)
        else:
            values, own_s, unit = _in_threes(name, given.data, "(samples, 3)"), None, None
        return as_axes(timing.samples(name, values, own_s), unit, needs)


def _table(given: Source, may_be_array: bool = True) -> Table | None:
    """None for an array. A data frame of three unnamed rows is one that lies on its side."""
    if given.file:
        return read_table(given.file)
    if not given.has_columns:
        return None
    table = as_columns(given.data, given.name or "The table")
    lying = not table.has_header and len(table) in (1, 3) and len(table.names) > 4
    return None if lying and may_be_array else table


def _video(
    given: Source,
    timing: Timing,
    bgr: bool,
    threads: int,
    progress: Progress | None,
    longest_s: float,
) -> Video:
    return Video(
        given,
        fps=timing.rate,
        times_s=timing.times_s,
        start_s=timing.part.start_s,
        end_s=timing.part.end_s,
        bgr=bgr,
        threads=threads,
        progress=progress,
        longest_s=longest_s,
    )


def _pulse_of_array(given: Source, needs: Needs, timing: Timing, bgr: bool) -> Samples | Beats:
    name = given.name or "The pulse"
    values = _checks.numbers(name, given.data)
    is_row = values.ndim == 1 or 1 in values.shape
    if not timing.is_given and (is_row or values.shape[1:] == (2,)):
        columns = [values.ravel()] if is_row else list(values.T)
        if beats := beats_in(Columns(given.name or "The array", None, columns), None):
            return beats.cut(timing.part)
    if is_row:
        return _wave(timing.samples(name, values.ravel().astype(float)), needs)
    if 3 not in values.shape:
        raise InputError(
            f"A pulse is (samples,) and a fingertip's trace (frames, 3), not {values.shape}."
        )
    return _colours(given, None, needs, timing, bgr)


def _wave(samples: Samples, needs: Needs) -> Samples:
    needs.check(samples := rising(without_blanks(samples)))
    if blank := int(np.count_nonzero(~np.isfinite(samples.values))):
        samples.warnings.append(blank_warning(samples.name, blank))
    return samples


def _colours(
    given: Source, table: Table | None, needs: Needs, timing: Timing, bgr: bool
) -> Samples:
    if table is None or (not given.file and _is_bare_colours(table)):
        name = given.name or "The trace"
        data = given.data if table is None else np.transpose(list(map(table.numbers, table.names)))
        rgb = _in_threes(name, data, "(frames, 3) RGB")
        samples = timing.samples(name, rgb[:, ::-1] if bgr else rgb)
    else:
        samples = timing.samples(table.label, *read_trace(table, timed=not timing.is_given))
    samples = rising(without_blanks(samples, np.isfinite(samples.values).all(axis=1)))
    needs.check(samples)
    return replace(samples, values=as_levels(samples.values))


def _is_bare_colours(table: Table) -> bool:
    """Three columns in memory whose names say nothing count by their order, as an array's do."""
    if len(table.names) != 3 or table.clock:
        return False
    return not table.has_header or not (time_column(table) or kinds.of_table(table))


def _in_threes(name: str, data: Any, shape: str) -> Array:
    values = _checks.numbers(name, data)
    if values.ndim == 2 and len(values) == 3 < values.shape[1]:
        values = values.T
    if values.shape == (0,):
        values = values.reshape(0, 3)
    if values.ndim != 2 or values.shape[1] != 3:
        raise InputError(f"{name} must be a table or a {shape} array, not of shape {values.shape}.")
    return values.astype(float)
