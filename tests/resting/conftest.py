import time

import pytest


@pytest.fixture
def computer_zone(monkeypatch):
    """Sets the zone that this computer seems to be in."""
    if not hasattr(time, "tzset"):
        pytest.skip("a process on Windows cannot choose its zone")

    def move(name):
        monkeypatch.setenv("TZ", name)
        time.tzset()

    yield move
    monkeypatch.undo()
    time.tzset()
