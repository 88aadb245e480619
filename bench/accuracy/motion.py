"""How fast the tracker finds faces to move: in real clips of people who talk, and in simulation."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from common import Table, real

from pyphrm.face.sampling import SAMPLES_PER_S, WINDOW_SAMPLES, Samples, sample_all
from pyphrm.sensing.following import make_follower
from pyphrm.sources.video.reader import Video
from pyphrm.train.face.clips import ClipStore, scene_of, seeds_of

CLIPS = 200
PERCENTILES = (10, 50, 90)
# Of a sample's conditions, which csrc/face/sampler.h lists.
SPEED, ROLL_RATE = 4, 7


def spread(clips: Iterable[Samples]) -> list[str]:
    means = np.array(
        [
            abs(clip.conditions[start : start + WINDOW_SAMPLES, [SPEED, ROLL_RATE]]).mean(axis=0)
            for clip in clips
            for start in range(0, len(clip.crops) - WINDOW_SAMPLES + 1, SAMPLES_PER_S)[:3]
            if clip.usable.mean() > 0.9
        ]
    )
    speeds, rolls = np.percentile(means, PERCENTILES, axis=0).T
    return [", ".join(f"{v:.2f}" for v in speeds), ", ".join(f"{v:.1f}" for v in np.degrees(rolls))]


def speeds(work: Path) -> Table:
    store, seeds = ClipStore(work / "clips"), seeds_of("training", CLIPS)[:CLIPS]
    paths = sorted(real("talking").iterdir())
    sets = {
        "real people who talk": (sample_all(Video(path), make_follower()) for path in paths),
        "simulated, talking": (store[s].samples for s in seeds if scene_of(s).talking > 0.7),
        "simulated, all": (store[seed].samples for seed in seeds),
    }
    header = ["10th, 50th and 90th percentile", "speed, faces a second", "roll, degrees a second"]
    return Table(header, [[name, *spread(clips)] for name, clips in sets.items()])


TABLES = (speeds,)
