"""Heart rate from a fingertip: real traces, the same rendered as video, and simulated ones."""

import csv
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import (
    NOMINAL_BPM,
    Evaluation,
    Row,
    Table,
    cells,
    data_set,
    kept_video,
    real,
    table,
    write_samples,
)

from pyphrm.simulate.codec import Codec
from pyphrm.simulate.fingertip import NOISES, fingertip_frames, fingertip_trace, pulseless_trace

FPS = 30
STRETCH_S = 30
PHONE = Codec(options={"crf": "20", "preset": "veryfast", "g": "30", "bf": "0"})
CONDITIONS = {"still": (0.1, 0), "noisy": (0.5, 0), "moving": (0.1, 0.15)}
"""The size of the noise, and movements a second."""
FIGURES = ("accepted", "MAE", "largest error")


@data_set
def oximetry_stretches(folder: Path) -> Iterator[Row]:
    """The oximeters lag too much for the method's own windows."""
    for oximeter in sorted(real("oximetry").glob("*/oximeter.csv")):
        for trace in map(oximeter.with_name, ("left.csv", "right.csv")):
            rates, frames = (len(path.read_text().splitlines()) - 1 for path in (oximeter, trace))
            for start_s in range(0, min(rates, frames // FPS) - STRETCH_S + 1, STRETCH_S):
                yield {
                    "recording": trace,
                    "reference": oximeter,
                    "participant": trace.parent.name,
                    "fps": FPS,
                    "start_s": start_s,
                    "length_s": STRETCH_S,
                }


@data_set
def butppg_clips(_: Path) -> Iterator[Row]:
    rates = real("butppg/rates.csv")
    for row in csv.DictReader(rates.read_text().splitlines()):
        name = row.pop("file")
        yield {"recording": rates.with_name(name), "participant": name[:3], "fps": FPS, **row}


@data_set
def rendered_welltory(folder: Path) -> Iterator[Row]:
    for trace in sorted(real("welltory").glob("*/PPG.csv")):
        name, rows = trace.parent.name, np.loadtxt(trace, delimiter=",", skiprows=1)
        frames = fingertip_frames(np.random.default_rng(0), rows[:, 1:])
        video = kept_video(folder / f"{name}.mp4", frames, FPS, PHONE, times_s=rows[:, 0] / 1000)
        bpm = 60_000 / np.loadtxt(trace.with_name("RR.txt")).mean()
        yield {"recording": video, "participant": name, "bpm": bpm}


@data_set
def simulated_traces(folder: Path) -> Iterator[Row]:
    rng, times_s = np.random.default_rng(2022), np.arange(STRETCH_S * FPS) / FPS
    for condition, (noise, moves_per_s) in CONDITIONS.items():
        for i, bpm in enumerate(rng.uniform(35, 200, 100)):
            rgb = fingertip_trace(rng, times_s, bpm, noise=noise, moves_per_s=moves_per_s)
            name = write_samples(folder / f"{condition}{i}.csv", "R,G,B", rgb)
            yield {"recording": name, "participant": "-", "fps": FPS, "bpm": bpm, "kind": condition}


@data_set
def pulseless_traces(folder: Path) -> Iterator[Row]:
    rng = np.random.default_rng(2022)
    for i, (kind, seconds, _) in enumerate(itertools.product(NOISES, (10, 30), range(200))):
        rgb = pulseless_trace(rng, np.arange(seconds * FPS) / FPS, kind)
        name = write_samples(folder / f"{i}.csv", "R,G,B", rgb)
        yield {"recording": name, "participant": "-", "fps": FPS, "bpm": NOMINAL_BPM}


def recordings(work: Path) -> Table:
    sets = {
        "Welltory": real("welltory"),
        "oximetry": oximetry_stretches(work / "oximetry"),
        "Welltory, rendered as 160×120 H.264": rendered_welltory(work / "fingertip-videos"),
    }
    rows = {label: Evaluation(data, "finger").overall() for label, data in sets.items()}
    marks = Evaluation(butppg_clips(work / "butppg"), "finger").by("quality")
    rows |= {f"BUT PPG, {mark}": summary for mark, summary in marks.items()}
    return table("data", rows, *FIGURES)


def simulated(work: Path) -> Table:
    kinds = Evaluation(simulated_traces(work / "traces"), "finger").by("kind")
    noise = Evaluation(pulseless_traces(work / "pulseless"), "finger").overall()
    header, rows = table("simulated", {kind: kinds[kind] for kind in CONDITIONS}, *FIGURES)
    return Table(header, [*rows, ["no pulse", *cells(noise, "accepted"), "", ""]])


TABLES = (recordings, simulated)
