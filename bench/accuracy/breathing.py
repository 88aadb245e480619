"""The semi-synthetic accuracy of `pyphrm.respiratory_rate`.

The chest of a real frame (UBFC-rPPG) is moved by real breath timings (CapnoBase), which are
stretched to cover 6 to 40 breaths a minute. Noise is added, and the clip goes through H.264.
"""

import argparse
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pyphrm
from pyphrm._typing import Array
from pyphrm.face.detection import HogDetector
from pyphrm.io.video import Video
from pyphrm.simulate.breathing import breath_count, chest_height, torso_frames
from pyphrm.simulate.codec import Codec, write_video

SECONDS, FPS, NOISE_LEVELS = 30, 30, 2.0
DEPTHS_PX = (0.1, 0.2, 0.5, 1.0, 2.0)
TIMES_S = np.arange(SECONDS * FPS) / FPS
PLACINGS = {"face": {}, "flow": {"detector": lambda frame: None}}


class Clip(NamedTuple):
    seed: int
    person: Path
    depth_px: float
    breaths_s: Array

    @property
    def brpm(self) -> float:
        return float(60 * np.ptp(breath_count(self.breaths_s, TIMES_S)) / TIMES_S[-1])


def clips(data: Path, count: int, stills: int, seed: int) -> Iterator[Clip]:
    people, patients = sorted(data.glob("ubfc/*/vid.*")), sorted(data.glob("capnobase/*.npz"))
    if not people or not patients:
        raise SystemExit(f"{data} lacks ubfc/ or capnobase/; set PYPHRM_DATA to their folder.")
    rng = np.random.default_rng(seed)
    rates = rng.permutation(np.linspace(6, 40, count))
    for i, brpm in enumerate([*rates, *[15] * stills]):
        breaths_s = np.load(patients[i % len(patients)])["breaths_s"].ravel()
        # Stretch a random run of breaths so that it fills the clip at this rate.
        first = rng.uniform(0, len(breaths_s) - 1 - brpm * SECONDS / 60)
        ends = [first, first + brpm * SECONDS / 60]
        start_s, end_s = np.interp(ends, np.arange(len(breaths_s)), breaths_s)
        breaths_s = (breaths_s - start_s) * SECONDS / (end_s - start_s)
        depth_px = DEPTHS_PX[i % len(DEPTHS_PX)] if i < count else 0.0
        yield Clip(int(rng.integers(1 << 32)), people[i % len(people)], depth_px, breaths_s)


def render(clip: Clip, path: Path, crf: int, shrink: int) -> None:
    rng, image = np.random.default_rng(clip.seed), next(iter(Video(clip.person))).image
    x, y, width, height = HogDetector().find(image, 480)[0]
    # Cutting off the bare wall halves the time spent encoding.
    left, top = max(round(x - 1.4 * width), 0), max(round(y - 0.3 * height), 0)
    size = np.array([min(x + 2.4 * width, image.width) - left, image.height - top])
    columns, rows = (size // (2 * shrink) * 2).astype(int)
    frame = image.resize((left, top, columns * shrink, rows * shrink), rows, columns)
    chest = tuple(
        np.divide((x - 1.1 * width - left, y + height - top, 3.2 * width, 2 * height), shrink)
    )
    lifts_px = clip.depth_px * chest_height(rng, clip.breaths_s, TIMES_S)
    frames = torso_frames(rng, frame, chest, lifts_px, noise_levels=NOISE_LEVELS)
    draft = path.with_name("draft.mp4")
    write_video(draft, frames, FPS, Codec(options={"crf": str(crf), "preset": "veryfast"}))
    draft.replace(path)


def summary(errors: Array) -> str:
    """`errors` is NaN for a refusal."""
    kept = abs(errors[np.isfinite(errors)])
    accepted = f"{len(kept)} of {len(errors)} accepted"
    return f"{accepted}, MAE {kept.mean():.2f}, worst {kept.max():.2f}" if len(kept) else accepted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clips", type=int, default=40)
    parser.add_argument("--stills", type=int, default=4, help="clips with no breathing")
    parser.add_argument("--crf", type=int, default=18, help="x264's loss of quality")
    parser.add_argument("--shrink", type=int, default=2, help="divides the real frames' size")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the clips, for reuse")
    options = parser.parse_args()
    data = Path(os.environ.get("PYPHRM_DATA", Path(__file__).parents[3] / "shared" / "data"))

    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for clip in clips(data, options.clips, options.stills, options.seed):
            name = f"{clip.seed}-{clip.depth_px}px-{clip.brpm:.2f}brpm"
            name += f"-crf{options.crf}-{options.shrink}.mp4"
            if not (folder / name).exists():
                render(clip, folder / name, options.crf, options.shrink)
            results = [pyphrm.respiratory_rate(folder / name, **how) for how in PLACINGS.values()]
            rows.append([clip.depth_px, *((r.brpm or np.nan) - clip.brpm for r in results)])
            read = (f"{r.placed_by}: {r.brpm or r.reason.split(':')[0]}" for r in results)
            print(f"{clip.depth_px} px, {clip.brpm:5.2f} a minute", *read, sep=" | ", flush=True)

    depths_px, *columns = np.transpose(rows)
    print(f"\nSemi-synthetic, CRF {options.crf}; errors in breaths a minute.")
    for placing, errors in zip(PLACINGS, columns, strict=True):
        print(f"Regions from the {placing}: {summary(errors[depths_px > 0])}")
        for depth_px in np.unique(depths_px):
            label = f"{depth_px} px" if depth_px else "no breathing"
            print(f"  {label}: {summary(errors[depths_px == depth_px])}")


if __name__ == "__main__":
    main()
