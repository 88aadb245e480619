"""Peers, each at its best settings."""

from collections.abc import Callable
from typing import Any

from pyphrm import _onnx
from pyphrm._typing import Array


def onnx_runtime(model: bytes, threads: int) -> Callable[[Array], Array]:
    """A model of one input and one output."""
    session = _onnx.session(model, threads)
    name = session.get_inputs()[0].name
    return lambda x: session.run(None, {name: x})[0]


def opencv(threads: int) -> Any:
    import cv2

    cv2.setNumThreads(threads)
    return cv2
