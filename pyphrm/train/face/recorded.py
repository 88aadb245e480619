"""A user's recordings, preprocessed once exactly as for a measurement, with labelled windows."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import pyphrm
from pyphrm._typing import Array
from pyphrm.batch import runner
from pyphrm.errors import InputError
from pyphrm.evaluate import skin_tone
from pyphrm.evaluate.dataset import DataSet, Place, Recording, Source
from pyphrm.evaluate.evaluation import truths
from pyphrm.evaluate.measurements import MEASUREMENTS
from pyphrm.face.sampling import (
    CONDITIONS,
    CROP_SHAPE,
    SAMPLES_PER_S,
    WINDOW_S,
    WINDOW_SAMPLES,
    Samples,
    sample_all,
)
from pyphrm.kernels._head import LOWEST_BPM, RATE_BINS
from pyphrm.sensing.following import make_follower
from pyphrm.sources.video.reader import Video
from pyphrm.storage.output import write_whole
from pyphrm.train.face.clips import STEPS_PER_LEVEL

HIGHEST_BPM = LOWEST_BPM + RATE_BINS - 1
LEAST_FACE_SHARE = 0.9
TUNING_SHARE = 0.4
"""The paper splits its development participants 30 to 20."""


@dataclass(frozen=True)
class Recorded:
    participant: str
    skin_tone: str
    stored: Path
    starts: Array
    """The first sample of each window that has a face and a sound reference."""
    bpm: Array

    def samples(self, part: slice = slice(None)) -> Samples:
        """Read from disk each time, so that a data set need not fit in memory."""
        return _read(self.stored, part)


def prepare(
    dataset: DataSet, folder: Path, jobs: int | None, report: Callable[[str], None]
) -> list[Recorded]:
    dataset.require_files()
    folder.mkdir(parents=True, exist_ok=True)
    work = [(each.source, folder / _fingerprint(each.source)) for each in dataset.recordings]
    todo = [(source, stored) for source, stored in work if not stored.exists()]
    for done, outcome in enumerate(runner.run(_store, todo, jobs=jobs), 1):
        report(
            f"preprocessed: {done} of {len(todo)}"
            + f"; left out: {outcome.error}" * bool(outcome.error)
        )

    prepared = []
    for recording, (_, stored) in zip(dataset.recordings, work, strict=True):
        if stored.exists():
            labelled = _labelled(recording, stored, report)
            if len(labelled.starts):
                prepared.append(labelled)
            else:
                report(f"left out: {recording.name} has no 8 s with a face and a sound reference")
    return prepared


def split(recordings: Sequence[Recorded], seed: int) -> tuple[list[Recorded], list[Recorded]]:
    """For training and for tuning: nobody is in both, and each skin tone is shared out evenly."""
    tones = {each.participant: each.skin_tone for each in recordings}
    if len(tones) < 2:
        raise InputError(
            f"Training needs usable recordings of at least 2 participants, not {len(tones)}: "
            "some are kept back to choose the settings and the gate."
        )
    people = sorted(
        map(str, np.random.default_rng(seed).permutation(sorted(tones))), key=tones.__getitem__
    )
    due = np.diff(np.floor(TUNING_SHARE * np.arange(len(people) + 1) + 0.25))
    tuning = {person for person, turn in zip(people, due, strict=True) if turn}
    return (
        [each for each in recordings if each.participant not in tuning],
        [each for each in recordings if each.participant in tuning],
    )


def _fingerprint(source: Source) -> str:
    status = source.path.stat()
    options = {name: np.asarray(value).tolist() for name, value in sorted(source.options.items())}
    layout = (pyphrm.__version__, CROP_SHAPE, CONDITIONS)
    facts = (layout, source.path.resolve(), status.st_size, status.st_mtime_ns, options)
    return hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()[:24] + ".npy"


def _store(job: tuple[Source, Path]) -> None:
    source, stored = job
    options = source.options
    video = Video(source.open(), fps=options.get("fps"), times_s=options.get("times_s"))
    crops, conditions = sample_all(video, make_follower(options.get("box")))
    video.require_duration(WINDOW_S, "training")
    rows = np.empty(
        len(crops), [("crop", "<i2", crops.shape[1:]), ("conditions", "<f4", conditions.shape[1:])]
    )
    rows["crop"], rows["conditions"] = np.round(np.nan_to_num(crops) * STEPS_PER_LEVEL), conditions
    with write_whole(stored) as file:
        np.save(file, rows)


def _read(stored: Path, part: slice) -> Samples:
    rows = np.load(stored, mmap_mode="r")[part]
    return Samples(rows["crop"] / np.float32(STEPS_PER_LEVEL), np.array(rows["conditions"]))


def _labelled(recording: Recording, stored: Path, warn: Callable[[str], None]) -> Recorded:
    """Each window that the data set names, and one every second within a longer stretch."""
    usable = _read(stored, slice(None)).usable
    duration_s, windows = len(usable) / SAMPLES_PER_S, []
    for stretch in recording.stretches:
        start_s, length_s, _ = stretch.place
        first_s = start_s or 0
        end_s = min(first_s + (length_s or (np.inf if start_s is None else WINDOW_S)), duration_s)
        starts_s = np.arange(first_s, end_s - WINDOW_S + 1e-6).tolist()
        windows += [replace(stretch, place=Place(start_s)) for start_s in starts_s]

    labels = {}
    for window, _, bpm in truths(
        replace(recording, stretches=tuple(windows)), MEASUREMENTS["hr"], [], duration_s, warn
    ):
        first = int((window.place.start_s or 0) * SAMPLES_PER_S)
        seen = usable[first : first + WINDOW_SAMPLES].mean() >= LEAST_FACE_SHARE
        if seen and not isinstance(bpm, str) and LOWEST_BPM <= bpm <= HIGHEST_BPM:
            labels[first] = bpm
    tone = recording.stretches[0].groups.get(skin_tone.COLUMN, "")
    return Recorded(
        recording.participant, tone, stored, np.array([*labels]), np.array([*labels.values()])
    )
