"""`start_s` and `end_s` give what the recording would give if it had been cut there."""

import io
import json

import numpy as np
import pytest

import pyphrm
from pyphrm.errors import InputError
from pyphrm.simulate.codec import Codec, write_video
from pyphrm.simulate.fingertip import fingertip_frames, fingertip_trace
from pyphrm.simulate.motion import motion_recording
from pyphrm.sources.video import decoder
from pyphrm.sources.video.frames import to_rgb
from pyphrm.sources.video.reader import Video

T = np.arange(1200) / 20
RGB = np.concatenate([fingertip_trace(np.random.default_rng(0), T[:600], r) for r in (60, 90)])
FRAMES = np.random.default_rng(0).integers(0, 255, (1, 32, 32, 3), np.uint8).repeat(600, 0)
FRAMES[:, :16] = (np.arange(600) % 50 * 5)[:, None, None, None]
FRAMES[:, 16:24] = (np.arange(600) // 50 * 20)[:, None, None, None]
H264 = Codec(options={"g": "45", "bf": "3", "x264-params": "scenecut=0"})
FILES = {
    "a.mp4": H264,
    "open-gop.mp4": Codec(options={"x264-params": "open-gop=1:keyint=45:scenecut=0:b-adapt=0"}),
    "a.mkv": H264,
    "a.avi": H264,
    "a.ts": H264,
    "one-key-frame.mp4": Codec(options={"g": "9999", "x264-params": "scenecut=0"}),
}


def pictures(video):
    return [(to_rgb(frame.image).tobytes(), frame.time_s) for frame in video]


@pytest.mark.parametrize("name", FILES)
def test_a_part_of_a_file_has_exactly_its_frames(tmp_path, name):
    write_video(path := tmp_path / name, FRAMES, 30, FILES[name])
    whole = [image for image, _ in pictures(Video(path))]
    for first in (1, 44, 45, 46, 268, 269, 270, 500, 589):
        source = path if first % 2 else io.BytesIO(path.read_bytes())
        video = Video(source, start_s=first / 30, end_s=(first + 10) / 30)
        images, times_s = zip(*pictures(video), strict=True)
        assert list(images) == whole[first : first + 10], first
        assert times_s == pytest.approx(np.arange(10) / 30, abs=1e-3)
        assert not video.warnings
    with pytest.raises(InputError, match=r"is 20\.0 s long, so it has no part from 25 s"):
        list(Video(path, start_s=25))


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi"])
def test_what_lies_far_from_the_part_is_not_decoded(tmp_path, monkeypatch, name):
    write_video(path := tmp_path / name, FRAMES, 30, H264)
    seen, view = [], decoder.image_of
    monkeypatch.setattr(decoder, "image_of", lambda *given: seen.append(1) or view(*given))
    assert len(list(Video(path, start_s=10, end_s=11))) == 30
    assert len(seen) < 30 + 45 + 5


@pytest.mark.parametrize("timing", [{"fps": 30}, {"times_s": 7 + np.arange(600) / 30}])
def test_frames_without_times_of_their_own_are_cut_alike(timing):
    for form in (FRAMES, iter(FRAMES)):
        part = pictures(Video(form, start_s=10, end_s=12, **timing))
        assert [image for image, _ in part] == [frame.tobytes() for frame in FRAMES[300:360]]
        assert part[0][1] == 0
    with pytest.raises(InputError, match="no part from 20 s"):
        list(Video(iter(FRAMES), start_s=20, **timing))


@pytest.mark.parametrize("measure", [pyphrm.fingertip_heart_rate, pyphrm.heart_rate_variability])
def test_a_part_of_samples_is_their_slice(measure):
    assert measure(RGB, fps=20, start_s=30, end_s=55) == measure(RGB[600:1100], fps=20)
    assert measure(RGB, times_s=T, start_s=30) == measure(RGB[600:], times_s=T[600:])
    assert measure(RGB[::-1], times_s=T[::-1], end_s=30).bpm == pytest.approx(60, abs=1)
    assert measure(RGB, fps=20, start_s=0, end_s=999) == measure(RGB, fps=20)


def test_a_part_of_motion_is_its_slice_and_faults_outside_it_are_no_matter():
    xyz = motion_recording(1, place="chest", bpm=72, snr_db=12, duration_s=25).acceleration
    xyz[100] = np.nan
    part = pyphrm.hand_heart_rate(xyz, fs=100, start_s=5, end_s=20)
    assert part == pyphrm.hand_heart_rate(xyz[500:2000], fs=100)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ({"start_s": -1}, "start_s must be a number of seconds from 0 up, not -1"),
        ({"end_s": float("nan")}, "end_s must be"),
        ({"start_s": "soon"}, "'soon'"),
        ({"start_s": 20, "end_s": 20}, "must come after the start"),
        ({"start_s": 70}, r"is (60\.0|59\.9) s long, so it has no part from 70 s"),
        ({"start_s": 1e300}, "has no part"),
        ({"start_s": 20, "end_s": 23}, r"\(from 20 s to 23 s\) is 3\.0 s long"),
    ],
)
@pytest.mark.parametrize("timing", [{"fps": 20}, {"times_s": T}])
def test_a_bad_range_names_its_fault(part, words, timing):
    with pytest.raises(InputError, match=words):
        pyphrm.fingertip_heart_rate(RGB, **timing, **part)


def test_the_commands_take_a_part(command, tmp_path):
    frames = fingertip_frames(np.random.default_rng(0), RGB, (32, 32))
    write_video(path := tmp_path / "a.mp4", frames, 20, Codec(options={"crf": "10"}))
    for verb in (["finger"], ["hrv"], ["rr", "--box", "full"], ["hr", "--box", "full"]):
        result = json.loads(command(*verb, path, "--start", "0:31", "--end", "55,5", "--json")[1])
        assert result["duration_s"] == pytest.approx(24.5, abs=0.05)
    flags = ["--measure", "finger", "--start", 31, "--json", "-j", 1]
    assert json.loads(command("batch", path, *flags)[1])["bpm"] == pytest.approx(90, abs=1)
    assert "must come after" in command("batch", path, *flags, "--end", 5)[2]
    np.savetxt(path := tmp_path / "a.csv", np.ones((2000, 3)), delimiter=",")
    assert "(from 15 s on) is 5.0 s" in command("hand", path, "--fs", 100, "--start", 15)[2]
