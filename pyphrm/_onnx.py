"""ONNX Runtime, without the defaults that reach outside a call."""

import os
from types import ModuleType
from typing import Any

from pyphrm import _checks


def runtime() -> ModuleType:
    # Its official builds report their use over the network, unless this is set before they start.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    return _checks.require("onnxruntime", "onnx")


def session(model: bytes | os.PathLike[str], threads: int = 1) -> Any:
    """On the CPU, with every graph optimisation."""
    onnxruntime = runtime()
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_ALL
    options.intra_op_num_threads, options.log_severity_level = threads, 4
    options.add_session_config_entry("session.load_model_format", "ONNX")
    # Idle threads that spin would take the core from whatever runs next.
    options.add_session_config_entry("session.force_spinning_stop", "1")
    # The fallback would try the same again, and print to standard output.
    return onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"], enable_fallback=0)
