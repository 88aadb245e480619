"""Fine-tuning on four people, and PHRM's ablations. Both need PyTorch."""

import os
import sys
import tempfile
import time
from pathlib import Path

from common import Evaluation, Table, pyphrm, real, side_by_side, table
from face import faces_with

from pyphrm.evaluate.layouts import find_dataset
from pyphrm.evaluate.measurements import MEASUREMENTS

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


def ablations(work: Path) -> Table:
    import variants

    trained, sides = variants.trained(work), {}
    calm = faces_with(work, scene="calm", pulse="yes")
    for side, data in {"real": real("ubfc"), "simulated": calm}.items():
        dataset = find_dataset(data, MEASUREMENTS["hr"])
        paths = variants.write_predictions(dataset, trained, work / "predictions" / side)
        found = Evaluation(data, "hr", *(word for p in paths for word in ("--predictions", p)))
        sides[side] = {method: found.overall(method) for method in found.methods}
    return side_by_side("variant", sides, "gated RMSE", "MAE of all", "median of all")


TABLES = (fine_tuning, ablations)
