import errno
import itertools
import json

import pytest
from faces import FINE, simulated

import pyphrm
from pyphrm.cli import _live_log
from pyphrm.simulate.codec import write_video


def test_live_plays_a_file_at_its_own_speed_and_logs_for_rhr(command, video, tmp_path, clock):
    log = tmp_path / "log.csv"
    for _ in range(2):
        status, out, _ = command("live", video, "--json", "--log", log)
    assert status == 0
    assert clock[0] == pytest.approx(20, abs=0.1)
    assert [json.loads(line)["bpm"] for line in out.splitlines()] == [
        w.bpm for w in pyphrm.heart_rate(video).windows
    ]
    assert len(log.read_text().splitlines()) == 7
    assert pyphrm.resting_heart_rate(log).reason.startswith("too few readings")


def test_live_leaves_another_file_alone_as_a_log(command, video, tmp_path):
    notes = tmp_path / "notes.csv"
    notes.write_text("a,b\n1,2\n")
    status, _, err = command("live", video, "--log", notes)
    assert (status, notes.read_text()) == (1, "a,b\n1,2\n")
    assert "not a log" in err


@pytest.mark.parametrize(("refused", "status", "rows"), [({2, 3}, 0, 3), (range(3, 99), 1, 1)])
def test_readings_wait_while_another_program_holds_the_log(
    command, video, tmp_path, clock, monkeypatch, refused, status, rows
):
    calls = itertools.count(1)

    def open_log(*arguments, **options):
        if next(calls) in refused:
            raise PermissionError(errno.EACCES, "Permission denied")
        return open(*arguments, **options)

    monkeypatch.setattr(_live_log, "open", open_log, raising=False)
    ended, out, err = command("live", video, "--log", tmp_path / "log.csv")
    assert (ended, len(out.splitlines()), err.count("kept back")) == (status, 3, 1)
    assert len((tmp_path / "log.csv").read_text().splitlines()) == 1 + rows


def test_every_takes_one_window_a_clip(command, tmp_path, clock):
    frames = simulated()[0]
    write_video(tmp_path / "long.mp4", [*frames, *frames[::-1], *frames], 30, FINE)
    status, out, _ = command("live", tmp_path / "long.mp4", "--every", "20s")
    assert (status, len(out.splitlines())) == (0, 2)
