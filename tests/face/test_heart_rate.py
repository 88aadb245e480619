import dataclasses
import io
import json
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from faces import FINE, simulated

import pyphrm
from pyphrm.sensing.following import make_follower
from pyphrm.simulate.codec import write_video
from pyphrm.sources.video.frames import ArrayImages, Frame


@pytest.mark.parametrize(("bpm", "monk"), [(44, 2), (63, 9), (110, 6), (145, 10), (176, 4)])
def test_reads_a_simulated_pulse_across_rates_and_skin_tones(bpm, monk):
    frames, _ = simulated.__wrapped__(bpm, 8, monk=monk)
    assert pyphrm.heart_rate(frames, fps=30).bpm == pytest.approx(bpm, abs=1.5)


@pytest.mark.parametrize("method", ["pos", "chrom"])
def test_the_classic_methods_agree_on_a_clear_pulse(method):
    frames, box = simulated()
    assert pyphrm.heart_rate(frames, fps=30, box=box, method=method).bpm == pytest.approx(
        84, abs=1.5
    )


def test_windows_are_8_s_long_a_second_apart_and_give_the_median():
    result = pyphrm.heart_rate(simulated()[0], fps=30)
    assert [window.start_s for window in result.windows] == [0, 1, 2]
    assert result.bpm == sorted(window.bpm for window in result.windows)[1]
    assert repr(result) == f"<HeartRate: {result.bpm:.1f} bpm (3 of 3 windows accepted)>"
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.bpm = 60


@pytest.mark.parametrize(
    "form",
    [
        lambda x: x / np.float32(255),
        lambda x: x.astype(float),
        lambda x: x.astype(np.uint16) * 257,
        lambda x: np.ascontiguousarray(x.transpose(0, 3, 1, 2)),
        lambda x: np.concatenate([x, x[..., :1]], axis=3),
        lambda x: (frame for frame in x),
        lambda x: x.astype(np.uint16) * 4,
        lambda x: x.astype(np.uint16) * 16,
        lambda x: x.transpose(3, 0, 1, 2),
        lambda x: x.repeat(2, axis=2)[:, :, ::2],
        lambda x: memoryview(x),
    ],
    ids=[
        "0 to 1",
        "0 to 255",
        "16 bits",
        "channels first",
        "rgba",
        "generator",
        "10 bits",
        "12 bits",
        "channels before time",
        "strided",
        "buffer",
    ],
)
def test_arrays_read_the_same_in_any_form(form):
    frames, box = simulated()
    expected = pyphrm.heart_rate(frames[:240], fps=30, box=box).bpm
    assert pyphrm.heart_rate(form(frames[:240]), fps=30, box=box).bpm == pytest.approx(
        expected, abs=0.02
    )


def test_bgr_frames_and_own_times_read_the_same():
    frames, box = simulated()
    swapped = np.ascontiguousarray(frames[..., ::-1])
    result = pyphrm.heart_rate(swapped, times_s=1.7e9 + np.arange(300) / 30, box=box, bgr=True)
    assert result.bpm == pytest.approx(pyphrm.heart_rate(frames, fps=30, box=box).bpm, abs=0.02)


def test_ready_made_crops_need_no_detection():
    frames, (x, y, w, h) = simulated()
    crops = pyphrm.kernels.area_resize(frames[::2], (32, 32), boxes=(x - 9, y - 12, w + 18, h + 24))
    assert pyphrm.heart_rate(crops, fps=15, box="full").bpm == pytest.approx(84, abs=1.5)


def test_the_users_detector_is_asked_rarely_and_believed():
    frames, box = simulated()
    asked = []
    result = pyphrm.heart_rate(frames, fps=30, detector=lambda frame: asked.append(frame) or [box])
    assert result.bpm == pytest.approx(84, abs=1.5)
    assert len(asked) <= 5
    np.testing.assert_array_equal(asked[0], frames[0])
    assert pyphrm.heart_rate(frames, fps=30, detector=lambda frame: None).reason.startswith(
        "no face"
    )


def test_the_tracker_follows_to_a_fraction_of_a_pixel():
    frames, box = simulated()
    path = 6 * np.sin(np.outer(np.arange(60), [0.2, 0.13]))
    moved = pyphrm.kernels.area_resize(
        frames[[0] * 60], (160, 200), boxes=np.c_[-path, [(200, 160)] * 60]
    )
    follow, view = make_follower(box), ArrayImages()
    boxes = np.array([follow(Frame(view(frame), t / 30)).face for t, frame in enumerate(moved)])
    centres = boxes[:, :2] + boxes[:, 2:] / 2
    assert abs(centres - centres[0] - path).max() < 0.15


def test_of_two_people_the_larger_is_measured_and_that_is_said():
    larger, smaller = simulated()[0], simulated(120, face_px=70, seed=3)[0]
    with pytest.warns(pyphrm.InputWarning, match="2 faces"):
        result = pyphrm.heart_rate(
            np.concatenate([smaller, larger], axis=2),
            fps=30,
            detector=lambda _: [(65, 35, 70, 91), (255, 21, 90, 117)],
        )
    assert result.bpm == pytest.approx(84, abs=1.5)


def _blinking(frames):
    light = 1 + 0.02 * np.sin(2 * np.pi * 1.5 * np.arange(len(frames)) / 30)
    return frames * light.astype(np.float32)[:, None, None, None]


def test_each_refusal_has_its_own_reason():
    frames, box = simulated()
    small = pyphrm.kernels.area_resize(frames, (40, 50))
    shaken, _ = simulated(seconds=8, pulse_depth=0, nodding=0.06)
    pulseless, _ = simulated(seconds=8, pulse_depth=0)
    refusals = {
        "no face": pyphrm.heart_rate(frames[:, :40, :40], fps=30),
        "face too small": pyphrm.heart_rate(small, fps=30),
        "too dark": pyphrm.heart_rate(frames // 20, fps=30),
        "too much motion": pyphrm.heart_rate(shaken, fps=30, box=box),
        "weak signal": pyphrm.heart_rate(pulseless, fps=30),
        "frames missing": pyphrm.heart_rate(frames[::8], fps=30 / 8),
    }
    assert {cause: result.reason.partition(":")[0] for cause, result in refusals.items()} == {
        cause: cause for cause in refusals
    }
    assert all(result.bpm is None and not result.valid for result in refusals.values())


def test_a_blinking_lamp_is_not_taken_for_a_pulse():
    frames, box = simulated(seconds=8, pulse_depth=0)
    assert not pyphrm.heart_rate(_blinking(frames), fps=30, box=box).valid


def test_a_frame_of_nan_is_left_out():
    frames, box = simulated()
    spoilt = frames.astype(np.float32)
    spoilt[100] = np.nan
    with pytest.warns(pyphrm.InputWarning, match="NaN"):
        assert pyphrm.heart_rate(spoilt, fps=30, box=box).bpm == pytest.approx(84, abs=1.5)


@pytest.mark.parametrize(
    ("change", "message"), [(lambda x: x * np.nan, "NaN"), (lambda x: x / 127 - 1, "negative")]
)
def test_frames_that_hold_no_levels_are_named(change, message):
    frames, box = simulated()
    with pytest.warns(pyphrm.InputWarning, match=message):
        pyphrm.heart_rate(map(change, frames), fps=30, box=box)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.zeros((0, 64, 64, 3)), "is 0.0 s long"),
        (np.zeros((300, 0, 64, 3)), "A frame must be"),
        (np.zeros((64, 64, 3)), "A video must be"),
        (io.BytesIO(b"mp4"), "not a video"),
    ],
)
def test_what_is_no_video_is_named(source, message):
    with pytest.raises(pyphrm.Error, match=message):
        pyphrm.heart_rate(source, fps=30)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "fps="),
        ({"fps": 0}, "fps must be a positive number, not 0"),
        ({"fps": 60}, "is 5.0 s long; a heart rate needs at least 8 s"),
        ({"times_s": np.arange(10)}, "one time for each frame"),
        ({"fps": 30, "box": (0, 0, -1, 5)}, "positive size"),
        ({"fps": 30, "box": (900, 0, 50, 50)}, "outside the 200×160 frame"),
        ({"fps": 30, "method": "ica"}, "phrm, pos, chrom"),
        ({"fps": 30, "detector": lambda frame: [(1, 2, 3)]}, "A box is"),
        ({"fps": 30, "model": "absent.npz"}, "Cannot open the model"),
    ],
)
def test_a_wrong_argument_is_named(options, message):
    with pytest.raises(pyphrm.Error, match=message):
        pyphrm.heart_rate(simulated()[0], **options)


def test_threads_that_measure_at_once_do_not_disturb_each_other():
    frames, _ = simulated()
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: pyphrm.heart_rate(frames, fps=30), range(3)))
    assert results == [pyphrm.heart_rate(frames, fps=30)] * 3


def test_the_command_prints_json_draws_and_tells_by_its_status(command, tmp_path):
    path = tmp_path / "clip.mp4"
    write_video(path, simulated()[0], 30, FINE)
    status, out, err = command("hr", path, "--json", "--plot", tmp_path / "plot.png")
    assert (status, err) == (0, "")
    assert json.loads(out) == pyphrm.heart_rate(path).to_dict()
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert command("hr", path, "--box", "0,0,30,30")[0] == 3
    assert command("hr", path, "--box", "nose")[0] == 2
    assert command("hr", path, "--plot", path)[::2] == (
        1,
        f"pyphrm: {path} is an input too; give the output another name.\n",
    )


def test_the_demo_measures_the_rate_that_it_simulated_without_heavy_packages():
    program = """import sys, pyphrm.cli
pyphrm.cli.main(["demo", "--bpm", "131", "--json"])
assert not {"torch", "onnxruntime", "scipy", "matplotlib", "numba"} & set(sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert json.loads(run.stdout)["bpm"] == pytest.approx(131, abs=1.5)
