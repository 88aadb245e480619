"""What a batch can measure, and the row that one recording becomes."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import pyphrm
from pyphrm.errors import FileError
from pyphrm.sources.source import VIDEO_SUFFIXES as VIDEOS
from pyphrm.sources.video.capture_time import capture_time
from pyphrm.storage.rows import BOX_COLUMNS, Row, with_box_columns

TABLES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Measurement:
    function: str
    readings: tuple[str, ...]
    suffixes: tuple[str, ...]
    """Of the files to take from a folder."""


_VARIABILITY = ("sdnn_ms", "rmssd_ms", "pnn50_percent", "lf_ms2", "hf_ms2", "lf_hf")
_OF_A_PERSON = {
    "heart_rate": ("bpm", "confidence", "probability"),
    "variability": (*_VARIABILITY, "irregular_percent"),
    "breathing": ("brpm",),
}
_PERSON_COLUMNS = (
    *("person", "people", *BOX_COLUMNS, "in_view_s"),
    *(column for columns in _OF_A_PERSON.values() for column in columns),
    *(f"{name}_reason" for name in _OF_A_PERSON),
)


MEASUREMENTS = {
    "hr": Measurement("heart_rate", ("bpm", "confidence"), VIDEOS),
    "hrv": Measurement("heart_rate_variability", ("bpm", *_VARIABILITY), (*VIDEOS, *TABLES)),
    "rr": Measurement("respiratory_rate", ("brpm", "confidence"), VIDEOS),
    "finger": Measurement("fingertip_heart_rate", ("bpm", "confidence"), (*VIDEOS, *TABLES)),
    "hand": Measurement("hand_heart_rate", ("bpm", "confidence"), (*TABLES, ".zip")),
    "rhr": Measurement("resting_heart_rate", ("bpm",), (*TABLES, ".jsonl", ".zip")),
    "vitals": Measurement("vitals", _PERSON_COLUMNS, VIDEOS),
}


class Clip(NamedTuple):
    file: str
    given: Row
    """What the manifest says about it."""


class Task(NamedTuple):
    measurement: str
    clip: Clip


def measure_clip(options: Mapping[str, Row], task: Task) -> list[Row]:
    """Runs in a worker, which alone imports the measurement. `options` are by measurement."""
    measurement, clip = task
    if not os.path.isfile(clip.file) and not os.path.isdir(clip.file):  # A pipe would block.
        raise FileError(f"Cannot open {clip.file}: there is no such file.")
    measure = getattr(pyphrm, MEASUREMENTS[measurement].function)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyphrm.InputWarning)  # The result keeps them.
        row = measure(clip.file, **options[measurement]).to_dict()
    if "time" not in clip.given:
        time, source = capture_time(clip.file, clip.file.lower().endswith(VIDEOS))
        row |= {"time": time.isoformat(timespec="seconds"), "time_source": source}
    if "people" not in row:
        return [row]
    people = row.pop("people")
    row["people"] = len(people)
    return [row | _of_person(number, each) for number, each in enumerate(people, 1)] or [row]


def _of_person(number: int, person: Row) -> Row:
    valid = any(person[name]["valid"] for name in _OF_A_PERSON)
    row = {"person": number, **with_box_columns(person), "valid": valid}
    for name, columns in _OF_A_PERSON.items():
        row |= {column: person[name][column] for column in columns}
        row[f"{name}_reason"] = person[name]["reason"]
    return row | {"reason": None if valid else person["heart_rate"]["reason"]}
