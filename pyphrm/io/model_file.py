"""Model files: a NumPy .npz archive of float32 arrays and one JSON header. Never a pickle."""

import json
import math
import os
import tokenize
import zipfile
import zlib
from typing import Any

import numpy as np

from pyphrm._typing import Array, PathLike
from pyphrm.errors import Error, FileError, InputError
from pyphrm.io.output import write_whole

FORMAT_VERSION = 1
LARGEST_BYTES = 256 << 20
_HEADER = "header.json"


def write_model(
    path: PathLike, kind: str, header: dict[str, Any], arrays: dict[str, Array]
) -> None:
    """The same model always gives the same bytes."""
    with write_whole(path) as file, zipfile.ZipFile(file, "w") as archive:
        text = json.dumps({"format_version": FORMAT_VERSION, "kind": kind, **header}, indent=1)
        archive.writestr(zipfile.ZipInfo(_HEADER), text)
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as entry:
                np.lib.format.write_array(entry, np.ascontiguousarray(array, "<f4"), (1, 0))


def read_model(path: PathLike, kind: str) -> tuple[dict[str, Any], dict[str, Array]]:
    """The header and the arrays, all of them finite."""
    try:
        file = open(os.fspath(path), "rb")  # noqa: SIM115
    except OSError as error:
        raise FileError(f"Cannot open the model {path}: {error.strerror}.") from error
    try:
        with file, zipfile.ZipFile(file) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > LARGEST_BYTES:
                raise InputError(
                    f"{path} is past the limit of {LARGEST_BYTES >> 20} MB for a model."
                )
            header = json.loads(archive.read(_HEADER))
            if header["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a newer pyphrm; upgrade to read it.")
            if header["kind"] != kind:
                raise InputError(f"{path} is a {header['kind']} model; this needs a {kind} model.")
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            return header, {name[:-4]: _read_array(archive, name) for name in names}
    except Error:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        tokenize.TokenError,
        SyntaxError,
        EOFError,
        KeyError,
        OSError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        raise damaged(path, error) from error


def damaged(path: PathLike, cause: object) -> InputError:
    return InputError(
        f"{path} is damaged or is no pyphrm model ({cause}); `pyphrm train` writes one."
    )


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    # NumPy's own reader would allocate whatever shape the file claims.
    with archive.open(name) as entry:
        np.lib.format.read_magic(entry)
        shape, by_columns, dtype = np.lib.format.read_array_header_1_0(entry)
        values = np.frombuffer(entry.read(), "<f4")
    if (
        by_columns
        or dtype != "<f4"
        or values.size != math.prod(shape)
        or not np.isfinite(values).all()
    ):
        raise ValueError(f"{name} is not an array of finite float32")
    return values.reshape(shape)
