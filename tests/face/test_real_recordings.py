import csv
import itertools

import numpy as np
import pytest
from faces import FINE, real
from recordings import recording

import pyphrm
from pyphrm.sensing.following import make_follower
from pyphrm.simulate.codec import Codec, write_video
from pyphrm.sources.video.frames import ArrayImages, Frame
from pyphrm.sources.video.reader import Video


def test_ubfc_windows_are_read_within_the_stated_errors():
    with open(recording("ubfc/windows.csv")) as file:
        truth = list(csv.DictReader(file))
    subjects = {row["subject"] for row in truth}
    results = {name: pyphrm.heart_rate(recording(f"ubfc/{name}/vid.mp4")) for name in subjects}
    windows = [results[row["subject"]].windows[int(row["start_s"])] for row in truth]
    errors = np.array(
        [abs(w.bpm - float(row["bpm"])) for w, row in zip(windows, truth, strict=True)]
    )
    accepted = np.array([window.valid for window in windows])
    assert errors.mean() <= 2.0
    assert accepted.mean() >= 0.75
    assert errors[accepted].mean() <= 1.2
    assert all(result.valid and not result.warnings for result in results.values())


def test_a_still_face_reads_its_slow_pulse():
    assert 52 <= pyphrm.heart_rate(recording("face/still.mp4")).bpm <= 56


@pytest.mark.parametrize(("name", "cause"), [("no-face", "no face"), ("too-dark", "too dark")])
def test_a_refusal_names_its_cause(name, cause):
    result = pyphrm.heart_rate(recording(f"face/{name}.mp4"))
    assert (result.valid, result.bpm) == (False, None)
    assert result.reason.startswith(cause)


def test_a_small_face_in_a_dim_room_is_found():
    result = pyphrm.heart_rate(recording("face/dim-room.mp4"))
    assert all(window.bpm is not None for window in result.windows)


@pytest.mark.parametrize(("subject", "noise", "crf"), [("subject17", 2, 23), ("subject11", 4, 18)])
def test_a_frozen_face_with_sensor_noise_is_not_accepted(tmp_path, subject, noise, crf):
    face = real(subject)[0][0]
    rng = np.random.default_rng(0)
    grain = rng.normal(0.5, noise, 2 * face.size).astype(np.float32)
    starts = rng.integers(0, face.size, 900)
    frames = (
        (face + grain[s : s + face.size].reshape(face.shape)).clip(0, 255).astype(np.uint8)
        for s in starts
    )
    write_video(
        tmp_path / "frozen.mp4", frames, 30, Codec(options={"crf": str(crf), "preset": "veryfast"})
    )
    result = pyphrm.heart_rate(tmp_path / "frozen.mp4")
    assert result.reason.startswith("weak signal")
    assert not any(window.valid for window in result.windows)


@pytest.mark.parametrize(
    "change",
    ["rotation tag", "sideways", "variable rate", "wrong nominal rate", "24 fps", "60 fps"],
)
def test_the_same_recording_reads_the_same_however_it_is_stored(tmp_path, change):
    frames, fps = real("subject17")
    times_s, path = np.arange(len(frames)) / fps, tmp_path / "again.mp4"
    if change in ("rotation tag", "sideways"):
        write_video(
            path, np.rot90(frames, -1, (1, 2)), fps, FINE, rotation=90 * (change != "sideways")
        )
    elif change == "variable rate":
        kept = np.random.default_rng(0).random(len(frames)) < np.linspace(1, 0.7, len(frames))
        write_video(path, frames[kept], fps, FINE, times_s=times_s[kept])
    elif change == "wrong nominal rate":
        write_video(path, frames, 20, FINE, times_s=times_s)
    else:
        rate = int(change[:2])
        write_video(
            path, (frames[int(t * fps)] for t in np.arange(0, times_s[-1], 1 / rate)), rate, FINE
        )
    assert pyphrm.heart_rate(path).bpm == pytest.approx(
        pyphrm.heart_rate(frames, fps=fps).bpm, abs=2
    )


def test_two_people_in_turn_never_share_a_median():
    (first, fps), (second, _) = real("subject17"), real("subject20")
    with pytest.warns(pyphrm.InputWarning, match="face changes"):
        result = pyphrm.heart_rate([*first, *second[:300]], fps=fps)
    assert result.bpm == pytest.approx(pyphrm.heart_rate(first, fps=fps).bpm, abs=2)
    assert not any(window.valid for window in result.windows[6:])


def test_a_face_that_was_hidden_is_known_again():
    frames, fps = real("subject17")
    hidden = np.full_like(frames[:45], 90)
    result = pyphrm.heart_rate([*frames, *hidden, *frames[::-1]], fps=fps)
    assert not result.warnings
    assert result.windows[8].reason.startswith("no face")
    assert result.windows[-1].bpm is not None


@pytest.mark.parametrize(("light", "degrees"), [(0.15, 0), (1, 25), (1, -25), (1, 180)])
def test_a_darkened_or_tilted_face_is_found(light, degrees):
    from scipy import ndimage

    for subject in ("subject11", "subject17", "subject20"):
        frame = (ndimage.rotate(real(subject)[0][0], degrees, order=1) * light).astype(np.uint8)
        assert make_follower()(Frame(ArrayImages()(frame), 0)).face is not None, subject


def test_a_cut_between_any_two_people_is_noticed():
    videos = sorted(recording("ubfc").glob("*/vid.mp4"))
    for first, second in itertools.permutations([next(iter(Video(v))).image for v in videos], 2):
        follow = make_follower()
        sightings = [
            follow(Frame(image, t / 5)) for t, image in enumerate([first] * 2 + [second] * 12)
        ]
        assert sightings[-1].person == 1
        assert all(seen.face is None or seen.person == 1 for seen in sightings[2:])
