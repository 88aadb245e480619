"""Locks, renames and wildcards, on which the systems differ."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from manual import stand_ins
from systems import WINDOWS

import pyphrm
from pyphrm.storage import output
from pyphrm.storage.lock import locked

on_windows = pytest.mark.skipif(not WINDOWS, reason="only Windows behaves so")
HOLD = """
from pyphrm.storage.lock import locked
with locked("state"):
    print(flush=True)
    input()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_lock_keeps_another_process_out_and_ends_with_its_holder():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD], **pipes) as holder:
        assert holder.stdout.readline()
        with pytest.raises(pyphrm.Error, match="Another pyphrm"), locked("state"):
            pass
        holder.kill()
    with locked("state", wait_s=30):
        pass
    assert os.listdir() == []


def test_a_file_is_replaced_though_another_program_looks_at_it_for_a_moment():
    Path("state").write_text("old")
    with open("state") as reader, output.write_whole("state") as file:
        file.write(b"new")
        (timer := threading.Timer(0.2, reader.close)).start()
    timer.join()
    assert Path("state").read_text() == "new"


@on_windows
def test_a_file_that_stays_open_elsewhere_is_kept_and_the_cause_named(monkeypatch):
    monkeypatch.setattr(output, "_IN_USE_S", 0.1)
    Path("state").write_text("old")
    with (
        open("state"),
        pytest.raises(pyphrm.Error, match="open in another program"),
        output.write_whole("state") as file,
    ):
        file.write(b"new")
    assert (os.listdir(), Path("state").read_text()) == (["state"], "old")


@on_windows
def test_wildcards_work_though_the_shell_leaves_them(command):
    readings = stand_ins.readings()
    Path("[1] a.csv").write_text(stand_ins.table("time,bpm", readings[:200]))
    Path("[1] b.csv").write_text(stand_ins.table("time,bpm", readings[200:]))
    assert command("rhr", "[1] *.csv") == command("rhr", "[1] a.csv", "[1] b.csv")
    assert "*.txt" in command("rhr", "*.txt")[2]
