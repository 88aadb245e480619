"""Model files: a NumPy .npz archive of float32 arrays and one JSON header. Never a pickle."""

import json
import lzma
import math
import os
import re
import zipfile
import zlib
from typing import Any

import numpy as np

from pyphrm._typing import Array, PathLike
from pyphrm.errors import Error, FileError, InputError
from pyphrm.storage.archive import open_member, open_zip
from pyphrm.storage.output import write_whole

LARGEST_BYTES = 256 << 20
_HEADER = "header.json"
_LARGEST_HEADER_BYTES = 16 << 20
_ARRAY_HEADER = re.compile(
    rb"\x93NUMPY\x01\x00..\{'descr': '<f4', 'fortran_order': False, "
    rb"'shape': \((?P<shape>[\d, ]{0,100})\),? ?\}\s*",
    re.DOTALL,
)


def write_model(
    path: PathLike, kind: str, header: dict[str, Any], arrays: dict[str, Array], version: int = 1
) -> None:
    """The same model always gives the same bytes."""
    with write_whole(path) as file, zipfile.ZipFile(file, "w") as archive:
        text = json.dumps({"format_version": version, "kind": kind, **header}, indent=1)
        archive.writestr(zipfile.ZipInfo(_HEADER), text)
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as entry:
                np.lib.format.write_array(entry, np.ascontiguousarray(array, "<f4"), (1, 0))


def read_model(
    path: PathLike, kind: str, newest: int = 1
) -> tuple[dict[str, Any], dict[str, Array]]:
    """The header and the arrays, all of them finite."""
    if not os.path.isfile(path):
        raise FileError(f"Cannot open the model {path}: there is no such file.")
    try:
        with open_zip(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > LARGEST_BYTES:
                raise InputError(
                    f"{path} is past the limit of {LARGEST_BYTES >> 20} MiB for a model."
                )
            with open_member(archive, _HEADER) as entry:
                header = json.loads(entry.read(_LARGEST_HEADER_BYTES))
            if header["kind"] != kind:
                found = str(header["kind"])[:20]
                raise InputError(f"{path} is a {found} model; this needs a {kind} model.")
            if header["format_version"] > newest:
                raise InputError(f"{path} was written by a newer pyphrm; upgrade to read it.")
            names = dict.fromkeys(name for name in archive.namelist() if name.endswith(".npy"))
            return header, {name[:-4]: _read_array(archive, name) for name in names}
    except PermissionError as error:
        raise FileError(f"Cannot open the model {path}: {error.strerror}.") from error
    except Error:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        OverflowError,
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
        f"{path} is damaged or is no pyphrm model ({cause!s:.200}); `pyphrm train` writes one."
    )


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    # NumPy's own reader would allocate whatever shape the file claims, and evaluate its header.
    with open_member(archive, name) as entry:
        data = entry.read(archive.getinfo(name).file_size)
    start = 10 + int.from_bytes(data[8:10], "little")
    if header := _ARRAY_HEADER.fullmatch(data, 0, start):
        shape = [int(size) for size in re.findall(rb"\d+", header["shape"])]
        values = np.frombuffer(data[start:], "<f4")
        if values.size == math.prod(shape) and np.isfinite(values).all():
            return values.reshape(shape)
    raise ValueError(f"{name[:60]} is not an array of finite float32")
