from pathlib import Path

import pytest


@pytest.fixture
def hazards(monkeypatch):
    """The module `batch_hazards`, importable here and in the processes that a test starts."""
    monkeypatch.syspath_prepend(Path(__file__).parent)
    import batch_hazards

    return batch_hazards
