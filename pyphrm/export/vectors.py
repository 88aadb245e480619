"""Golden vectors: each kernel's cases and the reference's results, for ports to other languages."""

import json
import zipfile
from typing import Any, BinaryIO

import numpy as np

from pyphrm.catalogue import all_kernels, results_of

FORMAT_VERSION = 1


def write_vectors(file: BinaryIO) -> None:
    """A zip of .npy arrays and `cases.json`, in which {"array": NAME} stands for an array."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:

        def stored(value: Any) -> Any:
            if isinstance(value, tuple | list):
                return [stored(each) for each in value]
            if not isinstance(value, np.ndarray):
                return value.item() if isinstance(value, np.generic) else value
            name = f"{len(archive.filelist)}.npy"
            with archive.open(name, "w") as entry:
                np.save(entry, np.array(value, order="C"))
            return {"array": name}

        cases = [
            {
                "kernel": kernel.name,
                "label": case.label,
                "arguments": stored(case.arguments),
                "options": {name: stored(value) for name, value in case.options.items()},
                "results": stored(results_of(kernel.reference(*case.arguments, **case.options))),
                "tolerances": stored(case.tolerances),
            }
            for kernel in all_kernels()
            for case in kernel.cases(np.random.default_rng(0))
        ]
        archive.writestr(
            "cases.json", json.dumps({"format_version": FORMAT_VERSION, "cases": cases})
        )
