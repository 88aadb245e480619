"""Functions for worker processes, which import them by name."""

import os
import signal
import time
from pathlib import Path


def behave(item):
    if item == "raise":
        raise KeyError("no such thing")
    if item == "die":
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    if item == "hang":
        time.sleep(600)
    if isinstance(item, Path) and not item.exists():
        item.touch()
        os._exit(1)
    return str(item).upper()


class _LostOnTheWay:
    def __reduce__(self):
        os._exit(1)


def lose_the_result_then_die(marker):
    if marker.exists():
        os._exit(1)
    marker.touch()
    return _LostOnTheWay()
