"""Decoding less of a file, and on more threads, changes no heart rate."""

import json

import numpy as np
import pytest
from faces import simulated
from video_files import X265, encode

import pyphrm
from pyphrm.sources.video.frames import to_rgb
from pyphrm.sources.video.reader import Video

FRAMES = np.random.default_rng(0).integers(90, 110, (90, 64, 64, 3), np.uint8)


def h264(b_frames, pyramid="none"):
    params = f"b-adapt=0:scenecut=0:bframes={b_frames}:b-pyramid={pyramid}"
    return "libx264", "yuv420p", {"crf": "8", "preset": "superfast", "x264-params": params}


@pytest.mark.parametrize(
    ("codec", "fps", "most_kept"),
    [
        (h264(3, "normal"), 30, 0.62),
        (h264(3), 30, 0.62),
        (h264(7), 60, 0.45),
        (h264(3), 24, 0.62),
        (h264(3), 20, 1),
        (h264(0), 30, 1),
        (("libx265", "yuv420p", X265), 30, 0.7),
    ],
)
def test_the_frames_kept_are_unchanged_and_come_twelve_a_second(tmp_path, codec, fps, most_kept):
    path = encode(tmp_path / "v.mp4", FRAMES, fps, codec)
    whole, thinned = Video(path), Video(path, thin=True)
    every = {time_s: to_rgb(image) for image, time_s in whole}
    kept = {time_s: to_rgb(image) for image, time_s in thinned}
    assert all(np.array_equal(every[time_s], kept[time_s]) for time_s in kept)
    assert np.diff(list(kept)).max() < 1 / 11.9
    assert len(kept) == len(every) - thinned.left_out <= most_kept * len(every)
    assert (thinned.duration_s, thinned.warnings) == (whole.duration_s, [])


def test_a_part_keeps_its_length_and_a_given_rate_every_frame(tmp_path):
    path = encode(tmp_path / "v.mkv", FRAMES, 30, h264(3, "normal"))
    part = Video(path, start_s=1.03, end_s=2.53, thin=True)
    assert len(list(part)) < 35
    assert part.duration_s == pytest.approx(1.5, abs=0.002)
    assert len(list(Video(path, fps=30, thin=True))) == len(FRAMES)


def test_a_heart_at_180_is_read_from_the_fewest_frames(tmp_path):
    frames, box = simulated.__wrapped__(179, 8, fps=24)
    path = encode(tmp_path / "v.mp4", frames, 24, h264(3))
    assert pyphrm.heart_rate(path, box=box).bpm == pytest.approx(179, abs=2)


@pytest.mark.filterwarnings("ignore::pyphrm.InputWarning")
@pytest.mark.parametrize("damaged", [False, True])
def test_the_command_gives_on_all_cores_what_it_gives_on_one(command, tmp_path, damaged):
    name, pixels, options = h264(3, "normal")
    path = encode(tmp_path / "v.mp4", simulated()[0], 30, (name, pixels, {**options, "g": "15"}))
    if damaged:
        data = bytearray(path.read_bytes())
        data[len(data) // 2 : len(data) // 2 + 9000] = bytes(9000)
        path.write_bytes(data)
    one = command("hr", path, "--json", "--threads", 1)
    assert command("hr", path, "--json") == command("hr", path, "--json", "--threads", 5) == one
    every = json.loads(command("hr", path, "--json", "--every-frame")[1])
    assert every == pyphrm.heart_rate(path, every_frame=True).to_dict() != json.loads(one[1])
