"""`vitals`, its command, its files and its batch rows, on simulated people."""

import csv
import functools
import json
import pickle

import av
import numpy as np
import pytest
from faces import FINE, simulated

import pyphrm
from pyphrm.people.torsos import Torsos
from pyphrm.sensing.following import make_follower
from pyphrm.simulate.breathing import torso_frames
from pyphrm.simulate.codec import write_video
from pyphrm.simulate.portrait import mottle
from pyphrm.sources.video.reader import Video

LEFT = {"bpm": 66, "seed": 1, "monk": 2, "pulse_depth": 0.01}
RIGHT = {"bpm": 102, "seed": 2, "monk": 6, "pulse_depth": 0.01}


def pair():
    return np.concatenate([simulated(**LEFT)[0], simulated(**RIGHT)[0]], axis=2)


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    write_video(path := tmp_path_factory.mktemp("people") / "20240301_081502.mp4", pair(), 30, FINE)
    return path


def table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_one_person_gets_what_the_separate_calls_give():
    frames, _ = simulated(seconds=21, pulse_depth=0.01, noise_levels=0.7)
    result = pyphrm.vitals(frames, fps=30)
    (person,) = result.people
    assert person.heart_rate == pyphrm.heart_rate(frames, fps=30)
    assert person.variability == pyphrm.heart_rate_variability(frames, fps=30)
    assert (person.box, person.variability.valid) == (person.heart_rate.box, True)
    assert pickle.loads(pickle.dumps(result)) == result


@functools.cache
def sitter(brpm, seed, monk):
    """A still face over a breathing chest, for 30 s at 10 frames a second."""
    rng, (faces, _) = np.random.default_rng(seed), simulated(seconds=0.1, seed=seed, monk=monk)
    cloth = np.dstack([120 + 25 * mottle(rng, (130, 200), 10, 14)] * 3)
    lifts_px = np.sin(np.arange(300) / 600 * 2 * np.pi * brpm)
    chests = np.array(list(torso_frames(rng, cloth, (10, 5, 180, 115), lifts_px)))
    return np.concatenate([np.broadcast_to(faces[0], (300, 160, 200, 3)), chests], axis=1)


def test_each_person_has_their_own_breathing():
    frames = np.concatenate([sitter(12, 1, 2), sitter(24, 2, 6)], axis=2)
    rates = [person.breathing.brpm for person in pyphrm.vitals(frames, fps=10).people]
    assert rates == pytest.approx([12, 24], abs=0.5)


def test_the_next_to_take_a_seat_lends_nobody_their_breathing():
    frames = np.concatenate([sitter(12, 1, 2)[:110], sitter(24, 2, 6)[110:]])
    first, second = pyphrm.vitals(frames, fps=10).people
    assert first.breathing.reason.startswith("too short: in view for 11 s")
    assert second.breathing.brpm == pytest.approx(24, abs=0.5)


def test_a_torso_ends_where_a_neighbours_begins():
    frame = next(iter(Video(np.zeros((1, 400, 600, 3), np.uint8), fps=30)))
    seen = {n: make_follower((100 + 120 * n, 20, 60, 80))(frame) for n in (0, 1)}
    left, right = (torso.box for torso in Torsos()(0, seen).values())
    assert 600 * np.array([left[0], left[0] + left[2], right[0]]) == pytest.approx([52, 172, 208])


@pytest.mark.parametrize(("level", "cause"), [(128, "no face"), (2, "too dark")])
def test_with_nobody_in_view_the_result_says_why(level, cause, tmp_path):
    frames = np.full((90, 96, 96, 3), level, np.uint8)
    result = pyphrm.vitals(frames, fps=10, overlay=tmp_path / "out.mkv")
    assert (result.people, result.valid, result.reason.split(":")[0]) == ((), False, cause)
    assert str(result).startswith(f"no reading: {cause}")
    assert sum(1 for _ in Video(tmp_path / "out.mkv")) == 90


def test_bad_input_is_refused_before_any_work(clip, tmp_path):
    with pytest.raises(pyphrm.Error, match=r"3\.0 s long"):
        pyphrm.vitals(clip, end_s=3)
    with pytest.raises(pyphrm.Error, match="twice"):
        pyphrm.vitals(iter([]), fps=30, overlay=tmp_path / "out.mp4")
    with pytest.raises(pyphrm.Error, match=r"name it \.mp4"):
        pyphrm.vitals(clip, overlay=tmp_path / "out.txt")
    with pytest.raises(pyphrm.Error, match="an input too"):
        pyphrm.vitals(clip, overlay=clip)
    assert list(tmp_path.iterdir()) == []


def frame_at(path, number):
    with av.open(path) as container:
        frames = [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]
    return frames[number].astype(int), len(frames)


def test_the_command_prints_and_saves_everyone(command, clip, tmp_path):
    names = {"wave": "w.csv", "windows": "v.csv", "overlay": "o.mp4", "plot": "p.png"}
    flags = [word for flag, name in names.items() for word in (f"--{flag}", tmp_path / name)]
    status, out, _ = command("vitals", clip, "--json", *flags)
    people = json.loads(out)["people"]
    assert status == 0
    assert [each["heart_rate"]["bpm"] for each in people] == pytest.approx([66, 102], abs=2)
    assert people[0]["variability"]["reason"].startswith("too short")

    wave = np.genfromtxt(tmp_path / "w.csv", delimiter=",", names=True)
    assert wave.dtype.names == ("time_s", "pulse_1", "pulse_2", "format_version")
    peaks = [abs(np.fft.rfft(wave[name])).argmax() for name in ("pulse_1", "pulse_2")]
    assert (peaks, wave["time_s"][30]) == ([11, 17], 1)
    rows = [row for row in table(tmp_path / "v.csv") if row["measurement"] == "heart_rate"]
    expected = [window["bpm"] for each in people for window in each["heart_rate"]["windows"]]
    assert [float(row["bpm"]) for row in rows] == expected

    picture, count = frame_at(tmp_path / "o.mp4", 0)
    assert (picture.shape, count) == ((192, 480, 3), 300)
    for person, colour in zip(people, [(86, 214, 160), (255, 184, 77)], strict=True):
        x, y, width, _ = (round(1.2 * value) for value in person["box"])
        edge = picture[y - 1 : y + 3, x + width // 2]
        assert abs(edge - colour).max(axis=1).min() < 60


def test_hr_saves_its_wave_and_windows_and_names_every_face(command, clip, tmp_path):
    wave, windows, overlay = (tmp_path / name for name in ("w.csv", "v.csv", "o.mov"))
    _, out, err = command(
        "hr", clip, "--json", "--wave", wave, "--windows", windows, "--overlay", overlay
    )
    result = json.loads(out)
    assert err.count("(") == 2
    assert float(table(windows)[0]["box_x"]) == result["windows"][0]["box"][0]
    assert frame_at(overlay, 0)[1] == 300
    with pytest.warns(pyphrm.InputWarning, match="2 faces"):
        expected = pyphrm.heart_rate(clip).wave
    assert [float(row["pulse"]) for row in table(wave)] == pytest.approx(expected, rel=1e-5)
    again = json.loads(command("hrv", wave, "--json")[1])
    assert again["bpm"] == pytest.approx(result["bpm"], abs=2)
    assert "named twice" in command("hr", clip, "--wave", "x.csv", "--windows", "x.csv")[2]
    assert "an input too" in command("hr", clip, "--windows", clip)[2]


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])
def test_a_batch_has_a_row_for_each_person_and_mends_half_a_video(command, clip, tmp_path, name):
    words = ("batch", clip, "-o", out := tmp_path / name, "-j", 1, "--measure", "vitals")
    assert command(*words)[0] == 0
    whole = out.read_bytes()
    rows = table(out) if name == "out.csv" else list(map(json.loads, whole.splitlines()))
    assert [(int(row["person"]), int(row["people"])) for row in rows] == [(1, 2), (2, 2)]
    assert [float(row["bpm"]) for row in rows] == pytest.approx([66, 102], abs=2)
    assert "2 from an earlier run" in command(*words)[2]
    if name == "out.csv":
        out.write_bytes(whole[:-20])
        assert "earlier" not in command(*words)[2]
        assert out.read_bytes() == whole
        assert "--subject" in command("rhr", out)[2]


def test_a_batch_runs_every_measurement_that_is_named(command, clip, tmp_path):
    words = ("batch", clip, "-o", out := tmp_path / "out.csv", "-j", 1, "--method", "pos")
    assert command(*words, "--measure", "hr", "--measure", "rr")[0] == 0
    hr, rr = table(out)
    assert (hr["measurement"], hr["options"], hr["brpm"]) == ("hr", "method=pos", "")
    assert (rr["measurement"], rr["options"], rr["bpm"]) == ("rr", "", "")
    assert "2 from an earlier run" in command(*words, "--measure", "rr", "--measure", "hr")[2]
    assert "another file" in command(*words)[2]
    both = ("--measure", "hr", "--measure", "rr", "--box", "full")
    assert "two batches" in command("batch", clip, *both)[2]
