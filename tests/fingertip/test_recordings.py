"""Real phones against a chest strap and against oximeters."""

import csv

import numpy as np
import pytest
from recordings import recording

from pyphrm import fingertip_heart_rate
from pyphrm.simulate.codec import write_video
from pyphrm.simulate.fingertip import fingertip_frames


def test_whole_recordings_agree_with_the_chest_strap():
    folders, errors = sorted(recording("welltory").glob("*/")), []
    for folder in folders:
        if bpm := fingertip_heart_rate(folder / "PPG.csv").bpm:
            errors.append(bpm - 60_000 / np.loadtxt(folder / "RR.txt").mean())
    assert len(errors) >= len(folders) - 1
    assert np.abs(errors).mean() <= 1.0


def test_half_minutes_agree_with_the_oximeters():
    errors = []
    for path in sorted(recording("oximetry").glob("*/[lr]*.csv")):
        rgb = np.loadtxt(path, delimiter=",", skiprows=1)
        true = np.loadtxt(path.with_name("oximeter.csv"), delimiter=",", skiprows=1)[:, 1]
        for start in range(0, min(len(true), len(rgb) // 30) - 29, 30):
            bpm = fingertip_heart_rate(rgb[30 * start :][:900], fps=30).bpm
            errors.append((bpm or np.nan) - true[start : start + 30].mean())
    assert np.isfinite(errors).mean() >= 0.95
    assert np.nanmean(np.abs(errors)) <= 1.3


def test_ten_seconds_of_red_are_read_where_good_and_never_wrong():
    folder, read = recording("butppg"), []
    for row in csv.DictReader((folder / "rates.csv").read_text().splitlines()):
        result = fingertip_heart_rate(folder / row["file"], fps=30)
        assert not result.valid or result.bpm == pytest.approx(float(row["bpm"]), abs=5), row
        read += [result.valid] if row["quality"] == "good" else []
    assert np.mean(read) >= 0.85


@pytest.mark.parametrize("subject", ["03", "21"], ids=["dead green and blue", "saturated red"])
def test_a_trace_reads_the_same_as_h264(tmp_path, subject):
    path = recording(f"welltory/subject_{subject}/PPG.csv")
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    frames = fingertip_frames(np.random.default_rng(0), table[:, 1:], (48, 64))
    write_video(tmp_path / "a.mp4", frames, 30, times_s=table[:, 0] / 1000)
    expected = fingertip_heart_rate(path).bpm
    assert fingertip_heart_rate(tmp_path / "a.mp4").bpm == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("name", ["face/still.mp4", "face/no-face.mp4"])
def test_skin_seen_from_outside_is_no_finger(name):
    assert fingertip_heart_rate(recording(name)).reason.startswith("no finger on the lens")
