"""HandRate's network as an ONNX graph."""

import numpy as np

from pyphrm._typing import Array, PathLike
from pyphrm.export._graph import Graph
from pyphrm.models.hand import CELLS, NORM_EPSILON, SCALES, HandModel, load_model


def hand_onnx(model: HandModel | PathLike | None = None) -> bytes:
    """A graph from `scalograms`, (slices, steps, 59), to beat `probabilities`, (slices, steps).

    `pyphrm.hand.preprocess.network_input` makes the input. The default is the shipped model.
    """
    g, arrays = Graph(), load_model(model).arrays

    def dense(x: str) -> str:
        return g.Add(g.MatMul(x, arrays["dense_weight"][:, None]), arrays["dense_bias"])

    x = g.Transpose("scalograms", perm=[0, 2, 1])
    x = g.Relu(g.Conv(x, arrays["conv_weight"].T, arrays["conv_bias"], pads=[2, 2]))
    norm = (arrays[f"norm_{part}"] for part in ("gain", "offset", "mean", "variance"))
    x = g.Transpose(g.BatchNormalization(x, *norm, epsilon=NORM_EPSILON), perm=[2, 0, 1])
    state = ("hidden", "memory")
    x = g.LSTM(x, *_lstm("encoder", arrays), hidden_size=CELLS, more_outputs=state)
    guesses = g.Squeeze(dense(x), [1])
    x = g.LSTM(
        guesses, *_lstm("decoder", arrays), "", *state, hidden_size=CELLS, direction="reverse"
    )
    g.Sigmoid(g.Transpose(g.Squeeze(dense(x), [1, 3]), perm=[1, 0]), name="probabilities")
    return g.serialise(
        "HandRate",
        {"scalograms": ["slices", "steps", SCALES]},
        {"probabilities": ["slices", "steps"]},
        {},
    )


def _lstm(name: str, arrays: dict[str, Array]) -> tuple[Array, Array, Array]:
    """ONNX orders the gates input, output, forget, candidate, and has a second bias."""
    order = np.arange(4 * CELLS).reshape(4, CELLS)[[0, 3, 1, 2]].ravel()
    return (
        arrays[f"{name}_input"].T[None, order],
        arrays[f"{name}_recurrent"].T[None, order],
        np.pad(arrays[f"{name}_bias"][order], (0, 4 * CELLS))[None],
    )
