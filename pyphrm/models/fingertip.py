"""The judge of a fingertip's windows: one hidden layer, from their evidence to a probability."""

import functools
from pathlib import Path

import numpy as np

from pyphrm._typing import Array
from pyphrm.storage.model_file import read_model

SHIPPED = Path(__file__).parent / "fingertip.npz"
KIND = "fingertip"


def probability(evidence: Array) -> Array:
    """For each row, the chance that its window's rate is a heart's, within 5 bpm."""
    weights = _shipped()
    hidden = np.tanh(evidence @ weights["hidden"] + weights["hidden_bias"])
    return (1 + np.tanh((hidden @ weights["output"] + weights["output_bias"]) / 2)) / 2


@functools.cache
def _shipped() -> dict[str, Array]:
    return read_model(SHIPPED, KIND)[1]
