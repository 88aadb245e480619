import threading
import time

import pytest
from faces import FINE, simulated

from pyphrm.simulate.codec import write_video


@pytest.fixture(scope="session")
def video(tmp_path_factory):
    path = tmp_path_factory.mktemp("live") / "face.ts"
    write_video(path, simulated()[0], 30, FINE)
    return path


@pytest.fixture
def clock(monkeypatch):
    """Time that passes only by sleeping. The user presses Ctrl-C after an hour."""
    now, owner, really_sleep = [0.0], threading.current_thread(), time.sleep

    def sleep(seconds):
        if threading.current_thread() is not owner:  # one that an earlier test left running
            return really_sleep(seconds)
        now[0] += seconds
        if now[0] >= 3600:
            raise KeyboardInterrupt

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(time, "sleep", sleep)
    return now
