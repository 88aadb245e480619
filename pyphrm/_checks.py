"""Checks of arguments that several entry points share."""

import importlib
import math
import operator
import os
from collections.abc import Collection
from types import ModuleType
from typing import Any

import numpy as np

from pyphrm._typing import Array, Box
from pyphrm.errors import InputError, MissingExtraError


def positive(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 < number < math.inf:
        raise InputError(f"{name} must be a positive number, not {value!r}.")
    return number


def count(name: str, value: Any, most: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = 0
    if not 1 <= number <= most:
        raise InputError(f"{name} must be a whole number from 1 to {most}, not {value!r}.")
    return number


def length(name: str, seconds: float, longest_s: float) -> None:
    if not seconds <= longest_s:
        raise InputError(
            f"{name} runs past the limit of {longest_s / 3600:g} hours for this measurement; "
            "split it, or check that its times are in seconds."
        )


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value.lower()


def numbers(name: str, value: Any) -> Array:
    """`value` as an array of real numbers, without a copy where it offers a buffer or DLPack."""
    array = value
    if type(value) is not np.ndarray:
        try:
            only_dlpack = hasattr(value, "__dlpack__") and not hasattr(value, "__array__")
            array = np.from_dlpack(value) if only_dlpack else np.asarray(value)
        except (TypeError, ValueError, RuntimeError, BufferError) as error:
            raise InputError(f"{name} must be an array of numbers: {error}") from error
    if array.dtype.kind not in "uifb":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}.")
    return array


def box(value: Any) -> Box:
    try:
        x, y, width, height = (float(part) for part in value)
    except (TypeError, ValueError, OverflowError):
        x = y = width = height = math.nan
    if isinstance(value, str) or not (
        abs(x) + abs(y) < 1e6 and 0 < width < 1e6 and 0 < height < 1e6
    ):
        raise InputError(
            f"A box is (x, y, width, height) in pixels, with a positive size, not {value!r}."
        )
    return x, y, width, height


def cores() -> int:
    """How many this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def require(module: str, extra: str) -> ModuleType:
    """Imports an optional package, or says which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs {module}, which is not installed. "
            f"In pyphrm's folder, run: pip install '.[{extra}]'"
        ) from error
