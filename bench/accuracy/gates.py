"""The gate that the calibration rule gives each face method, on simulated clips."""

import argparse
from functools import partial
from math import inf
from pathlib import Path

from pyphrm.face.pulses import CLASSIC, make_pulse
from pyphrm.train.face import calibrate
from pyphrm.train.face.clips import ClipStore, seeds_of

# No gate makes the classic methods meet the paper's two limits on these clips.
RULES = {"phrm": calibrate.Rule()} | dict.fromkeys(CLASSIC, calibrate.Rule(inf, inf, 0.05))

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="keeps the clips, as `pyphrm train --work` does")
    store = ClipStore(parser.parse_args().work / "clips")
    for method, rule in RULES.items():
        pulse = partial(make_pulse, method, None)
        trials = calibrate.trials(pulse, store, seeds_of("calibration", 480))
        print(f"{method}: {calibrate.gate(trials, rule):.3f}")
