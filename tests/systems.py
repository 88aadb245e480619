"""What not every operating system has. A test that needs it is skipped where it is absent."""

import contextlib
import os
import sys

import pytest

WINDOWS = sys.platform == "win32"


def symlink(target, path):
    with contextlib.suppress(OSError if WINDOWS else ()):
        os.symlink(target, path)
    if not os.path.islink(path):
        pytest.skip("Windows makes symbolic links only in developer mode")


def mkfifo(path):
    if WINDOWS:
        pytest.skip("Windows keeps no pipes in folders")
    os.mkfifo(path)
