import json
import weakref

import numpy as np
import pytest
from recordings import recording
from video_scenes import PHOTOGRAPHS

import pyphrm
from pyphrm.breathing.rate import estimate
from pyphrm.breathing.stream import BreathingStream
from pyphrm.breathing.torso import torso_below
from pyphrm.simulate.breathing import breath_count, chest_height, torso_frames
from pyphrm.simulate.codec import write_video
from pyphrm.simulate.courses import wander
from pyphrm.simulate.portrait import mottle
from pyphrm.sources.video.frames import to_rgb
from pyphrm.sources.video.reader import Video

FPS = 10
FACE, CHEST = (50, 14, 28, 36), (24, 54, 80, 60)
PLACINGS = {
    "face": {"detector": lambda frame: FACE},
    "box": {"box": CHEST},
    "flow": {"detector": lambda frame: None},
}
each_placing = pytest.mark.parametrize("placing", PLACINGS)


def times(seconds=30, fps=FPS):
    return np.arange(round(seconds * fps)) / fps


def breathing(brpm, t):
    return chest_height(np.random.default_rng(1), (np.arange(300) - 1.3) * 60 / brpm, t)


def film(lifts_px, chest=CHEST, **options):
    rng = np.random.default_rng(0)
    grey = 120 + 25 * mottle(rng, (96, 128), 10, 14) + 12 * mottle(rng, (96, 128), 30, 40)
    return np.array(list(torso_frames(rng, np.dstack([grey] * 3), chest, lifts_px, **options)))


def measure(frames, placing="face", **options):
    timing = {} if "times_s" in options else {"fps": FPS}
    return pyphrm.respiratory_rate(frames, **timing | PLACINGS[placing] | options)


def likeness(result, lifts_px):
    both = np.isfinite(result.wave_px)
    return np.corrcoef(result.wave_px[both], lifts_px[both])[0, 1]


@pytest.fixture(scope="module")
def calm():
    return film(breathing(15, times()))


@pytest.mark.parametrize(("brpm", "depth_px"), [(6, 2), (11, 0.1), (23, 0.3), (40, 0.1), (58, 1)])
def test_reads_the_rate_and_the_wave_however_the_regions_are_placed(brpm, depth_px):
    lifts_px = depth_px * breathing(brpm, times())
    frames = film(lifts_px, noise_levels=1)
    for placing in PLACINGS:
        result = measure(frames, placing)
        assert result.brpm == pytest.approx(brpm, abs=0.4), (placing, result)
        assert result.placed_by == placing
        assert likeness(result, lifts_px) > 0.85
        assert np.nanstd(result.wave_px) == pytest.approx(lifts_px.std(), rel=0.35)


def test_finds_a_small_chest_that_moves_sideways():
    frames = film(0.5 * breathing(18, times()), chest=(80, 16, 32, 32)).swapaxes(1, 2)
    result = measure(frames, "flow")
    x, y, width, height = result.regions[0]
    assert result.brpm == pytest.approx(18, abs=0.4)
    assert (x + width / 2, y + height / 2) == pytest.approx((32, 96), abs=10)
    assert width * height < 0.5 * 96 * 128


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_follows_a_person_who_is_not_upright(calm, turns):
    frames = calm.copy()
    frames[:, :4, :4] = 255

    def upright_only(frame):
        return FACE if frame[:4, :4].min() == 255 else None

    result = measure(np.rot90(frames, turns, (1, 2)), detector=upright_only)
    assert (result.placed_by, result.brpm) == ("face", pytest.approx(15, abs=0.3))
    assert likeness(result, breathing(15, times())) > 0.9


def test_a_box_chooses_between_two_people(calm):
    frames = np.concatenate([calm, film(breathing(24, times()))], axis=2)
    assert measure(frames, "box").brpm == pytest.approx(15, abs=0.3)
    assert measure(frames, "box", box=(152, 54, 80, 60)).brpm == pytest.approx(24, abs=0.3)
    with pytest.warns(pyphrm.InputWarning, match="2 faces"):
        largest = measure(frames, detector=lambda frame: [FACE, (177, 12, 30, 38)])
    assert largest.brpm == pytest.approx(24, abs=0.3)


def test_windows_follow_a_change_of_rate_and_the_wave_runs_to_the_end():
    t, breaths_s = times(93), np.r_[np.arange(-5, 45, 5), np.arange(45, 99, 2.5)]
    lifts_px = chest_height(np.random.default_rng(0), breaths_s, t)
    result = measure(film(lifts_px), "flow")
    assert [window.start_s for window in result.windows] == list(range(0, 61, 5))
    rates = [window.brpm for window in result.windows if window.valid]
    assert rates[:4] + rates[-4:] == pytest.approx([12] * 4 + [24] * 4, abs=0.3)
    assert 15 < rates[6] < 21
    assert np.isfinite(result.wave_px[:-2]).all()
    assert likeness(result, lifts_px) > 0.9


def test_uneven_breaths_are_counted():
    breaths_s = np.cumsum([-3, 3, 2.5, 4.5, 3, 5, 2.5, 3.5, 2.5, 4, 3])
    result = measure(film(chest_height(np.random.default_rng(0), breaths_s, times())))
    assert result.windows[0].method == "crossings"
    assert result.brpm == pytest.approx(2 * np.ptp(breath_count(breaths_s, times())), abs=0.6)


@each_placing
@pytest.mark.parametrize("noise_levels", [0, 2, 10])
def test_a_still_scene_gives_no_reading(placing, noise_levels):
    result = measure(film(0 * times(), noise_levels=noise_levels), placing)
    assert (result.valid, result.brpm) == (False, None)
    assert noise_levels == 10 or result.reason.startswith("no breathing seen")


@each_placing
def test_a_blank_scene_gives_no_reading(placing):
    for level, cause in ((128, "no breathing seen"), (0, "too dark")):
        assert measure(np.full((100, 96, 128, 3), level, np.uint8), placing).reason.startswith(
            cause
        )


@each_placing
def test_a_held_breath_gives_no_reading(placing):
    t = times()
    heartbeat = 0.08 * np.sin(2 * np.pi * 55 / 60 * t)
    assert not measure(film(heartbeat), placing).valid
    held = breathing(15, np.minimum(t, 14.8))
    assert measure(film(held + heartbeat / 2), placing).reason.startswith("breath held")


def test_sway_without_breathing_is_seldom_accepted():
    rng, t = np.random.default_rng(0), times()
    sways = [wander(rng, t, 0.01, 1.5, rng.uniform(1, 2)) for _ in range(300)]
    assert sum(estimate(x[None], np.diff(x), 1 / FPS).reason is None for x in sways) <= 0.06 * 300


def test_the_sawtooth_of_key_frames_is_not_breathing():
    track = 0.05 * (times() % 2)
    assert "only jumps" in estimate(track[None], np.diff(track), 1 / FPS).reason


def test_a_heartbeat_riding_on_slow_breaths_is_not_counted():
    track = breathing(7, times()) + 0.15 * np.sin(2 * np.pi * 1.1 * times())
    result = estimate(track[None], np.diff(track), 1 / FPS)
    assert (result.reason, result.brpm) == (None, pytest.approx(7, abs=0.4))


def test_motion_frozen_between_key_frames_is_not_read_as_its_alias():
    result = measure(film(0.3 * breathing(40, times() // 2 * 2), noise_levels=0))
    assert "only jumps" in result.reason


@each_placing
def test_a_camera_that_sways_like_breathing_gives_no_reading(placing):
    t = times()
    result = measure(film(0 * t, camera_px=np.outer(breathing(15, t), (0.3, 1))), placing)
    assert result.reason.startswith("camera shake")


@each_placing
@pytest.mark.parametrize("seed", range(3))
def test_the_creep_of_a_propped_camera_is_taken_out(placing, seed):
    rng, t = np.random.default_rng(seed), times()
    creep_px = 0.12 * np.column_stack([wander(rng, t, 0.05, 0.6) for _ in range(2)])
    lifts_px = 0.2 * breathing(33, t)
    result = measure(film(lifts_px, chest=(40, 54, 48, 40), camera_px=creep_px), placing)
    assert result.brpm == pytest.approx(33, abs=0.5)
    assert not measure(film(0 * t, camera_px=creep_px), placing).valid


@each_placing
def test_a_slight_sway_of_the_camera_is_not_read_from_its_parallax(placing):
    sway_px = 0.4 * breathing(15, times())
    result = measure(film(-0.1 * sway_px, camera_px=np.outer(sway_px, (0, 1))), placing)
    assert result.reason.startswith("camera shake")


def test_a_stream_measures_each_person_whom_a_tracker_follows(calm):
    frames = np.concatenate([calm, film(breathing(24, times()))], axis=2)
    stream, faces = BreathingStream(), {4: FACE, 7: (178, 14, 28, 36)}
    for frame in Video(frames, fps=FPS):
        passing = {9: FACE} if frame.time_s < 2 else {}
        stream.push(frame, {n: torso_below(frame.image, f) for n, f in (faces | passing).items()})
    assert stream.finish(30, person=4).brpm == pytest.approx(15, abs=0.3)
    assert stream.finish(30, person=7).brpm == pytest.approx(24, abs=0.3)
    assert len(stream.finish(30, person=7).windows) == 1
    for hardly_seen in (9, 10):
        assert stream.finish(30, person=hardly_seen).reason.startswith("no torso")
    assert BreathingStream().finish(0).reason.startswith("too few breaths")


def test_a_full_box_trusts_motion_of_the_whole_frame():
    frames = film(0 * times(), camera_px=np.outer(breathing(15, times()), (0, 1)))
    assert measure(frames, "box", box="full").brpm == pytest.approx(15, abs=0.3)


@each_placing
@pytest.mark.parametrize("cause", ["large movement", "camera shake"])
def test_a_disturbance_is_left_out_with_its_reason(placing, cause):
    t = times(40)
    lifts_px, jolt = 0.5 * breathing(15, t), 3 * np.sin(7 * t) * (abs(t - 20) < 1.35)
    if cause == "large movement":
        result = measure(film(lifts_px + jolt), placing)
    else:
        result = measure(film(lifts_px, camera_px=np.c_[jolt, jolt]), placing)
    (stretch,) = result.left_out
    assert stretch.reason.startswith(cause)
    assert 17.5 < stretch.start_s < 18.8 < 21.2 < stretch.end_s < 22.5
    assert np.isnan(result.wave_px[188:212]).all()
    assert result.brpm == pytest.approx(15, abs=0.4)


def test_constant_movement_gives_no_reading():
    assert measure(film(12 * np.sin(6 * times(10, 30))), fps=30).reason.startswith("large movement")


def test_a_face_without_a_torso_gives_no_reading(calm):
    assert measure(calm, detector=lambda frame: (30, 5, 70, 90)).reason.startswith("no torso")


@pytest.mark.parametrize(
    "change",
    [
        lambda frames: frames / 255,
        lambda frames: frames[..., 1],
        lambda frames: frames.astype(np.uint16) * 257,
        lambda frames: frames.transpose(0, 3, 1, 2),
        lambda frames: iter(frames[:, :95, :127]),
        lambda frames: frames * (1 + 0.2 * np.sin(2.5 * times()))[:, None, None, None],
        lambda frames: [*frames[:99], frames[99] * np.nan, *frames[100:]],
        lambda frames: [*frames[:200], *frames[200:].repeat(2, axis=1).repeat(2, axis=2)],
        lambda frames: [*frames[:220], *frames[220:, ::-1]],
    ],
    ids=["0-1", "grey", "16 bits", "planar", "odd", "hunting", "NaN", "resized", "cut"],
)
@pytest.mark.filterwarnings("ignore:Some frames hold NaN")
def test_reads_the_same_from_untidy_frames(calm, change):
    assert measure(change(calm), "box").brpm == pytest.approx(15, abs=0.4)


def test_reports_a_large_frame_in_its_own_pixels(calm):
    frames = (frame.repeat(10, axis=0).repeat(10, axis=1) for frame in calm[:120, ..., 1])
    result = measure(frames, "box", box=(240, 540, 800, 400))
    assert result.regions[0] == (240, 540, 800, 400)
    assert result.brpm == pytest.approx(15, abs=0.6)
    assert np.nanstd(result.wave_px) == pytest.approx(10 * breathing(15, times(12)).std(), rel=0.3)


@pytest.mark.parametrize("fps", [5, 24, 120])
def test_reads_uneven_times_at_any_frame_rate(fps):
    t = times(16, fps)
    t += np.random.default_rng(0).uniform(0, 0.6 / fps, len(t))
    assert measure(film(breathing(20, t)), times_s=t + 100).brpm == pytest.approx(20, abs=0.5)


def test_a_pause_in_the_recording_is_left_out():
    t = np.r_[times(25), 100 + times(25)]
    result = measure(film(breathing(15, t)), times_s=t)
    (stretch,) = result.left_out
    assert (stretch.start_s, stretch.end_s) == (24.9, 100)
    assert result.windows[8].reason == stretch.reason
    assert result.brpm == pytest.approx(15, abs=0.4)


def test_keeps_no_frames(calm):
    seen = []

    def frames():
        for frame in calm:
            assert sum(reference() is not None for reference in seen) <= 3
            seen.append(weakref.ref(copy := frame.copy()))
            yield copy

    assert measure(frames()).valid


@pytest.mark.parametrize(
    ("part", "options", "message"),
    [
        (np.s_[:70], {}, "7.0 s long; a breathing rate needs at least 8 s"),
        (np.s_[:1], {}, "at least 8 s"),
        (np.s_[:0], {}, "at least 8 s"),
        (np.s_[:, :20], {}, "at least 32 pixels"),
        (np.s_[:], {"box": (200, 0, 50, 50)}, "must cover"),
        (np.s_[:], {"box": "chest"}, "A box is"),
        (np.s_[:], {"detector": print}, "not both"),
        (np.s_[:], {"box": None, "detector": "hog"}, "must be a function"),
    ],
)
def test_refuses_wrong_input(calm, part, options, message):
    with pytest.raises(pyphrm.Error, match=message):
        measure(calm[part], "box", **options)


def test_the_command_reads_h264_and_draws(calm, command, tmp_path):
    write_video(tmp_path / "chest.mp4", calm, FPS)
    status, out, _ = command("rr", tmp_path / "chest.mp4", "--json", "--plot", tmp_path / "rr.png")
    result = json.loads(out)
    assert (status, result["brpm"]) == (0, pytest.approx(15, abs=0.3))
    assert (len(result["regions"]), len(result["wave_px"])) == (5, 300)
    assert (tmp_path / "rr.png").read_bytes().startswith(b"\x89PNG")
    status, out, _ = command("rr", tmp_path / "chest.mp4", "--box", "0,0,40,20")
    assert (status, out[:10]) == (3, "no reading")


def test_a_real_chest_reads_15_to_17():
    assert 15 <= pyphrm.respiratory_rate(recording("torso/chest.avi")).brpm <= 17


def test_a_real_sleeping_baby_reads_30_to_35_without_a_box():
    assert 30 <= pyphrm.respiratory_rate(recording("torso/baby.mp4")).brpm <= 35


def test_the_same_baby_is_refused_before_a_shaking_camera():
    rng, frames = np.random.default_rng(0), Video(recording("torso/baby.mp4"))
    across, down = (8 + 3 * wander(rng, times(11, 30), 0.1, 3) for _ in range(2))
    shaken = (
        frame.image.resize((x, y, 930, 520), 260, 465)
        for frame, x, y in zip(frames, across, down, strict=False)
    )
    result = pyphrm.respiratory_rate(shaken, fps=30, detector=lambda frame: None)
    assert result.reason.startswith("camera shake")


def test_a_picture_that_nods_at_a_hearts_rate_is_not_breathing():
    frames = [to_rgb(frame.image) for frame in Video(recording("torso/chest.avi"))]
    assert not pyphrm.respiratory_rate(PHOTOGRAPHS["nodded"](frames, 25), fps=25).valid


def test_the_wave_follows_the_breaths_of_a_real_swaying_chest():
    result = pyphrm.respiratory_rate(recording("torso/swaying.mp4"))
    # Model-labelled: the peaks of the median height of 30 points under OpenCV's Lucas-Kanade.
    for peak_s in (1.3, 5.4, 9.5, 13.6, 17.6, 21.4):
        at = round(peak_s * result.wave_fs)
        assert abs(result.wave_px[at - 12 : at + 13].argmax() - 12) <= 3


@pytest.mark.parametrize("name", ["face/no-face.mp4", "face/still.mp4"])
def test_real_video_without_a_chest_gives_no_reading(name):
    assert not pyphrm.respiratory_rate(recording(name)).valid
