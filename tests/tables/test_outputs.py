import contextlib
import csv
import datetime
import os
import signal
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from systems import WINDOWS, mkfifo, symlink

import pyphrm
from pyphrm.cli import _live_log as live_log
from pyphrm.results import RateWindow
from pyphrm.storage.output import check_target, write_whole
from pyphrm.storage.rows import RowFormat

READINGS = "time,bpm\n" + "".join(f"2024-03-01 {hour}:00,60\n" for hour in range(20))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.png").write_text(READINGS)
    os.mkdir("folder")


@contextlib.contextmanager
def disk_full_at(size):
    """The system cuts a write short and then fails it, as on a full disk."""
    resource = pytest.importorskip("resource", reason="Windows cannot limit a file's size")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize(
    "name", ["in.png", "folder/../in.png", "soft.png", "hard.png", "up/in.png"]
)
@pytest.mark.parametrize(
    "words",
    [
        *((name, "in.png", "--plot") for name in ("hr", "hrv", "rr", "finger", "hand", "rhr")),
        ("hrv", "in.png", "--intervals"),
        ("rhr", "in.png", "--state"),
        ("live", "in.png", "--log"),
        ("batch", "in.png", "-o"),
        ("export", "--model", "in.png", "face-weights"),
        ("bench", "--compare", "in.png", "--plot"),
        ("evaluate", "in.png", "--report"),
        ("train", "--data", "in.png", "--out"),
        ("train-hand", "--model", "in.png"),
    ],
    ids=" ".join,
)
def test_no_command_writes_over_its_input_by_any_name(command, words, name):
    os.link("in.png", "hard.png")
    if name in ("soft.png", "up/in.png"):
        symlink("in.png", "soft.png")
        symlink(".", "up")
    status, _, err = command(*words, name)
    assert (status, Path("in.png").read_text()) == (1, READINGS)
    assert "is an input too" in err


def test_a_result_is_not_drawn_over_its_input():
    with pytest.raises(pyphrm.Error, match="is an input too"):
        pyphrm.resting_heart_rate("in.png").plot("./in.png")


def test_two_outputs_may_not_share_a_name(command):
    assert "named twice" in command("rhr", "in.png", "--state", "a.png", "--plot", "./a.png")[2]
    assert not os.path.exists("a.png")


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("missing/a", "folder does not exist"),
        ("dangling", "folder does not exist"),
        ("in.png/a", "folder does not exist"),
        ("folder", "is a folder"),
        ("new/", "is a folder"),
        ("pipe", "or a device"),
        ("loop", "Cannot write loop"),
        ("a" * 300, "too long"),
        ("", "path of a file"),
        ("a\0", "path of a file"),
        (1, "path of a file"),
    ],
)
def test_what_cannot_be_written_is_found_before_the_work(path, message):
    if path == "pipe":
        mkfifo(path)
    elif target := {"dangling": "missing/a", "loop": "loop"}.get(path):
        symlink(target, path)
    with pytest.raises(pyphrm.Error, match=message):
        check_target(path, "in.png")


def test_a_full_disk_is_found_before_the_work_and_leaves_the_old_file():
    with pytest.raises(pyphrm.Error, match="Cannot write new"), disk_full_at(0):
        check_target("new")
    with (
        pytest.raises(pyphrm.Error, match="Cannot write in"),
        disk_full_at(10),
        write_whole("in.png") as file,
    ):
        file.write(bytes(20))
    assert sorted(os.listdir()) == ["folder", "in.png"]
    assert Path("in.png").read_text() == READINGS


def test_a_full_disk_leaves_no_part_of_a_row():
    window = RateWindow(start_s=0, confidence=-2, valid=True, reason=None, bpm=61.5)
    live_log.append("log.csv")
    with pytest.raises(pyphrm.Error, match="Cannot write"), disk_full_at(60):
        live_log.append("log.csv", datetime.datetime(2024, 3, 1), window)
    assert Path("log.csv").read_bytes() == live_log.HEADER + b"\n"


@pytest.mark.skipif(WINDOWS, reason="Windows has no such permissions")
def test_a_replaced_file_keeps_its_links_and_permissions():
    os.symlink("in.png", "link")
    os.chmod("in.png", 0o600)
    with write_whole("link") as file:
        file.write(b"new")
    assert (Path("in.png").read_text(), os.stat("in.png").st_mode & 0o777) == ("new", 0o600)


@given(st.text("=+-@'\";,\t\r\n a\uff1d", max_size=9))
@example("a\n" * 9)
@example("a;=b")
def test_text_in_a_row_is_no_formula_under_any_separator_and_comes_back(tmp_path_factory, text):
    rows, path = RowFormat(("file", "note"), as_json=False), tmp_path_factory.getbasetemp() / "rows"
    line = rows.line({"file": "a", "note": text})
    for separator in ",;\t":
        cells = csv.reader(line.decode().splitlines(True), delimiter=separator)
        if separator == "," or not set(text) & set("\r\n"):
            assert not any(c.lstrip().startswith(tuple("=+-@\uff1d")) for c in next(cells))
    path.write_bytes(rows.header + line)
    seen = []
    rows.resume(str(path), lambda row: seen.append(row) or True)
    assert seen == [{"file": "a", "note": text}]
