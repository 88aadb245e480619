"""Real recordings under hard conditions: the right rate, or a reason, and never a wrong number."""

import numpy as np
import pytest
from faces import first_rate, real, simulated
from video_files import encode, held
from video_scenes import PHOTOGRAPHS, SCENES, flickering, grey, lit, swing

import pyphrm
from pyphrm.simulate.face import BLOOD_RGB

UPLOADED = {"crf": "22", "preset": "veryfast"}


@pytest.mark.parametrize("scene", SCENES)
def test_a_hard_scene_gives_the_rate_or_its_cause(scene):
    change, cause = SCENES[scene]
    frames, fps = real("subject20", 9)
    window = pyphrm.heart_rate(change(frames, fps), fps=fps).windows[0]
    if cause:
        assert window.reason.startswith(cause)
    else:
        assert window.valid
        assert window.bpm == pytest.approx(first_rate("subject20"), abs=3)


@pytest.mark.parametrize("how", PHOTOGRAPHS)
def test_a_photograph_has_no_pulse(how):
    frames, fps = real("subject20", 9)
    windows = pyphrm.heart_rate(PHOTOGRAPHS[how](frames, fps), fps=fps).windows
    assert [window.valid for window in windows] == [False, False]


@pytest.mark.parametrize("hz", [1.1, 1.5])
def test_a_faint_lamp_in_compressed_video_is_no_pulse(tmp_path, hz):
    frames, fps = real("subject20", 9)
    lamp = flickering(hz, [0.003] * 3)(PHOTOGRAPHS["held up"](frames, fps), fps)
    codec = ("libx264", "yuv420p", {**UPLOADED, "crf": "18"})
    assert not pyphrm.heart_rate(encode(tmp_path / "v.mp4", lamp, fps, codec)).valid


def test_a_lamp_that_a_codec_left_as_brightness_alone_is_not_taken_for_blood():
    frames, fps = real("subject20", 9)
    lamp = flickering(1.2, [0.002, 0.003, 0.0026])(PHOTOGRAPHS["held up"](frames, fps), fps)
    assert pyphrm.heart_rate(lamp, fps=fps).reason.startswith("flickering light")


def lamp_then_blood(lamp_hz):
    """A faint lamp for 16 s, and then 10 s of what passes for a pulse of 72 bpm."""
    frames, box = simulated(seconds=26, pulse_depth=0)
    gains = 1 + np.outer(swing(frames, 30, lamp_hz), [0.002, 0.003, 0.003])
    gains[480:] = 1 + np.outer(swing(frames, 30, 1.2)[480:], 0.01 * BLOOD_RGB)
    return pyphrm.heart_rate(lit(frames, gains), fps=30, box=box)


def test_a_rate_that_most_windows_blame_on_the_light_is_no_reading():
    same, other = lamp_then_blood(1.2), lamp_then_blood(1.9)
    assert sum(window.valid for window in same.windows) >= 0.15 * len(same.windows)
    assert same.reason.startswith("flickering light")
    assert other.bpm == pytest.approx(72, abs=2)


def stalled(frames, fps, starts_s, length_s):
    times_s = np.arange(len(frames)) / fps
    kept = ~np.any([(times_s > at) & (times_s < at + length_s) for at in starts_s], axis=0)
    return pyphrm.heart_rate(np.array(list(frames))[kept], times_s=times_s[kept])


@pytest.mark.parametrize("length_s", [0.25, 0.7])
def test_a_short_stall_is_no_flash_of_light_and_hides_no_lamp(length_s):
    frames, fps = real("subject20", 9)
    result = stalled(frames, fps, [4.2], length_s)
    assert result.bpm == pytest.approx(first_rate("subject20"), abs=5)
    lamp = list(flickering(1.2, [0.01] * 3)(PHOTOGRAPHS["held up"](frames, fps), fps))
    assert stalled(lamp, fps, [4.2], length_s).reason.startswith("flickering light")


def test_stalls_that_keep_time_are_named():
    frames, fps = real("subject20", 9)
    assert stalled(frames, fps, np.arange(0.9, 9, 1.5), 0.17).reason.startswith("frames missing")


@pytest.mark.parametrize("spacing", [10, 12, 24])
def test_key_frames_are_no_pulse(tmp_path, spacing):
    frames, fps = real("subject20", 9)
    codec = ("libx264", "yuv420p", {**UPLOADED, "g": str(spacing)})
    path = encode(tmp_path / "v.mp4", PHOTOGRAPHS["held up"](frames, fps), fps, codec)
    assert pyphrm.heart_rate(path).reason.startswith("weak signal")


@pytest.mark.parametrize("times", [10, 15])
def test_a_slide_show_at_30_fps_has_frames_missing(tmp_path, times):
    frames, fps = real("subject13", 9)
    path = encode(tmp_path / "v.mp4", held(frames, times), fps, ("libx264", "yuv420p", UPLOADED))
    assert pyphrm.heart_rate(path).reason.startswith("frames missing")


def test_of_two_people_the_larger_is_measured_and_a_box_chooses_the_other():
    (large, fps), (small, _) = real("subject17", 9), real("subject20", 9)
    both = np.full((min(len(large), len(small)), 300, 500, 3), 90, np.uint8)
    kept = np.arange(200) * 3 // 2
    both[:, :, :300], both[:, :200, 300:] = large[: len(both)], small[: len(both), kept][:, :, kept]
    with pytest.warns(pyphrm.InputWarning, match="2 faces"):
        assert pyphrm.heart_rate(both, fps=fps).bpm == pytest.approx(first_rate("subject17"), abs=3)
    other = pyphrm.heart_rate(both, fps=fps, box=(334, 12, 82, 108))
    assert other.bpm == pytest.approx(first_rate("subject20"), abs=3)


def test_a_face_that_arrives_late_is_measured_from_then_on():
    frames, fps = real("subject20", 10)
    result = pyphrm.heart_rate([*np.full_like(frames[:120], 90), *frames], fps=fps)
    assert result.windows[0].reason.startswith("no face")
    assert result.bpm == pytest.approx(first_rate("subject20"), abs=3)


def test_grey_video_is_read_where_the_pulse_is_in_the_skin_alone():
    frames, box = simulated(pulse_depth=0.008)
    assert pyphrm.heart_rate(map(grey, frames), fps=30, box=box).bpm == pytest.approx(84, abs=2)
    lamp = map(grey, flickering(1.9, [0.03] * 3)(frames, 30))
    assert pyphrm.heart_rate(lamp, fps=30, box=box).reason.startswith("flickering light")
