"""A user's own ONNX network between pyphrm's preprocessing and its head and gate."""

import os

import numpy as np

from pyphrm import _checks, _core
from pyphrm._typing import Array, PathLike
from pyphrm.errors import FileError, InputError
from pyphrm.face.sampling import CROP_SHAPE, Samples
from pyphrm.io.model_file import LARGEST_BYTES

_CLIP_SHAPE = (120, *CROP_SHAPE)
_EXPECTED = (
    "it must take one float32 input of (120, 32, 32, 3) or (1, 120, 32, 32, 3), "
    "and give first the pulse wave, (120,) or (members, 120)"
)


class OnnxPulse:
    """Runs the model on each window by itself. Without `pyphrm_gate` in its metadata, its wave is
    standardised and gated by `default_gate`.
    """

    lag = 0

    def __init__(self, path: PathLike, default_gate: float) -> None:
        runtime = _checks.require("onnxruntime", "onnx")
        try:
            if os.path.getsize(path) > LARGEST_BYTES:
                raise InputError(
                    f"{path} is past the limit of {LARGEST_BYTES >> 20} MB for a model."
                )
        except OSError as error:
            raise FileError(f"Cannot open the model {path}: {error.strerror}.") from error
        options = runtime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        try:
            self._session = runtime.InferenceSession(
                os.fspath(path), options, providers=["CPUExecutionProvider"]
            )
            metadata = self._session.get_modelmeta().custom_metadata_map
            self.gate = float(metadata.get("pyphrm_gate", default_gate))
            self.floor = float(metadata.get("pyphrm_floor", 0))
        except Exception as error:  # ONNX Runtime's errors have no closer base
            raise InputError(
                f"{path} cannot be loaded as an ONNX model: {_first_line(error)}"
            ) from error

        inputs = self._session.get_inputs()
        self._shape = (1, *_CLIP_SHAPE) if inputs and len(inputs[0].shape) == 5 else _CLIP_SHAPE
        if (
            len(inputs) != 1
            or inputs[0].type != "tensor(float)"
            or not _fits(inputs[0].shape, self._shape)
        ):
            taken = ", ".join(f"{each.type} {tuple(each.shape)}" for each in inputs) or "nothing"
            raise InputError(f"{path} takes {taken}; {_EXPECTED}.")
        self._path, self._input, self._output = (
            path,
            inputs[0].name,
            self._session.get_outputs()[0].name,
        )
        self._differencer = _core.Differencer()
        self.members = self.waves(np.zeros(_CLIP_SHAPE, np.float32)).shape[1]

    def features(self, samples: Samples, last: bool) -> Array:
        return self._differencer.push(samples.crops, samples.usable)

    def waves(self, features: Array) -> Array:
        try:
            given = np.asarray(
                self._session.run([self._output], {self._input: features.reshape(self._shape)})[0],
                np.float32,
            )
        except Exception as error:
            raise InputError(
                f"{self._path} fails on a clip ({_first_line(error)}); {_EXPECTED}."
            ) from error
        waves = np.atleast_2d(given.squeeze())
        if waves.ndim != 2 or waves.shape[1] != _CLIP_SHAPE[0] or not 0 < len(waves) <= 64:
            raise InputError(f"{self._path} gives {given.shape}; {_EXPECTED}.")
        return waves.T


def _fits(declared: list[object], shape: tuple[int, ...]) -> bool:
    """A named or missing size fits any."""
    return len(declared) == len(shape) and all(
        size == wanted or not isinstance(size, int)
        for size, wanted in zip(declared, shape, strict=True)
    )


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]
