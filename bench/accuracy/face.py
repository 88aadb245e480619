"""Heart rate from a face: real video, and simulated clips."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import Evaluation, Row, Table, cells, data_set, real, table, write_rows

from pyphrm.face.sampling import WINDOW_S
from pyphrm.train.face.clips import film, seeds_of

CLIPS = 400
TONES = {"light": "Monk 1–4", "medium": "Monk 5–7", "dark": "Monk 8–10"}


@data_set
def simulated_faces(folder: Path) -> Iterator[Row]:
    """Clips that neither training nor the gate saw. Those without a pulse have a nominal rate."""
    for seed in seeds_of("test", CLIPS):
        face, box = film(seed, folder / f"{seed}.mp4")
        scene = face.scene
        for start_s in range(int(scene.seconds - WINDOW_S) + 1):
            span_s = np.clip([start_s, start_s + WINDOW_S], 0, face.times_s[-1])
            bpm = 60 * np.ptp(np.interp(span_s, face.times_s, face.beats)) / np.ptp(span_s)
            low = int(np.clip(bpm, 40, 179) // 20 * 20)
            yield {
                "recording": f"{seed}.mp4",
                "box": box if isinstance(box, str) else " ".join(f"{side:.2f}" for side in box),
                "start_s": start_s,
                "bpm": bpm,
                "monk": scene.monk,
                "band": f"{low}–{low + 20}",
                "pulse": "yes" if scene.pulse_depth else "no",
                "scene": "disturbed" if scene.nodding or scene.flicker else "calm",
            }


def faces_with(work: Path, **labels: str) -> Path:
    """A manifest of the simulated windows that have these labels."""
    folder = simulated_faces(work / "faces")
    rows = csv.DictReader((folder / "manifest.csv").read_text("utf-8").splitlines())
    name = "-".join(f"{column}-{label}" for column, label in labels.items())
    return write_rows(folder / f"{name}.csv", (r for r in rows if labels.items() <= r.items()))


def ubfc(_: Path) -> Table:
    found = Evaluation(real("ubfc"), "hr")
    rows = {f"`{method}`": found.overall(method) for method in found.methods}
    return table("method", rows, "MAE, all", "MAE, accepted", "share accepted")


def simulated(work: Path) -> Table:
    figures, columns = ("accepted", "MAPE, %", "median error", "bias"), []
    for scene in ("calm", "disturbed"):
        found, pulseless = (
            Evaluation(faces_with(work, scene=scene, pulse=pulse), "hr", "--method", "phrm")
            for pulse in ("yes", "no")
        )
        rows = {TONES[tone]: own for tone, own in found.by("skin_tone").items()}
        rows |= {f"{band} bpm": own for band, own in found.by("band").items()}
        column = {label: cells(own, *figures) for label, own in rows.items()}
        columns.append(column | {"no pulse": [*cells(pulseless.overall(), "accepted"), "", "", ""]})
    header = ["simulated", "calm: accepted", *figures[1:], "disturbed: accepted", *figures[1:]]
    return Table(header, [[label, *calm, *columns[1][label]] for label, calm in columns[0].items()])


TABLES = (ubfc, simulated)
