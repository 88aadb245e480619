"""Videos, arrays and tables, and the command."""

import json

import numpy as np
import pytest

import pyphrm
from pyphrm import fingertip_heart_rate
from pyphrm.sensing.finger.lens import covers_lens
from pyphrm.simulate.codec import Codec, write_video
from pyphrm.simulate.fingertip import fingertip_frames, fingertip_trace
from pyphrm.sources.video.frames import ArrayImages

T = np.arange(300) / 15
RGB = fingertip_trace(np.random.default_rng(0), T, 66).round(3)
BPM = pytest.approx(66, abs=0.5)
PHONE = Codec(options={"crf": "20", "preset": "veryfast", "g": "15", "bf": "0"})


def video(rgb=RGB, size=(48, 64)):
    return np.array(list(fingertip_frames(np.random.default_rng(0), rgb, size)))


def scene():
    return np.random.default_rng(0).integers(40, 200, (6, 8, 3)).repeat(8, 0).repeat(8, 1)


@pytest.mark.parametrize(
    "form",
    [iter, list, lambda v: v / np.float32(255), lambda v: v.transpose(0, 3, 1, 2), np.asarray],
)
def test_reads_frames_in_any_form(form):
    assert fingertip_heart_rate(form(video()), fps=15).bpm == BPM


def test_reading_fewer_rows_of_an_array_gives_the_same_rate():
    frames = video(size=(330, 32))
    every_row = fingertip_heart_rate(iter(frames), fps=15)
    assert fingertip_heart_rate(frames, fps=15).bpm == pytest.approx(every_row.bpm, abs=0.1)


@pytest.mark.parametrize("make", [np.asarray, video, lambda rgb: iter(video(rgb))])
def test_bgr_swaps_the_channels(make):
    rgb = np.where([True, True, False], [255, 0, 0], RGB + 60)
    assert fingertip_heart_rate(make(rgb[:, ::-1]), fps=15, bgr=True).channel == "blue"


def test_finds_the_half_of_the_frame_that_has_the_pulse():
    frames = video().astype(np.float32)
    frames[:, :, :32] += np.random.default_rng(1).normal(0, 4, (300, 1, 1, 3))
    result = fingertip_heart_rate(frames, fps=15)
    assert (result.region, result.bpm) == ("right", BPM)


@pytest.mark.parametrize("levels", [(40, 90, 50), (60, 58, 50)])
def test_white_balance_may_make_the_finger_green_or_grey(levels):
    rgb = fingertip_trace(np.random.default_rng(0), T, 66, levels=levels)
    assert fingertip_heart_rate(video(rgb), fps=15).bpm == BPM


def test_a_scene_is_no_finger_even_if_its_light_pulses():
    frames = (scene() + (RGB - RGB.mean(axis=0))[:, None, None]).astype(np.float32)
    assert fingertip_heart_rate(frames, fps=15).reason.startswith("no finger on the lens")


def test_a_finger_that_arrives_late_is_read():
    frames = np.concatenate([np.broadcast_to(scene(), (150, 48, 64, 3)).astype(np.uint8), video()])
    result = fingertip_heart_rate(frames, fps=15)
    assert result.bpm == pytest.approx(66, abs=1)
    assert result.windows[0].reason.startswith("no finger")


def test_one_frame_tells_a_covered_lens():
    frames = [video(RGB[:1])[0], scene(), np.full((48, 64, 3), 128), np.zeros((48, 64, 3))]
    found = [covers_lens(ArrayImages()(frame.astype(np.uint8))) for frame in frames]
    assert found == [True, False, False, False]


@pytest.mark.parametrize("noise_levels", [1, 2, 5])
def test_key_frames_are_not_taken_for_a_pulse(tmp_path, noise_levels):
    still = np.tile([200, 40, 20], (300, 1))
    frames = fingertip_frames(np.random.default_rng(0), still, noise_levels=noise_levels)
    write_video(tmp_path / "still.mp4", frames, 15, PHONE)
    assert not fingertip_heart_rate(tmp_path / "still.mp4").valid


def test_pictures_held_for_a_third_of_a_second_give_no_alias():
    rgb = fingertip_trace(np.random.default_rng(0), np.arange(600) / 30, 95)
    assert fingertip_heart_rate(rgb[::3].repeat(3, axis=0), fps=30).bpm == pytest.approx(95, abs=1)
    held = fingertip_heart_rate(rgb[::10].repeat(10, axis=0), fps=30)
    assert held.reason.startswith("frames are missing")


def test_the_command_reads_a_video_and_hr_points_to_it(command, tmp_path):
    path, plot = tmp_path / "finger.mp4", tmp_path / "plot.png"
    write_video(path, video(size=(120, 160)), 15, PHONE)
    status, out, _ = command("finger", path, "--json", "--plot", plot)
    result = json.loads(out)
    assert (status, result["bpm"], len(result["windows"])) == (0, BPM, 11)
    assert plot.read_bytes().startswith(b"\x89PNG")
    status, out, _ = command("hr", path)
    assert status == 3
    assert "pyphrm finger" in out


def test_no_reading_is_status_3_with_json_and_a_plot(command, tmp_path):
    path = tmp_path / "black.csv"
    path.write_text("R,G,B\n" + "0,0,0\n" * 300)
    status, out, _ = command("finger", path, "--fps", 15, "--json", "--plot", tmp_path / "a.svg")
    assert (status, json.loads(out)["bpm"]) == (3, None)
    assert (tmp_path / "a.svg").exists()


@pytest.mark.parametrize("rgb", [RGB / 255, RGB * 257, RGB * 4, RGB.T, RGB.tolist()])
def test_reads_a_trace_on_any_scale(rgb):
    assert fingertip_heart_rate(rgb, fps=15).bpm == BPM


@pytest.mark.parametrize(
    ("header", "columns", "separator"),
    [
        ("time,R,G,B", np.c_[T, RGB], ","),
        ("time,R,G,B", np.c_[1000 * T, RGB], ","),
        ("time,R,G,B", np.c_[T, RGB][::-1], ","),
        ("Blue;Green;Red;Timestamp", np.c_[RGB[:, ::-1], 1e9 * (T + 4000)], ";"),
        ("frame\tTime (ms)\tmean_r", np.c_[15 * T, 1000 * T, RGB[:, 0]], "\t"),
        ("", np.c_[T, RGB], ","),
    ],
)
def test_reads_tables_as_apps_write_them(tmp_path, header, columns, separator):
    np.savetxt(tmp_path / "a.csv", columns, "%.4f", separator, header=header, comments="")
    assert fingertip_heart_rate(tmp_path / "a.csv").bpm == BPM


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("R,G,B\n" + "1,2,3\n" * 400, "--fps"),
        ("time,x,y\n1,2,3\n", "no column named R, G or B"),
        ("time,R,G,B\n" + "".join(f"{i},9,2,3\n" for i in range(400)), "no camera's rate"),
        ("time_s,R,G,B\n" + "".join(f"{i // 30},9,2,3\n" for i in range(400)), "more decimals"),
        ("time,R,G,B\n0,1,2,3\n", "at least 10 s"),
    ],
    ids=["no times", "no colours", "frame numbers", "whole seconds", "one row"],
)
def test_a_bad_table_names_its_fault(command, tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    status, _, error = command("finger", tmp_path / "a.csv")
    assert status == 1
    assert message in error


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (RGB, {}, "no times of its own"),
        (RGB, {"fps": 15, "times_s": T}, "not both"),
        (RGB, {"fps": 0}, "positive"),
        (RGB, {"times_s": T[1:]}, "one time for each"),
        (RGB, {"times_s": 1000 * T}, "in seconds"),
        (RGB, {"fps": 5}, "at least 8"),
        (RGB, {"fps": 1e-3}, "limit of 3 hours"),
        (RGB[:149], {"fps": 15}, "9.9 s long"),
        (RGB[:0], {"fps": 15}, "0.0 s long"),
        (RGB * np.nan, {"fps": 15}, "not finite"),
        (RGB[:, 0], {"fps": 15}, r"\(frames, 3\)"),
        ([], {"fps": 15}, "0.0 s long"),
        (None, {"fps": 15}, "NoneType"),
    ],
)
def test_wrong_input_names_its_fault(source, options, message):
    with pytest.raises(pyphrm.Error, match=message):
        fingertip_heart_rate(source, **options)


def test_blank_frames_and_repeated_times_are_repaired_with_a_warning():
    rgb, times_s = RGB.copy(), T.copy()
    rgb[[5, 100], 1], times_s[200] = (np.nan, np.inf), times_s[199]
    with pytest.warns(pyphrm.InputWarning):
        result = fingertip_heart_rate(rgb, times_s=times_s)
    assert (result.bpm, len(result.warnings)) == (BPM, 2)
