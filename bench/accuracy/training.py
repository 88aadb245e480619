"""Fine-tuning on four people, and PHRM's ablations. Both need PyTorch."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from common import Evaluation, Table, pyphrm, real, side_by_side, table
from daily_life import people
from face import CLIPS

from pyphrm.face.sampling import SAMPLES_PER_S, Samples, sample_all
from pyphrm.sensing.following import make_follower
from pyphrm.sources.video.reader import Video
from pyphrm.train.face.clips import ClipStore, scene_of, seeds_of
from pyphrm.train.face.examples import as_filmed, true_rate

LEARNED_FROM = "subject3,subject5,subject9,subject11"
KEPT_BACK = "subject13,subject15,subject17,subject20"


def fine_tuning(_: Path) -> Table:
    """In a new folder each time, so that the time is that of the whole work."""
    with tempfile.TemporaryDirectory() as folder:
        tuned, began, began_s = Path(folder, "tuned.npz"), os.times(), time.monotonic()
        pyphrm("train", "--data", real("ubfc"), "--participants", LEARNED_FROM, "--out", tuned)
        scoring = (real("ubfc"), "hr", "--participants", KEPT_BACK, "--method", "phrm")
        after = Evaluation(*scoring, "--model", tuned)
    cpu_s = sum(os.times()[2:4]) - sum(began[2:4])
    print(f"  {time.monotonic() - began_s:.0f} s, and {cpu_s:.0f} s of CPU time", file=sys.stderr)
    rows = {"shipped": Evaluation(*scoring).overall(), "fine-tuned": after.overall()}
    return table("weights", rows, "MAE, all", "MAE, accepted", "accepted")


def real_recordings() -> Iterator[tuple[Samples, dict[int, float]]]:
    for person in people():
        samples = sample_all(Video(person.video), make_follower())
        yield samples, {SAMPLES_PER_S * start_s: bpm for start_s, bpm in person.rates.items()}


def simulated_recordings(work: Path) -> Iterator[tuple[Samples, dict[int, float]]]:
    for seed in seeds_of("test", CLIPS)[:CLIPS]:
        if scene_of(seed).pulse_depth:
            example = as_filmed(ClipStore(work / "clips")[seed])
            yield example.samples, {at: true_rate(example, at) for at in (0, 75, 150)}


def ablations(work: Path) -> Table:
    import variants

    trained, sides = variants.trained(work), {}
    for side, data in {"real": real_recordings(), "simulated": simulated_recordings(work)}.items():
        paths = variants.write_predictions(data, trained, work / "predictions" / side)
        sides[side] = {name: Evaluation(path, "hr").overall() for name, path in paths.items()}
    return side_by_side("variant", sides, "gated RMSE", "MAE of all", "median of all")


TABLES = (fine_tuning, ablations)
