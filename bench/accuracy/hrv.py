"""Heart-rate variability from contact pulses, fingertips, simulated pulses and face video."""

import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import (
    Evaluation,
    Row,
    Table,
    cells,
    data_set,
    kept_video,
    own,
    pyphrm,
    real,
    side_by_side,
    write_samples,
)
from scipy.ndimage import median_filter
from scipy.signal import resample_poly

from pyphrm._typing import Array
from pyphrm.simulate import beats

FS = 30
TIMES_S = np.arange(60 * FS) / FS
LEVELS_DB = {"clean": np.inf, "20 dB": 20, "10 dB": 10, "5 dB": 5, "0 dB": 0, "−5 dB": -5}
DRAWS = 3
SHAPES = {"same shape": beats.pulse_train, "stretched": beats.stretched_pulse}


class Minute(NamedTuple):
    patient: str
    pulse: Array
    beats_s: Array


def capnobase_minutes(*starts_s: int) -> Iterator[Minute]:
    for path in sorted(real("capnobase").glob("*.npz")):
        with np.load(path) as case:
            pulse = resample_poly(case["pulse"].astype(float), FS, int(case["fs"]))
            beats_s = case["ecg_beats_s"].ravel()
        for start_s in starts_s:
            yield Minute(path.stem, pulse[start_s * FS :][: len(TIMES_S)], beats_s - start_s)


def write_beats(path: Path, beats_s: Array) -> str:
    return write_samples(path, "beat_s", beats_s[(beats_s >= 0) & (beats_s < 60)])


def write_minute(stem: Path, pulse: Array, beats_s: Array) -> Row:
    return {
        "recording": write_samples(stem.with_suffix(".csv"), "time_s,pulse", np.c_[TIMES_S, pulse]),
        "reference": write_beats(stem.with_suffix(".beats.csv"), beats_s),
    }


@data_set
def noisy_pulses(folder: Path) -> Iterator[Row]:
    rng, numbers = np.random.default_rng(0), itertools.count()
    for label, snr_db in LEVELS_DB.items():
        for patient, pulse, beats_s in capnobase_minutes(60, 240):
            for _ in range(DRAWS if np.isfinite(snr_db) else 1):
                noisy = beats.with_noise(rng, pulse, snr_db)
                row = write_minute(folder / str(next(numbers)), noisy, beats_s)
                yield row | {"participant": patient, "snr": label}


@data_set
def simulated_pulses(folder: Path) -> Iterator[Row]:
    numbers = itertools.count()
    for (name, shape), label in itertools.product(SHAPES.items(), ("clean", "5 dB")):
        rng = np.random.default_rng(1)
        for rmssd_ms in np.linspace(10, 120, 56):
            beats_s = beats.beat_times(rng, 60, rng.uniform(50, 110 - rmssd_ms / 3), rmssd_ms)
            pulse = beats.with_noise(rng, shape(rng, beats_s, TIMES_S), LEVELS_DB[label])
            row = write_minute(folder / str(next(numbers)), pulse, beats_s)
            yield row | {"participant": "simulated", "pulse": f"{name}, {label}"}


@data_set
def tinted_faces(folder: Path) -> Iterator[Row]:
    import tinting

    faces = itertools.cycle(sorted(real("ubfc").glob("*/vid.*")))
    for seed, (patient, pulse, beats_s) in enumerate(capnobase_minutes(60)):
        frames = tinting.frames(next(faces), pulse, FS, seed)
        yield {
            "recording": kept_video(folder / f"{patient}.mp4", frames, FS, tinting.codec(FS)),
            "reference": write_beats(folder / f"{patient}.csv", beats_s),
            "participant": patient,
        }


def capnobase(work: Path) -> Table:
    methods = f"hrvcam,{own('demodulation_alone')},peaks,cdm"
    found = Evaluation(noisy_pulses(work / "capnobase"), "hrv", "--whole", "--method", methods)
    rows = [
        [
            label,
            *cells(found.by("snr", "hrvcam", "rmssd_ms")[label], "accepted", "MAE"),
            *cells(found.by("snr", "hrvcam", "sdnn_ms")[label], "MAE"),
            *(cells(found.by("snr", m, "rmssd_ms")[label], "MAE of all")[0] for m in found.methods),
        ]
        for label in LEVELS_DB
    ]
    others = ["RMSSD of all: `hrvcam`", "step 2 alone", "`peaks`", "`cdm`"]
    return Table(["SNR", "accepted", "RMSSD", "SDNN", *others], rows)


def rhythms(work: Path) -> Table:
    """`pyphrm evaluate` takes an irregular reference for a faulty one, so this asks `hrv`."""
    work.mkdir(parents=True, exist_ok=True)
    rows = []
    for kind in ("irregular", "regular"):
        patients = [_beside_ecg(path, work) for path in sorted(real("bidmc").glob(f"{kind}-*.npz"))]
        ecg_percent, percent, error_bpm, flagged, valid = np.array(patients, float).T
        rows.append(
            [
                kind,
                *(f"{share.min():.0f}–{share.max():.0f}" for share in (ecg_percent, percent)),
                *(f"{some.sum():.0f} of {len(some)}" for some in (flagged, valid)),
                f"{abs(error_bpm).max():.1f}",
            ]
        )
    header = ["rhythm", "out of step by ECG, %", "`irregular_percent`", "warned", "variability"]
    return Table([*header, "largest error of `bpm`"], rows)


def _beside_ecg(path: Path, work: Path) -> list[float]:
    with np.load(path) as case:
        write_samples(pulse := work / f"{path.stem}.csv", "pulse", case["pulse"])
        found = json.loads(pyphrm("hrv", pulse, "--fs", case["fs"], "--json"))
        lengths_s = np.diff(case["ecg_beats_s"])
    return [
        100 * np.mean(abs(lengths_s / median_filter(lengths_s, 11) - 1) > 0.2),
        found["irregular_percent"],
        found["bpm"] - 60 / lengths_s.mean(),
        any("irregular" in warning for warning in found["warnings"]),
        found["valid"],
    ]


def recordings(work: Path) -> Table:
    fingers = Evaluation(real("welltory"), "hrv", "--method", "hrvcam")
    methods = f"hrvcam,{own('network_wave')}"
    faces = Evaluation(tinted_faces(work / "tinted"), "hrv", "--whole", "--method", methods)
    sources = {
        "fingertips, real": (fingers, "hrvcam"),
        "faces, semi-synthetic": (faces, "hrvcam"),
        "the same, from the heart-rate network's wave": (faces, "network_wave"),
    }
    sides = {
        title: {label: found.overall(method, reading) for label, (found, method) in sources.items()}
        for title, reading in (("RMSSD", "rmssd_ms"), ("SDNN", "sdnn_ms"))
    }
    return side_by_side("source", sides, "accepted", "MAE", "bias")


def simulated(work: Path) -> Table:
    found = Evaluation(simulated_pulses(work / "pulses"), "hrv", "--whole", "--method", "hrvcam")
    sides = {"RMSSD": found.by("pulse", reading="rmssd_ms")}
    return side_by_side("simulated pulse", sides, "accepted", "MAE", "slope")


TABLES = (capnobase, rhythms, recordings, simulated)
