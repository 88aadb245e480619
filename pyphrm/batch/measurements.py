"""What a batch can measure, and the row that one recording becomes."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyphrm
from pyphrm.errors import FileError
from pyphrm.sources.source import VIDEO_SUFFIXES as VIDEOS
from pyphrm.sources.video.capture_time import capture_time
from pyphrm.storage.rows import Row

TABLES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Measurement:
    function: str
    readings: tuple[str, ...]
    suffixes: tuple[str, ...]
    """Of the files to take from a folder."""


MEASUREMENTS = {
    "hr": Measurement("heart_rate", ("bpm", "confidence"), VIDEOS),
    "hrv": Measurement(
        "heart_rate_variability",
        ("bpm", "sdnn_ms", "rmssd_ms", "pnn50_percent", "lf_ms2", "hf_ms2", "lf_hf"),
        (*VIDEOS, *TABLES),
    ),
    "rr": Measurement("respiratory_rate", ("brpm", "confidence"), VIDEOS),
    "finger": Measurement("fingertip_heart_rate", ("bpm", "confidence"), (*VIDEOS, *TABLES)),
    "hand": Measurement("hand_heart_rate", ("bpm", "confidence"), (*TABLES, ".zip")),
    "rhr": Measurement("resting_heart_rate", ("bpm",), (*TABLES, ".jsonl", ".zip")),
}


class Clip(NamedTuple):
    file: str
    given: Row
    """What the manifest says about it."""


def measure_clip(function: Callable[..., Any] | str, options: Row, clip: Clip) -> Row:
    """Runs in a worker. A function given by name is imported only there."""
    if not os.path.isfile(clip.file) and not os.path.isdir(clip.file):  # A pipe would block.
        raise FileError(f"Cannot open {clip.file}: there is no such file.")
    measure = getattr(pyphrm, function) if isinstance(function, str) else function
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyphrm.InputWarning)  # The result keeps them.
        row = measure(clip.file, **options).to_dict()
    if "time" not in clip.given:
        time, source = capture_time(clip.file, clip.file.lower().endswith(VIDEOS))
        row |= {"time": time.isoformat(timespec="seconds"), "time_source": source}
    return row
