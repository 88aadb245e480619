import errno
import json
import signal
import sys
from types import SimpleNamespace

import av
import pytest
from faces import FINE, simulated
from live import mocks

from pyphrm.simulate.codec import write_video
from pyphrm.sources.video import devices

LOCKED = dict.fromkeys(mocks.AUTOMATIC, True)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    path = tmp_path_factory.mktemp("camera") / "scene.mp4"
    write_video(path, simulated()[0], 30, FINE)
    return path


class Hesitant:
    """A container that says "not yet" before each packet, as a Mac's camera does."""

    def __init__(self, container, camera):
        self._container, self._camera, self._packets = container, camera, container.demux()
        self._ready = False

    def __getattr__(self, name):
        return getattr(self._container, name)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._container.close()

    def demux(self):
        self._ready = not self._ready
        if not self._ready and self._camera.sends():
            if (packet := next(self._packets, None)) is None:
                return
            self._camera.states.append(dict(self._camera.locked))
            yield packet
        raise av.error.BlockingIOError(errno.EAGAIN, "Resource temporarily unavailable")


@pytest.fixture(params=["linux", "darwin", "win32"])
def camera(request, monkeypatch, tmp_path, scene, clock):
    if (request.param, sys.platform) == ("linux", "win32"):
        pytest.skip("Windows has no fcntl")
    camera = SimpleNamespace(locked=dict(mocks.AUTOMATIC), states=[], sends=lambda: True)
    expected = getattr(mocks, request.param)(monkeypatch, tmp_path, camera.locked)
    monkeypatch.setattr(devices, "sys", SimpleNamespace(platform=request.param))

    def open_camera(address, format, container_options=None, open=av.open):
        assert (format, address) == expected
        return Hesitant(open(scene), camera)

    monkeypatch.setattr(av, "open", open_camera)
    return camera


def test_a_camera_is_waited_for_locked_while_it_films_and_set_back(command, camera):
    status, out, err = command("live", "--json")
    assert (status, err) == (0, "")
    assert json.loads(out)["bpm"] == pytest.approx(84, abs=1.5)
    assert (camera.states[20], camera.states[45], camera.states[-1]) == (
        mocks.AUTOMATIC,
        LOCKED,
        LOCKED,
    )
    assert camera.locked == mocks.AUTOMATIC


def test_every_sets_the_camera_back_between_clips_and_says_once_what_it_cannot_lock(
    command, camera
):
    del camera.locked["white balance"]
    camera.locked["focus"] = True
    _, out, err = command("live", "--every", 40)
    assert out.count("bpm") == 2
    assert err.count("\n") == err.count("offers no lock for its white balance") == 1
    assert camera.states[320] == camera.locked == {"exposure": False, "focus": True}


def test_no_lock_leaves_the_camera_alone(command, camera):
    assert command("live", "--no-lock")[1].count("bpm") == 3
    assert LOCKED not in camera.states


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 0), ("SIGTERM", 143)])
def test_the_camera_is_set_back_when_live_is_told_to_end(command, camera, name, status):
    camera.sends = lambda: camera.locked != LOCKED or signal.raise_signal(getattr(signal, name))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert command("live")[0] == status
    finally:
        signal.signal(signal.SIGINT, before)
    assert camera.locked == mocks.AUTOMATIC


def test_a_camera_that_never_sends_is_given_up(command, camera, clock):
    camera.sends = lambda: False
    status, _, err = command("live")
    assert (status, round(clock[0])) == (1, 10)
    assert "Camera 0 opened but gave no picture: it fell silent" in err


def test_the_list_has_no_screen_microphone_or_metadata_node(command, camera):
    assert command("live", "--list") == (0, "0  Front\n", "")


@pytest.mark.parametrize("camera", ["darwin", "win32"], indirect=True)
def test_a_number_past_the_last_camera_opens_nothing(command, camera):
    status, _, err = command("live", 1)
    assert (status, camera.states) == (1, [])
    assert "there is no camera of that number" in err


def test_an_absent_camera_is_a_one_line_error(command):
    status, _, err = command("live", "9999")
    assert (status, err.count("\n")) == (1, 1)
    assert "Camera 9999 cannot be opened" in err
