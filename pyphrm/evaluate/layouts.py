"""Public data sets, found by the names of their files. docs/evaluate.md gives each one's source."""

import json
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pyphrm._typing import Array, PathLike
from pyphrm.errors import FileError, InputError
from pyphrm.evaluate import manifest
from pyphrm.evaluate.dataset import DataSet, Recording, Source, Stretch
from pyphrm.evaluate.measurements import Measurement
from pyphrm.evaluate.references import HEART, Fault, Reference, Wave
from pyphrm.evaluate.scores import natural_order
from pyphrm.evaluate.skin_tone import with_skin_tone
from pyphrm.io.matlab import read_variable, read_variables
from pyphrm.io.table import read_table
from pyphrm.io.text import read_text
from pyphrm.io.video import image_files

DEEPEST = 4
MOST_FOLDERS = 100_000
_VIDEO_SUFFIXES = (".avi", ".mp4", ".mkv", ".mov", ".webm")
_PHYS_TASKS = {"1": "rest", "2": "speech", "3": "arithmetic"}
_PURE_TASKS = (
    "steady",
    "talking",
    "slow translation",
    "fast translation",
    "small rotation",
    "medium rotation",
)
_MMPD_LABELS = {"skin_color": "fitzpatrick", "glasser": "glasses"} | {
    name: name for name in ("light", "motion", "exercise", "gender", "hair_cover", "makeup")
}


def find_dataset(data: PathLike, measurement: Measurement) -> DataSet:
    """From a manifest, a folder that holds `manifest.csv`, or a public data set's folder."""
    if not isinstance(data, str | os.PathLike):
        raise InputError(f"The data set must be a path, not {type(data).__name__}.")
    root = Path(data)
    if not root.exists():
        raise FileError(f"{root} does not exist; name a data set's folder or a manifest.")
    for path in (root, root / "manifest.csv"):
        if path.is_file():
            return manifest.read_manifest(path, measurement)

    recordings, layouts, warnings = [], set(), []
    for path in _files(root.absolute()):
        for layout, pattern, read in _LAYOUTS:
            if match := re.fullmatch(pattern, path.name, re.IGNORECASE):
                try:
                    recording = read(path, match)
                except InputError as error:
                    warnings.append(f"Left out: {error}")
                    continue
                name = os.path.relpath(recording.name, root).replace(os.sep, "/")
                recordings.append(
                    replace(recording, name=path.parent.name if name == "." else name)
                )
                layouts.add(layout)
    if not recordings:
        known = ", ".join(dict.fromkeys(layout for layout, _, _ in _LAYOUTS))
        raise InputError(
            f"{root} holds no data set in a known layout ({known}); list its recordings in a "
            f"manifest.csv, with the columns recording and reference. {' '.join(warnings[:1])}"
        )
    if measurement.name not in ("hr", "hrv"):
        raise InputError(
            f"{root} is read for its face video; for {measurement.name}, give a manifest."
        )
    found = DataSet(" and ".join(sorted(layouts)), tuple(recordings), tuple(warnings))
    listed = root / "windows.csv"
    return (
        manifest.only_listed(found, listed)
        if listed.is_file() and measurement.name == "hr"
        else found
    )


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


def _recording(
    at: Path, participant: str, source: Source, pulse: Callable[[], Reference], **groups: str
) -> Recording:
    return Recording(str(at), participant, source, (Stretch(pulse, groups=with_skin_tone(groups)),))


def _video(folder: Path, stem: str) -> Path:
    for suffix in _VIDEO_SUFFIXES:
        if (path := folder / f"{stem}{suffix}").is_file():
            return path
    raise InputError(f"{folder} has a reference, but no {stem}.avi.")


def _pulse_at(values: Array, fs: float) -> Reference:
    return Wave(values.ravel(), np.arange(values.size) / fs, HEART)


def _ubfc_1(path: Path, _: re.Match[str]) -> Recording:
    def pulse() -> Reference:
        table = read_table(path)
        if len(table.names) < 4:
            raise Fault("not the four columns time, rate, saturation and pulse")
        return Wave(table.numbers(table.names[3]), table.numbers(table.names[0]) / 1000, HEART)

    return _recording(path.parent, path.parent.name, Source(_video(path.parent, "vid")), pulse)


def _ubfc_2(path: Path, _: re.Match[str]) -> Recording:
    """Of the three rows only the first, the pulse at each frame, can be trusted."""
    video = _video(path.parent, "vid")

    def pulse() -> Reference:
        from pyphrm.io.decoder import Decoder, open_file

        first_row = read_text(path, None)[0].strip().partition("\n")[0]
        try:
            values = np.array(first_row.split(), float)
        except ValueError:
            raise Fault("its first row is not numbers between spaces") from None
        with open_file(str(video)) as container:
            return _pulse_at(values, Decoder(container, str(video), 1, print).fps)

    return _recording(path.parent, path.parent.name, Source(video), pulse)


def _ubfc_phys(path: Path, match: re.Match[str]) -> Recording:
    def pulse() -> Reference:
        table = read_table(path)
        return _pulse_at(table.numbers(table.names[0]), 64)  # an Empatica E4

    video = _video(path.parent, f"vid_{match[1]}")
    task = _PHYS_TASKS[match[3]]
    return _recording(path.with_name(match[1]), match[2], Source(video), pulse, task=task)


def _pure(path: Path, match: re.Match[str]) -> Recording:
    """Frames and oximeter share one clock; each frame's time in ns is in its name."""
    folder = path.with_suffix("")
    if not folder.is_dir():
        raise InputError(f"{path} has no folder {folder.name} of frames beside it.")
    stamps = [re.fullmatch(r"Image(\d{19})", Path(name).stem) for name in image_files(str(folder))]
    frames_ns = np.array([float(stamp[1]) for stamp in stamps if stamp])
    if len(frames_ns) < len(stamps):
        raise InputError(f"{folder} holds images that are not named Image<time in ns>.")

    def pulse() -> Reference:
        try:
            rows = json.loads(path.read_bytes())["/FullPackage"]
            pairs = [(row["Timestamp"], row["Value"]["waveform"]) for row in rows]
            times_ns, values = np.array(pairs, float).T
        except (KeyError, TypeError, ValueError, RecursionError):
            raise Fault("no /FullPackage of timestamps and waveform values") from None
        return Wave(values, (times_ns - frames_ns[0]) / 1e9, HEART)

    source = Source(folder, {"times_s": (frames_ns - frames_ns[0]) / 1e9})
    at = path.parent if path.parent.name == folder.name else folder
    return _recording(at, match[1], source, pulse, task=_PURE_TASKS[int(match[2]) - 1])


def _labels(path: Path, names: dict[str, str]) -> dict[str, str]:
    def text(value: Any) -> str:
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)

    found = read_variables(path, list(names))
    return {names[name]: text(value.flat[0]) for name, value in found.items() if value.size}


def _pulse_in(path: Path, variable: str, fs: float) -> Reference:
    return _pulse_at(read_variable(path, variable), fs)


def _mmpd(path: Path, match: re.Match[str]) -> Recording:
    labels = _labels(path, _MMPD_LABELS)
    if labels.get("motion") == "Watching Videos":  # a slip in the set's first release
        labels["motion"] = "Walking"
    source, pulse = Source(path, {"fps": 30.0}, ("video",)), partial(_pulse_in, path, "GT_ppg", 30)
    return _recording(path.with_suffix(""), f"subject{match[1]}", source, pulse, **labels)


def _cohface(path: Path, _: re.Match[str]) -> Recording:
    source, pulse = Source(_video(path.parent, "data")), partial(_pulse_in, path, "pulse", 256)
    labels = _labels(path, {"illumination": "light"})
    return _recording(path.parent, path.parent.parent.name, source, pulse, **labels)


def _scamps(path: Path, _: re.Match[str]) -> Recording:
    source = Source(path, {"fps": 30.0}, ("RawFrames", "Xsub"))
    return _recording(
        path.with_suffix(""), path.stem, source, partial(_pulse_in, path, "d_ppg", 30)
    )


_LAYOUTS = (
    ("UBFC-rPPG", r"gtdump\.xmp", _ubfc_1),
    ("UBFC-rPPG", r"ground_truth\.txt", _ubfc_2),
    ("UBFC-Phys", r"bvp_((s\d+)_T([123]))\.csv", _ubfc_phys),
    ("PURE", r"(\d\d)-(0[1-6])\.json", _pure),
    ("MMPD", r"p(\d+)_\d+\.mat", _mmpd),
    ("COHFACE", r"data\.hdf5", _cohface),
    ("SCAMPS", r"P\d{6}\.mat", _scamps),
)
