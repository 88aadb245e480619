import os

import pytest
from hypothesis import settings

from pyphrm import _isa
from pyphrm.cli import main

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=_isa.available())
def isa(request):
    with _isa.using(request.param):
        yield request.param


@pytest.fixture
def command(capsys):
    """Runs `pyphrm ...` in this process: (exit status, standard output, standard error)."""

    def run(*words):
        try:
            status = main([os.fspath(w) if isinstance(w, os.PathLike) else str(w) for w in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
