"""The accuracy of heart-rate variability from face video, by default and from PHRM's network.

python bench/accuracy/hrv_video.py tinted [--clips FOLDER] | ubfc [--network]

`tinted` is semi-synthetic: the first frame of each UBFC-rPPG video, moved slightly, its skin tinted
by a CapnoBase pulse, with sensor noise, through H.264. The data is read from $PYPHRM_DATA.
"""

import argparse
import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from hrv_pulse import FS, capnobase_minutes, data, mean_size, rmssd
from scipy.signal import find_peaks

import pyphrm
from pyphrm import kernels
from pyphrm._typing import Array
from pyphrm.face.following import make_follower
from pyphrm.face.sampling import SAMPLES_PER_S, sample_all
from pyphrm.hrv.result import Variability
from pyphrm.io.frames import to_rgb
from pyphrm.io.video import Video
from pyphrm.signal.filters import band_pass
from pyphrm.simulate.codec import Codec, write_video
from pyphrm.simulate.courses import wander
from pyphrm.simulate.face import BLOOD_RGB, Scene

SIDE_PX = 256
"""The part of the frame around the face that is kept, at its own scale."""
BITS_PER_PIXEL = 0.27
"""A phone's 17 Mbit/s for 1080p at 30 frames a second."""
MOTION_PX = 1.0


def portrait(path: Path) -> tuple[Array, Array]:
    """A video's first frame around its face, and how much of each pixel is skin."""
    image, (x, y, width, height), *_ = make_follower()(next(iter(Video(path))))
    left = int(np.clip(x + (width - SIDE_PX) / 2, 0, image.width - SIDE_PX))
    top = int(np.clip(y + (height - SIDE_PX) / 2, 0, image.height - SIDE_PX))
    rgb = to_rgb(image)[top : top + SIDE_PX, left : left + SIDE_PX].astype(np.float32)
    down, across = np.indices((SIDE_PX, SIDE_PX))
    radius = np.hypot((across + left - x) / width - 0.5, (down + top - y) / height - 0.5)
    off = np.log((rgb + 1) / np.median(rgb[radius < 0.25], axis=0))
    skin = (radius < 0.55) & (np.ptp(off, axis=2) < 0.3) & (abs(off.mean(axis=2)) < 0.6)
    return rgb, cv2.blur(skin.astype(np.float32), (5, 5))


def tinted_frames(rgb: Array, skin: Array, pulse: Array, seed: int) -> Iterator[Array]:
    rng, t = np.random.default_rng(seed), np.arange(len(pulse)) / FS
    tint = (-Scene.pulse_depth * BLOOD_RGB * rgb * skin[..., None]).astype(np.float32)
    shifts = MOTION_PX * np.array([wander(rng, t, 0.05, 3, 1.4) for _ in range(2)])
    noise = Scene.noise_levels * rng.standard_normal(64 * rgb.size, np.float32) + np.float32(0.5)
    for volume, (across, down) in zip((pulse - pulse.mean()) / pulse.std(), shifts.T, strict=True):
        frame = cv2.warpAffine(
            cv2.scaleAdd(tint, volume, rgb),
            np.array([[1, 0, across], [0, 1, down]]),
            (SIDE_PX, SIDE_PX),
            borderMode=cv2.BORDER_REFLECT,
        )
        frame += noise[rng.integers(63 * rgb.size) :][: rgb.size].reshape(rgb.shape)
        yield frame.clip(0, 255).astype(np.uint8)


def by_network(path: Path) -> Variability:
    samples = sample_all(Video(path), make_follower())
    waves = kernels.pulse_network(kernels.network_input(samples.crops))
    return pyphrm.heart_rate_variability(waves.mean(axis=0), fs=SAMPLES_PER_S)


ROUTES = {"default": pyphrm.heart_rate_variability}


def tinted(folder: Path) -> None:
    kilobits = round(BITS_PER_PIXEL * SIDE_PX**2 * FS / 1000)
    settings = f"bitrate={kilobits}:keyint={FS}:bframes=0:mbtree=0:weightp=0"
    codec = Codec(options={"preset": "superfast", "x264-params": settings})
    faces = itertools.cycle(sorted(data("ubfc").glob("*/vid.mp4")))
    pairs: dict[str, list[tuple[Variability, Array]]] = {route: [] for route in ROUTES}
    for index, (pulse, ibis_ms) in enumerate(capnobase_minutes((60,))):
        path, face = folder / f"tinted{index}.mp4", next(faces)
        if not path.exists():
            write_video(path, tinted_frames(*portrait(face), pulse, index), FS, codec)
        print(f"{path.name}: ECG RMSSD {rmssd(ibis_ms):.0f}, SDNN {ibis_ms.std():.0f}")
        for route, measure in ROUTES.items():
            pairs[route].append((measure(path), ibis_ms))
            print(f"  {route:8}{pairs[route][-1][0]}")
    for route, both in pairs.items():
        valid = [(result, ibis_ms) for result, ibis_ms in both if result.valid]
        print(
            f"{route}: {len(valid)}/{len(both)} readings; MAE (ms): RMSSD",
            mean_size([result.rmssd_ms - rmssd(ibis_ms) for result, ibis_ms in valid]),
            " SDNN",
            mean_size([result.sdnn_ms - ibis_ms.std(ddof=1) for result, ibis_ms in valid]),
        )


def contact_intervals_ms(path: Path) -> Array:
    """Between the peaks of the finger's pulse, without those that its dropped samples spoil."""
    pulse, _, times_s = np.loadtxt(path)
    wave = band_pass(np.interp(np.arange(0, times_s[-1], 0.002), times_s, pulse), 500, 0.6, 4)
    ibis_ms = 2.0 * np.diff(find_peaks(wave, distance=160, prominence=wave.std())[0])
    return ibis_ms[abs(ibis_ms / np.median(ibis_ms) - 1) < 0.35]


def ubfc() -> None:
    for path in sorted(data("ubfc").glob("*/vid.mp4")):
        ibis_ms = contact_intervals_ms(path.with_name("ground_truth.txt"))
        bpm = 60_000 / ibis_ms.mean()
        print(f"{path.parent.name}: contact {bpm:.1f} bpm, SDNN {ibis_ms.std():.0f}")
        for route, measure in ROUTES.items():
            print(f"  {route:8}{measure(path)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("tinted", "ubfc"))
    parser.add_argument("--clips", type=Path, metavar="FOLDER", help="keep and reuse the clips")
    parser.add_argument("--network", action="store_true", help="compare with the network's pulse")
    arguments = parser.parse_args()
    if arguments.network:
        ROUTES["network"] = by_network
    cv2.setNumThreads(1)
    if arguments.what == "ubfc":
        ubfc()
    else:
        with tempfile.TemporaryDirectory() as scratch:
            tinted(arguments.clips or Path(scratch))
