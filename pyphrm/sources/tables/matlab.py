"""Variables of MATLAB and HDF5 files, as public data sets keep them."""

import contextlib
import math
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pyphrm import _checks
from pyphrm._typing import Array
from pyphrm.errors import Error, InputError

MOST_VALUES = 2 << 30


def read_variables(path: Path, names: Sequence[str]) -> dict[str, Array]:
    """Those of the variables and attributes that the file has, with axes in MATLAB's order."""
    with _naming(path):
        with open(path, "rb") as file:
            start = file.read(520)
        return (_from_hdf5 if b"\x89HDF" in (start[:4], start[512:516]) else _from_mat)(path, names)


def read_variable(path: Path, *names: str) -> Array:
    """The first of the variables that the file has."""
    for name in names:
        if found := read_variables(path, [name]):
            return found[name]
    raise InputError(f"{path} holds no variable {' or '.join(names)}; is it from this data set?")


def _from_mat(path: Path, names: Sequence[str]) -> dict[str, Array]:
    from scipy import io

    try:
        for name, shape, _ in io.whosmat(path):
            if name in names:
                _check_size(path, shape)
        found = io.loadmat(path, variable_names=names)
    except io.matlab.MatReadError as error:
        raise ValueError(error) from error
    return {name: found[name] for name in names if name in found}


def _from_hdf5(path: Path, names: Sequence[str]) -> dict[str, Array]:
    h5py = _checks.require("h5py", "evaluate")
    with h5py.File(path, "r") as file:
        found = {name: np.asarray(file.attrs[name]) for name in names if name in file.attrs}
        for name in names:
            # Links and external storage would have the library open other files.
            if isinstance(file.get(name, getlink=True), h5py.HardLink):
                stored: Any = file[name]
                if isinstance(stored, h5py.Dataset) and not (stored.external or stored.is_virtual):
                    _check_size(path, stored.shape)
                    kind = np.float32 if stored.ndim == 4 and stored.dtype == float else None
                    found[name] = np.asarray(stored, kind).T
    return found


def _check_size(path: Path, shape: Sequence[int]) -> None:
    if math.prod(shape) > MOST_VALUES:
        raise InputError(f"{path} is past the limit of {MOST_VALUES:,} values in one variable.")


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except Error:
        raise
    except (OSError, ValueError, TypeError, IndexError, KeyError, zlib.error) as error:
        raise InputError(f"{path} cannot be read ({error}); copy it again.") from error
