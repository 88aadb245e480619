"""Renders two weeks of a simulated person's clips, to try the whole path on:

    python examples/two_weeks.py clips
    pyphrm batch clips -o readings.csv
    pyphrm rhr readings.csv --plot resting.png

The resting rate steps from 60 to 68 bpm on the eighth day. clips/truth.csv has it for each day.
"""

import argparse
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from pyphrm.simulate.codec import Codec, write_video
from pyphrm.simulate.days import moments
from pyphrm.simulate.face import FaceClip, Scene

START = datetime(2024, 3, 4)
RESTING_BPM = np.repeat([60.0, 68.0], 7)
CLIPS_A_DAY = 26
QUICK = Codec(options={"crf": "21", "preset": "superfast"})


def render(folder: Path) -> None:
    rng = np.random.default_rng(0)
    folder.mkdir(parents=True, exist_ok=True)
    times_s, rates_bpm = moments(rng, RESTING_BPM, CLIPS_A_DAY)
    for seed, (time_s, bpm) in enumerate(zip(times_s, rates_bpm, strict=True)):
        scene = Scene(
            seed=seed,
            bpm=bpm,
            seconds=8.2,
            fps=15,
            size=(144, 128),
            face_px=80,
            pulse_depth=0.006,
            noise_levels=1,
            skin_level=8 if rng.random() < 0.04 else 170,  # Now and then the room is dark.
        )
        name = f"VID_{START + timedelta(seconds=time_s):%Y%m%d_%H%M%S}.mp4"
        write_video(folder / name, FaceClip(scene), scene.fps, QUICK)
    rows = (f"{START + timedelta(day):%Y-%m-%d},{bpm:g}\n" for day, bpm in enumerate(RESTING_BPM))
    (folder / "truth.csv").write_text("date,bpm\n" + "".join(rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    render(parser.parse_args().folder)
