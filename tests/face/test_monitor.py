import contextlib
import http.server
import itertools
import json
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from faces import FINE, simulated
from video_files import MJPEG, encode

import pyphrm
from pyphrm.simulate.codec import write_video
from pyphrm.sources.video import cameras as live


def pushed(monitor, frames, start_s=0):
    windows = (monitor.push(frame, start_s + i / 30) for i, frame in enumerate(frames))
    return [window for window in windows if window]


def test_gives_the_windows_of_heart_rate_and_starts_afresh_after_a_flush():
    frames, _ = simulated()
    monitor = pyphrm.Monitor()
    for _ in range(2):
        assert (*pushed(monitor, frames), monitor.flush()) == pyphrm.heart_rate(
            frames, fps=30
        ).windows
    assert monitor.flush() is None


def test_the_callers_buffer_may_be_reused():
    frames, _ = simulated()
    buffer = np.empty_like(frames[0])
    reused = (np.copyto(buffer, frame) or buffer for frame in frames)
    assert pushed(pyphrm.Monitor(), reused) == pushed(pyphrm.Monitor(), frames)


def test_survives_dropped_frames_an_absence_a_new_face_and_a_new_size():
    first, second = simulated()[0], simulated(120, seed=5, monk=7, size=(200, 260), face_px=110)[0]
    monitor = pyphrm.Monitor()
    kept = [monitor.push(frame, i / 30) for i, frame in enumerate(first) if i % 7 > 1]
    assert [w.bpm for w in kept if w] == pytest.approx([84, 84], abs=1.5)
    assert pushed(monitor, np.full_like(first[:90], 99), 10)[-1].reason.startswith("no face")
    latest = pushed(monitor, second, 13)[-1]
    assert latest.valid
    assert latest.bpm == pytest.approx(120, abs=1.5)


@pytest.mark.parametrize("pause_s", [20, 1e7])
def test_goes_on_after_a_pause(pause_s):
    frames, _ = simulated()
    monitor = pyphrm.Monitor()
    pushed(monitor, frames)
    latest = pushed(monitor, frames, 10 + pause_s)[-1]
    assert (latest.valid, latest.start_s) == (True, 11 + pause_s)


def test_a_wrong_push_is_refused_and_loses_nothing():
    frames, _ = simulated()
    monitor = pyphrm.Monitor()
    pushed(monitor, frames[:200])
    for frame, time_s in ((frames[0], float("nan")), (np.zeros(5), 6.65), ("frame", 6.65)):
        with pytest.raises(pyphrm.Error):
            monitor.push(frame, time_s)
    assert pushed(monitor, frames[200:], 200 / 30) == pushed(pyphrm.Monitor(), frames)


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    path = tmp_path_factory.mktemp("live") / "face.ts"
    write_video(path, simulated()[0], 30, FINE)
    return path


@pytest.fixture
def url(video):
    class Stream(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            with contextlib.suppress(ConnectionError):
                self.wfile.write(video.read_bytes())

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Stream) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/face.ts"
        server.shutdown()


@pytest.fixture
def clock(monkeypatch):
    """Time that passes only by sleeping."""
    now = [0.0]
    monkeypatch.setattr(live.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(live.time, "sleep", lambda seconds: now.__setitem__(0, now[0] + seconds))
    return now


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


def test_every_takes_one_window_a_clip(command, tmp_path, clock):
    frames = simulated()[0]
    write_video(tmp_path / "long.mp4", [*frames, *frames[::-1], *frames], 30, FINE)
    status, out, _ = command("live", tmp_path / "long.mp4", "--every", "20s")
    assert (status, len(out.splitlines())) == (0, 2)


def test_live_reads_a_stream(command, url):
    status, out, _ = command("live", url, "--json")
    assert status == 0
    assert [json.loads(line)["bpm"] for line in out.splitlines()] == pytest.approx(
        [84] * 3, abs=1.5
    )


def test_a_stream_without_times_is_timed_by_arrival(tmp_path, monkeypatch):
    path = encode(tmp_path / "v.mjpeg", simulated()[0][:3], 30, MJPEG, format="mpjpeg")
    monkeypatch.setattr(live, "_open_stream", lambda _: live.av.open(path, format="mpjpeg"))
    monkeypatch.setattr(live, "time", SimpleNamespace(monotonic=itertools.count(7, 0.5).__next__))
    assert [frame.time_s for frame in live.frames_of("stub://camera", print)] == [7, 7.5, 8]


def test_ctrl_c_ends_cleanly(url):
    words = [sys.executable, "-m", "pyphrm", "live", url, "--every", "5"]
    with subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "bpm" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (0, "")


def test_an_absent_camera_is_a_one_line_error(command):
    status, _, err = command("live", "9999")
    assert (status, err.count("\n")) == (1, 1)
    assert "Camera 9999 cannot be opened" in err


def test_cameras_are_addressed_as_ffmpeg_documents(monkeypatch):
    from av.device import DeviceInfo

    devices = [DeviceInfo("Mic", "", False, ["audio"]), DeviceInfo("Front", "", False, ["video"])]
    monkeypatch.setattr(live.av, "enumerate_input_devices", lambda _: devices)
    assert live.camera_address(1, "linux") == ("v4l2", "/dev/video1")
    assert live.camera_address(1, "darwin") == ("avfoundation", "1:none")
    assert live.camera_address(0, "win32") == ("dshow", "video=Front")
