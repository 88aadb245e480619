"""Finds what a path holds: a manifest, or a public data set by the names of its files."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from pyphrm._typing import PathLike
from pyphrm.errors import FileError, InputError
from pyphrm.evaluate import manifest
from pyphrm.evaluate.dataset import DataSet
from pyphrm.evaluate.measurements import Measurement
from pyphrm.evaluate.public_sets import LAYOUTS, VIDEO_SUFFIXES, Layout
from pyphrm.sources.files import natural_order

DEEPEST = 4
MOST_FOLDERS = 100_000


def find_dataset(data: PathLike, measurement: Measurement) -> DataSet:
    """From a manifest, its folder, or a public data set's folder or one of its videos."""
    if not isinstance(data, str | os.PathLike):
        raise InputError(f"The data set must be a path, not {type(data).__name__}.")
    root = Path(data)
    if not root.exists():
        raise FileError(f"{root} does not exist; name a data set's folder or a manifest.")
    if root.is_file() and root.suffix.lower() in (*VIDEO_SUFFIXES, ".mat"):
        return _one_video(root, measurement.name)
    for path in (root, root / "manifest.csv"):
        if path.is_file():
            return manifest.read_manifest(path, measurement)
    found, listed = (
        _by_layout(root, _files(root.absolute()), measurement.name),
        root / "windows.csv",
    )
    if listed.is_file() and measurement.name == "hr":
        return manifest.only_listed(found, listed)
    return found


def _one_video(video: Path, measurement: str) -> DataSet:
    folder = video.absolute().parent
    beside = [video.absolute()] if video.suffix.lower() == ".mat" else folder.iterdir()
    with contextlib.suppress(InputError):
        found = _by_layout(folder, beside, measurement)
        if own := tuple(each for each in found.recordings if each.source.path.samefile(video)):
            return DataSet(found.layout, own)
    raise InputError(
        f"{video} has no reference beside it in a known layout; list it in a manifest, with the "
        "columns recording and reference, and name that instead."
    )


def _by_layout(root: Path, files: Iterable[Path], measurement: str) -> DataSet:
    recordings, layouts, warnings, unsuited = [], set(), [], None
    for layout, path, match in _matches(files):
        if measurement not in layout.measurements:
            unsuited = unsuited or layout
            continue
        try:
            recording = layout.read(path, match)
        except InputError as error:
            warnings.append(f"Left out: {error}")
            continue
        name = os.path.relpath(recording.name, root).replace(os.sep, "/")
        recordings.append(replace(recording, name=path.parent.name if name == "." else name))
        layouts.add(layout.name)
    if recordings:
        return DataSet(" and ".join(sorted(layouts)), tuple(recordings), tuple(warnings))
    if unsuited and not warnings:
        raise InputError(
            f"{root} looks like {unsuited.name}, which needs --measurement "
            f"{' or '.join(unsuited.measurements)}; for {measurement}, give a manifest."
        )
    known = ", ".join(dict.fromkeys(layout.name for layout in LAYOUTS))
    raise InputError(
        f"{root} holds no data set in a known layout ({known}); list its recordings in a "
        f"manifest.csv, with the columns recording and reference. {' '.join(warnings[:1])}".strip()
    )


def _matches(files: Iterable[Path]) -> Iterator[tuple[Layout, Path, re.Match[str]]]:
    for path in files:
        for layout in LAYOUTS:
            if match := re.fullmatch(layout.pattern, path.name, re.IGNORECASE):
                yield layout, path, match


def _files(root: Path) -> Iterator[Path]:
    for count, (folder, inner, names) in enumerate(os.walk(root, followlinks=True)):
        if count > MOST_FOLDERS:
            raise InputError(
                f"{root} holds over {MOST_FOLDERS:,} folders; name the data set's own."
            )
        deeper = len(Path(folder).parts) - len(root.parts) < DEEPEST
        inner[:] = sorted((n for n in inner if deeper and n[0] != "."), key=natural_order)
        chosen = (name for name in names if not name.endswith(".png"))
        yield from (Path(folder, name) for name in sorted(chosen, key=natural_order))
