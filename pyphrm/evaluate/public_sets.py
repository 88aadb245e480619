"""How each public data set keeps a recording. docs/evaluate.md gives each one's source."""

import contextlib
import json
import math
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.evaluate.dataset import Recording, Source, Stretch
from pyphrm.evaluate.references import HEART, Beats, Fault, Reference, Unaligned, Wave
from pyphrm.evaluate.skin_tone import with_skin_tone
from pyphrm.sources.tables.matlab import read_variable, read_variables
from pyphrm.sources.tables.table import read_table
from pyphrm.sources.tables.text import read_text
from pyphrm.sources.video.reader import image_files

VIDEO_SUFFIXES = (".avi", ".mp4", ".mkv", ".mov", ".webm")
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


class Layout(NamedTuple):
    name: str
    pattern: str
    """Of the name of one file of each recording."""
    read: Callable[[Path, re.Match[str]], Recording]
    measurements: tuple[str, ...] = ("hr", "hrv")


def _recording(
    at: Path, participant: str, source: Source, truth: Callable[[], Reference], **groups: str
) -> Recording:
    return Recording(str(at), participant, source, (Stretch(truth, groups=with_skin_tone(groups)),))


def _video(folder: Path, stem: str) -> Path:
    for suffix in VIDEO_SUFFIXES:
        if (path := folder / f"{stem}{suffix}").is_file():
            return path
    raise InputError(f"{folder} has a reference, but no {stem}.avi.")


def _beside(path: Path, name: str) -> Path:
    if not path.with_name(name).is_file():
        raise InputError(f"{path} has no {name} beside it.")
    return path.with_name(name)


def _number_rows(path: Path) -> list[Array]:
    """Up to the first line that is not numbers between spaces."""
    rows = []
    with contextlib.suppress(ValueError):
        for line in filter(str.strip, read_text(path)[0].splitlines()):
            rows.append(np.array(line.split(), float))
    if not rows:
        raise Fault("it does not start with numbers between spaces")
    return rows


def _ubfc_1(path: Path, _: re.Match[str]) -> Recording:
    def pulse() -> Reference:
        table = read_table(path)
        if len(table.names) < 4:
            raise Fault("not the four columns time, rate, saturation and pulse")
        return Wave(table.numbers(table.names[3]), table.numbers(table.names[0]) / 1000, HEART)

    return _recording(path.parent, path.parent.name, Source(_video(path.parent, "vid")), pulse)


def _ubfc_2(path: Path, _: re.Match[str]) -> Recording:
    video = _video(path.parent, "vid")
    pulse = partial(_pulse_by_frame, path, video)
    return _recording(path.parent, path.parent.name, Source(video), pulse)


def _pulse_by_frame(path: Path, video: Path) -> Reference:
    """The rows are the pulse at each frame, the oximeter's rate, and times.

    The rate is often wrong. The times jitter and can start late, so only their span is used, and
    only for a copy of the video that has been cut or brought to another frame rate.
    """
    from pyphrm.sources.video.decoder import Decoder, open_file

    values, *others = _number_rows(path)
    with open_file(str(video)) as container:
        decoder = Decoder(container, str(video), 1, print)
    fps, duration_s = decoder.fps, decoder.duration_s
    span_s = float(np.ptp(others[1])) if others[1:] else math.nan
    by_frames_s = len(values) / fps
    if not duration_s or _alike(by_frames_s, duration_s) or _alike(by_frames_s, span_s):
        return Wave.at_rate(values, fps, HEART)
    if _alike(span_s, duration_s):
        return Wave.at_rate(values, len(values) / duration_s, HEART)
    raise Fault(
        f"neither its {len(values)} samples nor its times fit the video's {duration_s:.0f} s "
        f"at {fps:.0f} frames a second"
    )


def _alike(first_s: float, second_s: float) -> bool:
    return math.isclose(first_s, second_s, rel_tol=0.02, abs_tol=0.2)


def _ubfc_phys(path: Path, match: re.Match[str]) -> Recording:
    def pulse() -> Reference:
        table = read_table(path)
        return Wave.at_rate(table.numbers(table.names[0]), 64, HEART)  # an Empatica E4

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
    return Wave.at_rate(read_variable(path, variable).ravel(), fs, HEART)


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


def _welltory(path: Path, _: re.Match[str]) -> Recording:
    def strap() -> Reference:
        intervals_ms = np.concatenate(_number_rows(path))
        return Unaligned(Beats(np.cumsum([0, *intervals_ms]) / 1000, HEART))

    return _recording(path.parent, path.parent.name, Source(_beside(path, "PPG.csv")), strap)


LAYOUTS = (
    Layout("UBFC-rPPG", r"gtdump\.xmp", _ubfc_1),
    Layout("UBFC-rPPG", r"ground_truth\.txt", _ubfc_2),
    Layout("UBFC-Phys", r"bvp_((s\d+)_T([123]))\.csv", _ubfc_phys),
    Layout("PURE", r"(\d\d)-(0[1-6])\.json", _pure),
    Layout("MMPD", r"p(\d+)_\d+\.mat", _mmpd),
    Layout("COHFACE", r"data\.hdf5", _cohface),
    Layout("SCAMPS", r"P\d{6}\.mat", _scamps),
    Layout("Welltory", r"RR\.txt", _welltory, ("finger", "hrv")),
)
