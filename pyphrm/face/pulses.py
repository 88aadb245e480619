"""Ways from face crops to pulse waves: PHRM's network, and two classic ones to cross-check it."""

import os
from typing import Any, TypeAlias

from pyphrm import _checks, _core
from pyphrm.errors import InputError
from pyphrm.models.face import FaceModel, load_model

PulseMethod: TypeAlias = _core.PulseMethod
"""See csrc/face/pulse.h. A measurement's engine drives it, and the trainer too."""


def network_pulse(model: FaceModel) -> PulseMethod:
    return _core.network_pulse(model.packed)


CLASSIC = ("pos", "chrom")


def make_pulse(method: str, model: Any) -> PulseMethod:
    """The pulse method that a measurement's `method=` and `model=` ask for."""
    method = _checks.choice("method", method, ("phrm", *CLASSIC))
    if method in CLASSIC:
        if model is not None:
            raise InputError(f"The method {method} uses no model; leave one of the two out.")
        return _core.classic_pulse(method, [])
    if isinstance(model, str | os.PathLike) and os.fspath(model).lower().endswith(".onnx"):
        from pyphrm.face.onnx_pulse import onnx_pulse

        return onnx_pulse(model)
    return network_pulse(load_model(model))
