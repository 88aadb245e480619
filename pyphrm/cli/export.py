import argparse
import importlib

from pyphrm.errors import InputError
from pyphrm.storage.output import check_target, write_whole

# The module of pyphrm.export, and its function from a model to bytes.
_MODELS = {
    "face-onnx": ("face", "face_onnx"),
    "hand-onnx": ("hand", "hand_onnx"),
    "face-weights": ("weights", "face_weights"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "what",
        choices=(*_MODELS, "vectors"),
        help="a network as ONNX, the weights for the C library, or the kernels' golden vectors",
    )
    parser.add_argument("out", metavar="FILE", help="the file to write")
    parser.add_argument("--model", metavar="FILE", help="a model of your own, not the shipped one")


def run(arguments: argparse.Namespace) -> int:
    check_target(arguments.out, arguments.model)
    with write_whole(arguments.out) as file:
        if arguments.what in _MODELS:
            module, function = _MODELS[arguments.what]
            file.write(
                getattr(importlib.import_module(f"pyphrm.export.{module}"), function)(
                    arguments.model
                )
            )
        elif arguments.model:
            raise InputError(
                "The golden vectors are those of the shipped model; leave --model out."
            )
        else:
            from pyphrm.export.vectors import write_vectors

            write_vectors(file)
    return 0
