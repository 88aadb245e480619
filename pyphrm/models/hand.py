"""HandRate's network: a convolution, a batch norm, two LSTMs and a dense layer.

The layers and their 236,673 parameters are the paper's; the decoder's wiring is not. There it sees
only the encoder's last state, and must replay 300 steps from memory. Here it starts from that state
too, but runs back in time, and its one input is the dense layer's reading of the encoder at each
step. Every output thus depends on the whole slice, and training needs no teacher forcing.
"""

import functools
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyphrm import _core
from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.storage.model_file import damaged, read_model, write_model

SHIPPED = Path(__file__).parent / "hand.npz"
SCALES, CELLS, TAPS = 59, 128, 5
NORM_EPSILON = 1e-3
FACTS = 36
_KIND = "hand"
_JUDGE = "judge_"


class Judge(NamedTuple):
    """One hidden layer, from a window's evidence to the chance that its rate is within 5 bpm."""

    hidden_weight: Array
    hidden_bias: Array
    weight: Array
    bias: Array

    def chances(self, evidence: Array) -> Array:
        """From (windows, `FACTS`) to (windows,)."""
        logits = np.tanh(evidence @ self.hidden_weight + self.hidden_bias) @ self.weight + self.bias
        return (1 + np.tanh(logits / 2)) / 2


@dataclass(frozen=True, eq=False)
class HandModel:
    arrays: dict[str, Array]
    """An LSTM's columns are its input, forget, candidate and output gates, in that order."""
    provenance: dict[str, Any] = field(default_factory=dict)
    judge: Judge | None = None
    """A model without one is judged by the shipped model's."""

    @functools.cached_property
    def packed(self) -> _core.BeatModel:
        return _core.BeatModel(
            {name: np.ascontiguousarray(array, np.float32) for name, array in self.arrays.items()}
        )

    def probabilities(self, scalograms: Array) -> Array:
        """From (slices, steps, 59) to the probability of a beat at each step."""
        return self.packed.run(np.ascontiguousarray(scalograms, np.float32))

    def chances(self, evidence: Array) -> Array:
        judge = self.judge or _shipped().judge
        assert judge is not None
        return judge.chances(evidence)

    def save(self, path: PathLike) -> None:
        judge = self.judge._asdict() if self.judge else {}
        arrays = self.arrays | {_JUDGE + name: array for name, array in judge.items()}
        write_model(path, _KIND, {"provenance": self.provenance}, arrays)


def load_model(model: HandModel | PathLike | None = None) -> HandModel:
    """The shipped model, or the one in a file."""
    if model is None:
        return _shipped()
    if isinstance(model, HandModel):
        return model
    if not isinstance(model, str | os.PathLike):
        raise InputError(
            f"model must be the path of a file from `pyphrm train-hand`, not {model!r}."
        )
    header, arrays = read_model(model, _KIND)
    try:
        judge = _take_judge(arrays)
        loaded = HandModel(arrays, header.get("provenance", {}), judge)
        if (arrays["norm_variance"] < 0).any():
            raise ValueError("a negative variance")
        _ = loaded.packed  # packing checks the shapes
    except (KeyError, ValueError) as error:
        raise damaged(model, error) from error
    return loaded


def _take_judge(arrays: dict[str, Array]) -> Judge | None:
    if not any(name.startswith(_JUDGE) for name in arrays):
        return None
    judge = Judge(*(arrays.pop(_JUDGE + name) for name in Judge._fields))
    units = judge.weight.size
    if [array.shape for array in judge] != [(FACTS, units), (units,), (units,), (1,)]:
        raise ValueError("the judge's shapes do not fit")
    return judge


@functools.cache
def _shipped() -> HandModel:
    return load_model(SHIPPED)
