"""Each main job, with only what a plain install brings. CI runs these on every kind of install."""

import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from manual import stand_ins

NAME = "Zoë's 心拍"  # in no single code page


def pyphrm(*words, **environment):
    """Runs the command as a process of its own, and returns its output."""
    done = subprocess.run(
        [sys.executable, "-m", "pyphrm", *map(str, words)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env=os.environ | environment,
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / NAME).mkdir()
    monkeypatch.chdir(tmp_path / NAME)
    return tmp_path / NAME


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    video = tmp_path_factory.mktemp("demo") / f"{NAME}.mp4"
    return video, json.loads(pyphrm("demo", "--json", "--bpm", 66, "--save", video))


def test_the_demo_reads_the_rate_that_it_simulates(demo):
    assert demo[1]["bpm"] == pytest.approx(66, abs=2)


def test_a_batch_runs_on_workers_and_goes_on_where_it_stopped(demo):
    os.mkdir("clips")
    shutil.copy(demo[0], "clips")
    Path("clips/broken.mp4").write_text("no video")
    for _ in range(2):
        pyphrm("batch", "clips", "-o", "rows.csv", "--jobs", 2, "--retry-errors")
    with open("rows.csv", encoding="utf-8", newline="") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: row["file"])
    assert [(Path(row["file"]).stem, bool(row["error"])) for row in rows] == [
        (NAME, False),
        ("broken", True),
    ]
    assert float(rows[0]["bpm"]) == pytest.approx(demo[1]["bpm"], abs=0.01)
    assert sorted(os.listdir()) == ["clips", "rows.csv"]


def test_a_resting_rate_goes_on_from_its_state(command):
    readings = stand_ins.readings()
    for name, part in {"a.csv": readings[:200], "b.csv": readings[200:]}.items():
        Path(name).write_text(stand_ins.table("time,bpm", part))
        status, stepwise, _ = command("rhr", name, "--state", "state.json", "--json")
    at_once = command("rhr", "a.csv", "b.csv", "--json")[1]
    assert status == 0
    assert json.loads(stepwise)["days"] == json.loads(at_once)["days"]
    assert sorted(os.listdir()) == ["a.csv", "b.csv", "state.json"]


def test_output_survives_a_code_page_that_lacks_its_signs():
    stand_ins.FILES["readings.csv"](Path("readings.csv"))
    assert b" \\xb1 " in pyphrm("rhr", "readings.csv", PYTHONIOENCODING="cp866")


@pytest.mark.parametrize(
    ("verb", "name", "field", "expected"),
    [
        ("rr", "chest.mp4", "brpm", 15),
        ("finger", "finger.mp4", "bpm", 70),
        ("hand", "export.zip", "bpm", 70),
        ("hrv", "pulse.csv", "bpm", 70),
    ],
)
def test_each_other_measurement_reads_and_plots(command, verb, name, field, expected):
    stand_ins.FILES[name](Path(name))
    rate = ["--fs", 64] if verb == "hrv" else []
    status, out, err = command(verb, name, *rate, "--json", "--plot", "plot.png")
    assert status == 0, (out, err)
    assert json.loads(out)[field] == pytest.approx(expected, abs=2)
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")
