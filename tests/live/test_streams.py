import io
import itertools
import json
import signal
import subprocess
import sys
import time

import av
import numpy as np
import pytest
from faces import simulated
from live import servers
from video_files import MJPEG, encode

from pyphrm.sources.video import cameras


def rates(out):
    return [json.loads(line)["bpm"] for line in out.splitlines()]


def without_pictures(video):
    """The stream's tables, which announce a video, and nothing of the video itself."""
    packets = np.frombuffer(video.read_bytes(), np.uint8).reshape(-1, 188)
    return packets[(packets[:, 1] & 0x1F != 1) | (packets[:, 2] != 0)].tobytes()


def test_live_reads_a_stream(command, video):
    with servers.http(video.read_bytes()) as url:
        status, out, err = command("live", url, "--json")
    assert (status, err) == (0, "")
    assert rates(out) == pytest.approx([84] * 3, abs=1.5)


def test_rtsp_falls_back_to_tcp(command, video, monkeypatch):
    monkeypatch.setattr(cameras, "PATIENCE_S", 3)
    with servers.rtsp_behind_a_firewall(video) as (url, transports):
        status, out, err = command("live", url, "--json")
    assert (status, transports) == (0, ["udp", "tcp"])
    assert rates(out)[:2] == pytest.approx([84] * 2, abs=1.5)
    assert "The stream fell silent" in err


def test_a_stream_that_falls_silent_is_not_called_damaged(command, video, monkeypatch):
    monkeypatch.setattr(cameras, "PATIENCE_S", 2)
    with servers.http(video.read_bytes(), then_silent=True) as url:
        status, _, err = command("live", url)
    assert (status, err) == (0, "pyphrm: warning: The stream fell silent.\n")


def test_a_stream_without_a_picture_says_so(command, video):
    with servers.http(without_pictures(video)) as url:
        status, _, err = command("live", url)
    assert status == 1
    assert "opened but gave no picture: it ended at once" in err


@pytest.mark.parametrize("turns", ["ngg", "gng", "gxg", "gsg"])
def test_every_tries_again_after_a_clip_that_failed(command, video, clock, turns):
    good = video.read_bytes()
    bodies = {"g": good, "n": without_pictures(video), "x": b"busy", "s": good[: len(good) // 4]}
    with servers.http(*map(bodies.get, turns)) as url:
        _, out, err = command("live", url, "--every", 20, "--json")
    assert rates(out) == pytest.approx([84] * 2, abs=1.5)
    assert err.count("Trying again later") == 1
    assert {"n": "no picture", "x": "cannot be opened", "s": "ended before"}[
        turns.strip("g")
    ] in err


def test_every_ends_at_once_at_a_wrong_address_and_keeps_its_password(command):
    with servers.http(b"<html>") as url:
        status, _, err = command("live", url.replace("//", "//me:secret@"), "--every", 1)
    assert status == 1
    assert "cannot be opened" in err
    assert "secret" not in err


def test_a_stream_without_times_is_timed_by_arrival(monkeypatch):
    body = encode(io.BytesIO(), simulated()[0][:3], 30, MJPEG, format="mpjpeg")
    monkeypatch.setattr(time, "perf_counter", itertools.count(7, 0.5).__next__)
    opened = av.open(io.BytesIO(body.getvalue()), format="mpjpeg")
    monkeypatch.setattr(av, "open", lambda *_, **__: opened)
    assert [frame.time_s for frame in cameras.frames_of("stub://camera", print)] == [7, 7.5, 8]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends Ctrl-C to a whole console")
def test_ctrl_c_ends_cleanly(video):
    with (
        servers.http(video.read_bytes()) as url,
        subprocess.Popen(
            [sys.executable, "-m", "pyphrm", "live", url, "--every", "5"],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
    ):
        assert "bpm" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (0, "")
