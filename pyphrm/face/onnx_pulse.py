"""A user's own ONNX network between pyphrm's preprocessing and its head and read-out."""

import base64
import contextlib
import math
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pyphrm import _core, _onnx
from pyphrm._typing import Array, PathLike
from pyphrm.errors import Error, FileError, InputError
from pyphrm.face.sampling import CROP_SHAPE
from pyphrm.models.face import NO_GATE
from pyphrm.storage.model_file import LARGEST_BYTES

LONGEST_RUN_S = 60
"""For one window. A graph can hold a loop that never ends."""
_CLIP_SHAPE = (120, *CROP_SHAPE)
_EXPECTED = (
    "it must take one float32 input of (120, 32, 32, 3) or (1, 120, 32, 32, 3), "
    "and give first the pulse wave, (120,) or (members, 120)"
)


def onnx_pulse(path: PathLike) -> _core.PulseMethod:
    """Runs the model on each window by itself. Unless its metadata say otherwise, its wave is
    standardised, and judged by the general read-out.
    """
    model = _Model(path)
    return _core.clip_pulse(model.waves, model.members, model.floor, model.gate, model.read_out())


class _Model:
    def __init__(self, path: PathLike) -> None:
        try:
            self._session = _onnx.session(_self_contained(Path(path)))
        except Error:
            raise
        except OSError as error:
            raise FileError(f"Cannot open the model {error.filename}: {error.strerror}.") from error
        except Exception as error:  # the errors of ONNX and its runtime have no closer base
            raise InputError(
                f"{path} cannot be loaded as an ONNX model: {_first_line(error)}"
            ) from error
        self._path = path
        self.gate = self._setting("pyphrm_gate", NO_GATE, -math.inf)
        self.floor = self._setting("pyphrm_floor", 0, 0)

        inputs = self._session.get_inputs()
        self._shape = (1, *_CLIP_SHAPE) if inputs and len(inputs[0].shape) == 5 else _CLIP_SHAPE
        if (
            len(inputs) != 1
            or inputs[0].type != "tensor(float)"
            or not _fits(inputs[0].shape, self._shape)
        ):
            taken = ", ".join(f"{each.type} {tuple(each.shape)}" for each in inputs) or "nothing"
            raise InputError(f"{path} takes {taken}; {_EXPECTED}.")
        self._input = inputs[0].name
        self._first_output = [output.name for output in self._session.get_outputs()[:1]]
        self.members = len(self._run(np.zeros(_CLIP_SHAPE, np.float32)))

    def waves(self, features: Array) -> Array:
        waves = self._run(features)
        if len(waves) != self.members:
            raise InputError(
                f"{self._path} gives {self.members} waves for one clip and {len(waves)} for "
                "another; it must always give as many."
            )
        return waves.T

    def read_out(self) -> list[float]:
        text = self._session.get_modelmeta().custom_metadata_map.get("pyphrm_read_out", "")
        with contextlib.suppress(ValueError):
            weights = np.frombuffer(base64.b64decode(text, validate=True), "<f4")
            if (not text or _core.is_read_out_size(weights.size)) and np.isfinite(weights).all():
                return weights.tolist()
        raise InputError(f"{self._path} has a damaged pyphrm_read_out; export it again.")

    def _setting(self, name: str, default: float, least: float) -> float:
        text = self._session.get_modelmeta().custom_metadata_map.get(name, default)
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not least <= number < math.inf:
            raise InputError(
                f"{self._path} has {text!r} as {name}; it must be a number from {least} up."
            )
        return number

    def _run(self, features: Array) -> Array:
        options = _onnx.runtime().RunOptions()
        options.log_severity_level = 4
        alarm = threading.Timer(LONGEST_RUN_S, setattr, (options, "terminate", True))
        alarm.start()
        try:
            clip = {self._input: features.reshape(self._shape)}
            given = np.asarray(self._session.run(self._first_output, clip, options)[0], np.float32)
        except Exception as error:
            if options.terminate:
                raise InputError(
                    f"{self._path} is past the limit of {LONGEST_RUN_S} s for one clip."
                ) from error
            raise InputError(
                f"{self._path} fails on a clip ({_first_line(error)}); {_EXPECTED}."
            ) from error
        finally:
            alarm.cancel()
        waves = np.atleast_2d(given.squeeze())
        if waves.ndim != 2 or waves.shape[1] != _CLIP_SHAPE[0] or not 0 < len(waves) <= 64:
            raise InputError(f"{self._path} gives {given.shape}; {_EXPECTED}.")
        return waves


def _self_contained(path: Path) -> bytes | Path:
    """The model with all its weights inside, so that ONNX Runtime has no file to open.

    A tensor can name any file as the home of its values. Only those in the model's own folder
    are followed. Without the onnx package, that check is left to the runtime.
    """
    left = LARGEST_BYTES

    def read(file: Path, start: int = 0, length: int | None = None) -> bytes:
        nonlocal left
        size = file.stat().st_size - start
        if not file.is_file():
            raise FileError(f"Cannot open the model {file}: it is not a file.")
        length = size if length is None else length
        if start < 0 or not 0 <= length <= size:
            raise InputError(
                f"{file} does not hold the weights that {path} expects; export both again."
            )
        left -= length
        if left < 0:
            raise InputError(f"{path} is past the limit of {LARGEST_BYTES >> 20} MB for a model.")
        with file.open("rb") as opened:
            opened.seek(start)
            return opened.read(length)

    content = read(path)
    try:
        import onnx
    except ImportError:
        return path
    model = onnx.ModelProto.FromString(content)
    for tensor in list(_tensors(model)):
        if tensor.data_location == onnx.TensorProto.EXTERNAL:
            place = {entry.key: entry.value for entry in tensor.external_data}
            name = place.get("location", "")
            if not name or _leads_away(path.parent / name, path):
                raise InputError(
                    f"{path} keeps weights outside its folder, in {name!r}. Save it as one file, "
                    "or with its weights beside it."
                )
            length = int(place["length"]) if "length" in place else None
            tensor.raw_data = read(path.parent / name, int(place.get("offset", 0)), length)
            tensor.data_location = onnx.TensorProto.DEFAULT
        tensor.ClearField("external_data")
    for entry in [entry for entry in model.metadata_props if entry.key == "ort_config"]:
        model.metadata_props.remove(entry)  # the runtime's settings, which can write files
    return model.SerializeToString()


def _leads_away(companion: Path, model: Path) -> bool:
    folders = (model.parent.resolve(), model.resolve().parent)
    return not any(companion.resolve().is_relative_to(folder) for folder in folders)


def _tensors(message: Any) -> Iterator[Any]:
    """Wherever they are: in weights, attributes, subgraphs or functions."""
    if message.DESCRIPTOR.name == "TensorProto":
        yield message
        return
    for field, value in message.ListFields():
        if field.message_type:
            for part in [value] if hasattr(value, "ListFields") else value:
                yield from _tensors(part)


def _fits(declared: list[object], shape: tuple[int, ...]) -> bool:
    """A named or missing size fits any. So does no shape, which is how an unknown rank is told."""
    return not declared or (
        len(declared) == len(shape)
        and all(
            size == wanted or not isinstance(size, int)
            for size, wanted in zip(declared, shape, strict=True)
        )
    )


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]
