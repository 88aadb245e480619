"""Heart rate from a face: real video, and simulated clips."""

import itertools
from pathlib import Path

import numpy as np
from common import Evaluation, Table, real, table

import pyphrm
from pyphrm._typing import Array
from pyphrm.face.pulses import make_pulse
from pyphrm.simulate.scenes import random_scene
from pyphrm.train.face import calibrate
from pyphrm.train.face.clips import ClipStore, scene_of, seeds_of, simulate
from pyphrm.train.face.examples import as_filmed

CLIPS, SCENES_BY_RATE = 100, 30
RATES_BPM = (50, 90, 150)
TONES = {1: "Monk 1–4", 2: "Monk 5–7", 3: "Monk 8–10"}


def ubfc(_: Path) -> Table:
    found = Evaluation(real("ubfc"), "hr")
    rows = {f"`{method}`": found.overall(method) for method in found.methods}
    made = table("method", rows, "MAE, all", "MAE, accepted", "share accepted")
    for method, row in zip(found.methods, made.rows, strict=True):
        results = (pyphrm.heart_rate(v, method=method) for v in real("ubfc").glob("*/vid.mp4"))
        row.append(f"{np.mean([w.valid for result in results for w in result.windows]):.0%}")
    return Table([*made.header, "accepted of all windows"], made.rows)


def unseen_trials(work: Path, method: str = "phrm") -> calibrate.Trials:
    """Of clips that neither training nor calibration saw, decoys among them."""
    store = ClipStore(work / "clips")
    examples = (as_filmed(store[seed]) for seed in seeds_of("test", CLIPS))
    return calibrate.trials(make_pulse(method, None), examples)


def figures(found: calibrate.Trials, chosen: Array) -> list[str]:
    accepted, right = found.accepted[chosen], found.right[chosen]
    errors = 100 * abs(found.bpm / found.true_bpm - 1)[chosen][accepted]
    mape = f"{errors.mean():.1f}" if len(errors) and np.isfinite(errors).all() else "–"
    shares = f"{(accepted & right).mean():.0%}", f"{(accepted & ~right).mean():.1%}"
    return [str(chosen.sum()), *shares, mape]


def simulated(work: Path) -> Table:
    found, rows = unseen_trials(work), []
    for group, name in TONES.items():
        rows.append([name, *figures(found, (found.group == group) & np.isfinite(found.true_bpm))])
    rows.append(["no pulse", *figures(found, np.isnan(found.true_bpm))])

    seeds = (seed for seed in seeds_of("test", 1000) if scene_of(seed).pulse_depth)
    scenes = list(itertools.islice(seeds, SCENES_BY_RATE))
    for bpm in RATES_BPM:
        clips = (simulate(random_scene(seed, bpm=bpm)) for seed in scenes)
        same = calibrate.trials(make_pulse("phrm", None), map(as_filmed, clips))
        rows.append([f"the same scenes at {bpm} bpm", *figures(same, np.isfinite(same.true_bpm))])

    for method in ("pos", "chrom"):
        other = unseen_trials(work, method)
        for name, chosen in (("a pulse", np.isfinite), ("no pulse", np.isnan)):
            rows.append([f"`{method}`, {name}", *figures(other, chosen(other.true_bpm))])
    header = ["simulated", "windows", "accepted and right", "accepted and wrong", "MAPE, %"]
    return Table(header, rows)


def honesty_rows(probability: Array, right: Array) -> list[list[str]]:
    rows = []
    for low, high in ((0, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 1)):
        near = (probability > low) & (probability <= high)
        label = f"{low}–{high}, on average {probability[near].mean():.2f}"
        rows.append([label, str(near.sum()), f"{right[near].mean():.0%}"])
    return rows


def honesty(work: Path) -> Table:
    found = unseen_trials(work)
    header = ["simulated: probability", "windows", "right"]
    return Table(header, honesty_rows(found.probability, found.right))


TABLES = (ubfc, simulated, honesty)
