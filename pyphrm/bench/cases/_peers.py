"""Peers, each at its best settings."""

from collections.abc import Callable
from typing import Any

from pyphrm._typing import Array


def onnx_runtime(model: bytes, threads: int) -> Callable[[Array], Array]:
    """A model of one input and one output, with full graph optimisation."""
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_ALL
    options.intra_op_num_threads, options.inter_op_num_threads = threads, 1
    # Idle threads that spin would take the core from the next contestant.
    options.add_session_config_entry("session.force_spinning_stop", "1")
    session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
    name = session.get_inputs()[0].name
    return lambda x: session.run(None, {name: x})[0]


def opencv(threads: int) -> Any:
    import cv2

    cv2.setNumThreads(threads)
    return cv2
