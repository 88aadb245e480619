"""Most of these measure `rhr` on small tables: that costs least, and batch treats all alike."""

import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import pyphrm
from pyphrm.simulate.codec import write_video
from pyphrm.simulate.face import FaceClip, Scene
from pyphrm.storage.lock import locked

CHEAP = ("--measure", "rhr", "-j", "1")


def log(path, bpm=60, count=20):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("time,bpm\n" + "".join(f"2024-03-01 {h}:00,{bpm}\n" for h in range(count)))
    return path


def rows(path):
    with open(path, newline="", errors="surrogateescape") as file:
        found = list(map(json.loads, file) if path.suffix == ".jsonl" else csv.DictReader(file))
    by_name = {Path(row["file"]).name: row for row in found}
    assert len(by_name) == len(found), "a row is doubled"
    return by_name


def test_clips_become_rows_that_rhr_reads(command, tmp_path):
    scene = Scene(bpm=66, seconds=8.4, fps=15, size=(144, 128), face_px=80, pulse_depth=0.008)
    clip, out = tmp_path / "VID_20240304_075502.mp4", tmp_path / "out.csv"
    write_video(clip, FaceClip(scene), scene.fps)
    (tmp_path / "broken.MOV").write_bytes(b"not a video")
    status, _, err = command("batch", tmp_path, "-o", out, "-j", 1, "--box", "24,20,80,104")
    assert (status, err) == (0, "1 with a reading, 0 without, 1 with an error\n")
    good, bad = rows(out)[clip.name], rows(out)["broken.MOV"]
    assert float(good["bpm"]) == pyphrm.heart_rate(clip, box=(24, 20, 80, 104)).bpm
    assert (good["time"], good["time_source"]) == ("2024-03-04T07:55:02", "name")
    assert (bad["valid"], "not a video" in bad["error"]) == ("false", True)
    (day,) = json.loads(command("rhr", out, "--json", "--min-readings", 1)[1])["days"]
    assert (day["date"], day["bpm"]) == ("2024-03-04", pytest.approx(66, abs=3))


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])
def test_a_rerun_mends_a_cut_row_and_does_only_what_is_left(command, tmp_path, monkeypatch, name):
    out, odd = tmp_path / name, ["a.csv", 'b "1",\nü.csv', os.fsdecode(b"c\xff.csv"), "d.csv"]
    for file in odd:
        log(tmp_path / "in" / file)
    assert command("batch", tmp_path, "-o", out, *CHEAP)[0] == 0
    out.write_bytes(out.read_bytes()[:-9])
    for file in odd:
        log(tmp_path / "in" / file, bpm=90)
    monkeypatch.chdir(tmp_path)
    assert "3 from an earlier run" in command("batch", "in", "in/*.csv", "-o", name, *CHEAP)[2]
    assert [round(float(rows(out)[file]["bpm"])) for file in odd] == [60, 60, 60, 90]


def test_a_killed_run_goes_on_without_losing_or_doubling_a_row(command, tmp_path):
    out, names = tmp_path / "out.csv", {log(tmp_path / "in" / f"{i}.csv").name for i in range(400)}
    words = ["batch", tmp_path / "in", "-o", out, "--measure", "rhr", "-j", "2"]
    with subprocess.Popen([sys.executable, "-m", "pyphrm", *words], stderr=subprocess.PIPE) as run:
        while run.poll() is None and (not out.exists() or out.stat().st_size < 1000):
            time.sleep(0.005)
        run.kill()
        run.stderr.read()  # The workers share this pipe, so it ends only once they have gone too.
    assert 0 < len(rows(out)) < 400
    assert command(*words)[0] == 0
    assert set(rows(out)) == names


def test_a_manifest_gives_times_and_columns_that_stay_text(command, tmp_path):
    log(tmp_path / "data" / "a.csv")
    manifest, out = tmp_path / "list.csv", tmp_path / "out.csv"
    manifest.write_text(
        "Study 1\nFile;Time;Subject;bpm\ndata\\a.csv;01.03.2024 08:15;=1+1;-3\nb.csv;;@b;\n",
        "utf-16",
    )
    assert command("batch", manifest, "-o", out, *CHEAP)[0] == 0
    a, b = rows(out)["a.csv"], rows(out)["b.csv"]
    assert (a["time"], a["time_source"], a["valid"]) == ("2024-03-01T08:15:00", "manifest", "true")
    assert (a["Subject"], b["Subject"], a["manifest_bpm"]) == ("'=1+1", "'@b", "-3")
    assert "no such file" in b["error"]
    log(tmp_path / "b.csv", count=3)
    assert "1 with an error" in command("batch", manifest, "-o", out, *CHEAP)[2]
    assert "1 without, 0 with" in command("batch", manifest, "-o", out, *CHEAP, "--retry-errors")[2]
    assert rows(out)["a.csv"] == a
    assert rows(out)["b.csv"]["reason"].startswith("too few")


def test_a_plain_list_is_a_manifest_and_rows_may_go_to_standard_output(command, tmp_path):
    log(tmp_path / "a, b.csv", count=3)
    (tmp_path / "list.txt").write_text("a, b.csv\n")
    status, out, err = command("batch", tmp_path / "list.txt", "--json", *CHEAP)
    assert (status, json.loads(out)["time_source"]) == (3, "modified")
    assert "no capture time" in err


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])
@pytest.mark.parametrize(
    "content", ["precious", "file,notes\na,b\n", '{"file": "a"}\n', '{"file": "a"}']
)
def test_another_file_is_never_written_over(command, tmp_path, name, content):
    (out := tmp_path / name).write_text(content)
    status, _, err = command("batch", log(tmp_path / "a.csv"), "-o", out, *CHEAP)
    assert (status, out.read_text()) == (1, content)
    assert "another file" in err


def test_slips_are_refused_before_any_work(command, tmp_path):
    (clip := tmp_path / "a.mp4").touch()
    out = tmp_path / "out.csv"
    assert command("batch", clip, "--method", "nope")[0] == 2
    assert "no such file" in command("batch", tmp_path / "missing")[2]
    assert "no recordings" in command("batch", tmp_path / "*.avi")[2]
    assert "input too" in command("batch", clip, "-o", clip)[2]
    with locked(out):
        assert "Another pyphrm" in command("batch", clip, "-o", out)[2]
    assert command("batch", clip, "-o", out)[0] == 1
    assert "was made with options" in command("batch", clip, "-o", out, "--method", "pos")[2]
