"""A few lines that make an ONNX graph read like the arithmetic in it."""

from typing import Any

import numpy as np

from pyphrm import _checks

OPSET, IR_VERSION = 17, 8


class Graph:
    """`graph.Add(a, b)` adds a node and gives its first output's name. Arrays become constants."""

    def __init__(self) -> None:
        self._onnx = _checks.require("onnx", "onnx")
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def __getattr__(self, operator: str) -> Any:
        def add(
            *inputs: Any, name: str = "", more_outputs: tuple[str, ...] = (), **attributes: Any
        ) -> str:
            name = name or f"{operator}{len(self._nodes)}"
            names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
            outputs = [name, *more_outputs]
            self._nodes.append(self._onnx.helper.make_node(operator, names, outputs, **attributes))
            return name

        return add

    def _constant(self, value: Any) -> str:
        array = np.asarray(value)
        array = array.astype(np.float32 if array.dtype.kind == "f" else np.int64)
        name = f"constant{len(self._constants)}"
        self._constants.append(self._onnx.numpy_helper.from_array(array, name))
        return name

    def serialise(
        self,
        title: str,
        inputs: dict[str, list[Any]],
        outputs: dict[str, list[Any]],
        metadata: dict[str, str],
    ) -> bytes:
        """`inputs` and `outputs` give the shape of each named float tensor."""
        helper = self._onnx.helper

        def described(shapes: dict[str, list[Any]]) -> list[Any]:
            return [
                helper.make_tensor_value_info(name, self._onnx.TensorProto.FLOAT, shape)
                for name, shape in shapes.items()
            ]

        graph = helper.make_graph(
            self._nodes, title, described(inputs), described(outputs), self._constants
        )
        opsets = [helper.make_opsetid("", OPSET)]
        model = helper.make_model(
            graph, producer_name="pyphrm", opset_imports=opsets, ir_version=IR_VERSION
        )
        helper.set_model_props(model, metadata)
        return model.SerializeToString()
