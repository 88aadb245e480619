"""Real recordings, which are not part of the repository."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("PYPHRM_DATA", Path(__file__).parents[2] / "shared" / "data"))


def recording(name):
    """The path of a real recording. Skips the test where it is absent."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"the real recording {name} is not in {DATA}; set PYPHRM_DATA to its folder")
    return path
