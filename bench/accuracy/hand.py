"""Heart rate from the accelerometer: real chests, and simulated hands."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import (
    NOMINAL_BPM,
    Evaluation,
    Row,
    Table,
    cells,
    data_set,
    own,
    pyphrm,
    real,
    table,
    write_samples,
)

from pyphrm.simulate.motion import MotionRecording, motion_recording

HANDS, OF_EACH_KIND, PEOPLE = 60, 50, 2
FIGURES = ("median of all", "90% of all within", "accepted", "MAE", "largest error")
WITHOUT_A_BEAT: dict[str, dict[str, Any]] = {
    "on a table": {"place": "table"},
    "walking": {"place": "walking"},
    "tremor without a heartbeat": {"snr_db": -80, "unseen": True},
    "hard breathing without a heartbeat": {"place": "chest", "snr_db": -80, "panting_per_min": 30},
}
PANTING = "100 bpm, breathing hard at 30 a minute"
PIECE_S = 15
EXTREMES_BPM = {"38–50 bpm": (38, 50), "120–180 bpm": (120, 180)}


def write(path: Path, recording: MotionRecording, **labels: str) -> Row:
    name = write_samples(path, "time_s,x,y,z", np.c_[recording.times_s, recording.acceleration])
    bpm = recording.bpm if len(recording.beats_s) else NOMINAL_BPM
    return {"recording": name, "participant": "simulated", "bpm": bpm, **labels}


@data_set
def hands(folder: Path) -> Iterator[Row]:
    for seed in range(HANDS):
        yield write(folder / f"{seed}.csv", motion_recording(seed, unseen=True))


@data_set
def hard_cases(folder: Path) -> Iterator[Row]:
    for i, seed in enumerate(range(5000, 5000 + OF_EACH_KIND)):
        kinds, place = dict(WITHOUT_A_BEAT), ("hand", "chest")[seed % 2]
        for kind, ends in EXTREMES_BPM.items():
            bpm = np.linspace(*ends, OF_EACH_KIND)[i]
            kinds[kind] = {"place": place, "bpm": bpm, "unseen": True}
        kinds[PANTING] = {"place": "chest", "bpm": 100, "panting_per_min": 30}
        for k, (kind, settings) in enumerate(kinds.items()):
            yield write(folder / f"{seed}-{k}.csv", motion_recording(seed, **settings), kind=kind)


@data_set
def one_person(folder: Path, seed: int) -> Iterator[Row]:
    """Twenty recordings, and a model that is fitted to six others."""
    pairs = []
    for session in range(6):
        recording = motion_recording(seed, unseen=True, snr_db=-3, session=session)
        phone, beats = folder / f"phone{session}.csv", folder / f"beats{session}.csv"
        write(phone, recording)
        write_samples(beats, "beat_s", recording.beats_s)
        pairs += ["--personal", phone, beats]
    pyphrm("train-hand", folder / "personal.npz", *pairs)
    for session in range(6, 26):
        yield write(folder / f"{session}.csv", motion_recording(seed, unseen=True, session=session))


@data_set
def ecg_chests(folder: Path) -> Iterator[Row]:
    for path in sorted(real("chest-ecg").glob("*.npz")):
        found = np.load(path)
        axes, bpm = found["acceleration"], 60 / np.diff(found["ecg_beats_s"]).mean()
        samples = np.c_[np.arange(len(axes)) / found["fs"], axes]
        name = write_samples(folder / f"{path.stem}.csv", "time_s,x,y,z", samples)
        yield {"recording": name, "participant": path.stem, "bpm": bpm}


@data_set
def chest_pieces(folder: Path) -> Iterator[Row]:
    """Each is scored against the rate of its whole recording."""
    for row in csv.DictReader(real("chest/rates.csv").read_text().splitlines()):
        samples = np.loadtxt(real("chest") / row["file"], delimiter=",", skiprows=1)[:, 1:]
        pieces = (samples[:, 0] - samples[0, 0]) // PIECE_S
        for i in range(int(pieces[-1])):
            name = write_samples(
                folder / f"{i}-{row['file']}", "time_s,x,y,z", samples[pieces == i]
            )
            yield {"recording": name, "participant": row["file"], "bpm": row["bpm"]}


def real_chests(work: Path) -> Table:
    sets = {
        "against an ECG, 36 to 64 s": ecg_chests(work / "ecg-chests"),
        "phones, 100 s": real("chest/rates.csv"),
        f"the same, in pieces of {PIECE_S} s": chest_pieces(work / "chest-pieces"),
    }
    rows = {
        k: Evaluation(data, "hand", "--method", "handrate").overall() for k, data in sets.items()
    }
    return table("real chests", rows, *FIGURES[2:])


def chest(_: Path) -> Table:
    methods = f"handrate,{own('mean_intervals')},fft,xcorr,cwt"
    found = Evaluation(real("chest/rates.csv"), "hand", "--method", methods)
    titles = {"mean_intervals": "`handrate`, by mean intervals"}
    rows = {titles.get(name, f"`{name}`"): found.overall(name) for name in found.methods}
    return table("method", rows, *FIGURES)


def simulated(work: Path) -> Table:
    found = Evaluation(hands(work / "hands"), "hand")
    return table("method", {f"`{name}`": found.overall(name) for name in found.methods}, *FIGURES)


def refusals(work: Path) -> Table:
    kinds = Evaluation(hard_cases(work / "hard-cases"), "hand", "--method", "handrate").by("kind")
    with_a_beat = {kind: kinds[kind] for kind in (*EXTREMES_BPM, PANTING)}
    header, rows = table("simulated", with_a_beat, *FIGURES[2:])
    none_due = [[kind, *cells(kinds[kind], "accepted"), "", ""] for kind in WITHOUT_A_BEAT]
    return Table(header, [*rows, *none_due])


def personal(work: Path) -> Table:
    rows = {}
    for seed in range(PEOPLE):
        folder = one_person(work / f"person{seed}", seed)
        for name, flags in (("shipped", ()), ("personal", ("--model", folder / "personal.npz"))):
            found = Evaluation(folder, "hand", "--method", "handrate", *flags)
            rows[f"person {seed + 1}, {name} model"] = found.overall()
    return table("simulated", rows, *FIGURES)


TABLES = (real_chests, chest, simulated, refusals, personal)
