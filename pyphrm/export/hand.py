"""HandRate's network as an ONNX graph."""

import numpy as np

from pyphrm import _checks
from pyphrm._typing import Array, PathLike
from pyphrm.hand.model import CELLS, NORM_EPSILON, SCALES, HandModel, load_model

_OPSET, _IR_VERSION = 17, 8


def hand_onnx(model: HandModel | PathLike | None = None) -> bytes:
    """A graph from `scalograms`, (slices, steps, 59), to beat `probabilities`, (slices, steps).

    `pyphrm.hand.preprocess.network_input` makes the input. The default is the shipped model.
    """
    onnx = _checks.require("onnx", "onnx")
    node, arrays = onnx.helper.make_node, load_model(model).arrays
    norm = ["norm_gain", "norm_offset", "norm_mean", "norm_variance"]
    constants = {
        "conv_weight": arrays["conv_weight"].transpose(2, 1, 0),
        "dense_weight": arrays["dense_weight"][:, None],
        **{name: arrays[name] for name in ("conv_bias", "dense_bias", *norm)},
        **_lstm("encoder", arrays),
        **_lstm("decoder", arrays),
        "axis_1": np.array([1], np.int64),
        "axes_1_3": np.array([1, 3], np.int64),
    }
    nodes = [
        node("Transpose", ["scalograms"], ["by_scale"], perm=[0, 2, 1]),
        node("Conv", ["by_scale", "conv_weight", "conv_bias"], ["filtered"], pads=[2, 2]),
        node("Relu", ["filtered"], ["rectified"]),
        node("BatchNormalization", ["rectified", *norm], ["normed"], epsilon=NORM_EPSILON),
        node("Transpose", ["normed"], ["features"], perm=[2, 0, 1]),
        node(
            "LSTM",
            ["features", "encoder_W", "encoder_R", "encoder_B"],
            ["encoded", "hidden", "memory"],
            hidden_size=CELLS,
        ),
        node("MatMul", ["encoded", "dense_weight"], ["encoded_sum"]),
        node("Add", ["encoded_sum", "dense_bias"], ["guess"]),
        node("Squeeze", ["guess", "axis_1"], ["guesses"]),
        node(
            "LSTM",
            ["guesses", "decoder_W", "decoder_R", "decoder_B", "", "hidden", "memory"],
            ["decoded"],
            hidden_size=CELLS,
            direction="reverse",
        ),
        node("MatMul", ["decoded", "dense_weight"], ["decoded_sum"]),
        node("Add", ["decoded_sum", "dense_bias"], ["logit"]),
        node("Squeeze", ["logit", "axes_1_3"], ["by_step"]),
        node("Transpose", ["by_step"], ["logits"], perm=[1, 0]),
        node("Sigmoid", ["logits"], ["probabilities"]),
    ]
    describe, floats = onnx.helper.make_tensor_value_info, onnx.TensorProto.FLOAT
    graph = onnx.helper.make_graph(
        nodes,
        "HandRate",
        [describe("scalograms", floats, ["slices", "steps", SCALES])],
        [describe("probabilities", floats, ["slices", "steps"])],
        [onnx.numpy_helper.from_array(array, name) for name, array in constants.items()],
    )
    opsets = [onnx.helper.make_opsetid("", _OPSET)]
    return onnx.helper.make_model(
        graph, producer_name="pyphrm", opset_imports=opsets, ir_version=_IR_VERSION
    ).SerializeToString()


def _lstm(name: str, arrays: dict[str, Array]) -> dict[str, Array]:
    """ONNX orders the gates input, output, forget, candidate, and has a second bias."""
    order = np.arange(4 * CELLS).reshape(4, CELLS)[[0, 3, 1, 2]].ravel()
    return {
        f"{name}_W": arrays[f"{name}_input"].T[None, order],
        f"{name}_R": arrays[f"{name}_recurrent"].T[None, order],
        f"{name}_B": np.pad(arrays[f"{name}_bias"][order], (0, 4 * CELLS))[None],
    }
