"""The face methods on simulated clips that neither training nor calibration saw.

python bench/accuracy/face_simulated.py FOLDER [--clips 400] [--gates]

FOLDER keeps the clips, and may be the one of `pyphrm train --work`. `--gates` also prints the gate
that the calibration rule gives each method.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from pyphrm.evaluate import score
from pyphrm.face.pulses import make_pulse
from pyphrm.train.face import calibrate
from pyphrm.train.face.clips import ClipStore, seeds_of


def report(title: str, trials: calibrate.Trials, gate: float) -> None:
    accepted, pulse = trials.confidence >= gate, np.isfinite(trials.true_bpm)
    print(f"{title}: {pulse.sum()} windows with a pulse")
    print(f"  of {(~pulse).sum()} without, {accepted[~pulse].mean():.1%} accepted")
    for group, tones in enumerate(("1-4", "5-7", "8-10"), 1):
        at = pulse & (trials.group == group)
        scores = score(trials.bpm[at], trials.true_bpm[at], valid=accepted[at]).overall
        mape = scores.accepted.by_clip.mape.value
        print(f"  Monk {tones}: MAPE {mape:.2f}%, {scores.acceptance.value:.0%} accepted")
    for low in range(40, 180, 20):
        at = accepted & (np.clip(trials.true_bpm, 40, 179.9) // 20 == low // 20)
        errors = trials.bpm[at] - trials.true_bpm[at]
        if errors.size:
            offsets = f"median error {np.median(errors):+.2f}, mean {errors.mean():+.2f}"
            print(f"  {low}-{low + 20} bpm: {offsets}, of {errors.size}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--clips", type=int, default=400)
    parser.add_argument("--gates", action="store_true")
    arguments = parser.parse_args()
    store = ClipStore(arguments.folder / "clips")
    for method in ("phrm", "pos", "chrom"):
        read = partial(calibrate.trials, partial(make_pulse, method, None), store)
        if arguments.gates:
            # No gate makes the classic methods meet the paper's two limits on these clips.
            rule = calibrate.Rule() if method == "phrm" else calibrate.Rule(np.inf, np.inf, 0.05)
            gate = calibrate.gate(read(seeds_of("calibration", 480)), rule)
            print(f"{method}: gate {gate:.3f}")
        trials, gate = read(seeds_of("test", arguments.clips)), make_pulse(method, None).gate
        for title, kept in (("calm", trials.calm), ("nodding or flicker", ~trials.calm)):
            chosen = calibrate.Trials(*(column[kept] for column in trials))
            report(f"{method}, {title}", chosen, gate)
