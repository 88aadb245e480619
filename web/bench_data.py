"""What the benchmarking page loads: the golden vectors, and the rows of `pyphrm bench` to time.

`data.json` describes them, and `data.bin` holds their arrays, gzipped. src/bench/data.ts reads it.
"""

import gzip
import io
import json
import zipfile
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from pyphrm import kernels
from pyphrm._typing import Array, Box
from pyphrm.bench.cases import Workload, all_workloads
from pyphrm.export.vectors import write_vectors
from pyphrm.simulate.face import FaceClip, Scene

CLIP_ROW = "heart_rate 8 s 480p, box given"
BPM, FPS, SECONDS, SIZE = 75, 30, 8, (480, 640)
PATCH = np.s_[116:364, 224:416]
BACKGROUND = 128

LARGEST_SENT_BYTES = 1 << 19
"""For a larger input the page makes noise of the same shape."""
LARGEST_INPUT_BYTES = 1 << 26
"""A phone may refuse a page much more memory."""


def one_beat() -> tuple[Array, Box]:
    """Frames that make the clip when repeated, and the face's box. Only `PATCH` is not blank."""
    scene = Scene(bpm=BPM, seconds=SECONDS, size=SIZE, face_px=150, motion=0, variability=0)
    clip = FaceClip(scene)
    frames = np.full((60 * FPS // BPM, *SIZE, 3), BACKGROUND, np.uint8)
    for frame, rendered in zip(frames, clip, strict=False):
        frame[PATCH] = rendered[PATCH]
    return frames, clip.box


class _Arrays:
    """Keeps each array once, aligned for any type."""

    def __init__(self) -> None:
        self.data = bytearray()
        self._offsets: dict[bytes, int] = {}

    def stored(self, array: Array) -> dict[str, Any]:
        array = array.astype(np.float64) if array.dtype == np.int64 else array
        values = array.tobytes()
        if values not in self._offsets:
            self._offsets[values] = len(self.data)
            self.data += values + bytes(-len(values) % 8)
        return {"type": array.dtype.name, "shape": array.shape, "offset": self._offsets[values]}

    def stored_or_noise(self, value: Any) -> Any:
        if not isinstance(value, np.ndarray) or value.nbytes <= LARGEST_SENT_BYTES:
            return value
        levels = float(value.min()), float(value.max())
        return {"type": value.dtype.name, "shape": value.shape, "noise": levels}


def _golden_cases() -> list[dict[str, Any]]:
    write_vectors(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:

        def loaded(entry: dict[str, Any]) -> Any:
            return np.load(archive.open(entry["array"])) if "array" in entry else entry

        return json.loads(archive.read("cases.json"), object_hook=loaded)["cases"]


def _kernel_row(workload: Workload, kernel: str, arrays: _Arrays) -> dict[str, Any] | None:
    """The call that `pyphrm bench` times, or None if a page cannot make it."""
    native = getattr(kernels, kernel)
    with mock.patch.object(kernels, kernel, wraps=native) as spy:
        result = workload.prepare(1).ours()
    arguments, options = spy.call_args.args, dict(spy.call_args.kwargs)
    # The page has only the shipped model, with all its members.
    if options.pop("model", None) and native(*arguments).shape != result.shape:
        return None
    if arguments[0].nbytes > LARGEST_INPUT_BYTES:
        return None
    options["state"] = "state" in options
    options.pop("out", None)
    return {
        "name": workload.name,
        "budget_ms": workload.budget_ms,
        "kernel": kernel,
        "arguments": [arrays.stored_or_noise(argument) for argument in arguments],
        "options": options,
    }


def _clip_row(budget_ms: float) -> dict[str, Any]:
    frames, box = one_beat()
    return {
        "name": CLIP_ROW,
        "budget_ms": budget_ms,
        "bpm": BPM,
        "fps": FPS,
        "seconds": SECONDS,
        "height": SIZE[0],
        "width": SIZE[1],
        "box": dict(zip(("x", "y", "width", "height"), box, strict=True)),
        "patch": frames[:, *PATCH],
        "top": PATCH[0].start,
        "left": PATCH[1].start,
    }


def write(folder: Path) -> None:
    arrays, cases = _Arrays(), _golden_cases()
    workloads = {workload.name: workload for workload in all_workloads()}
    checked = {case["kernel"] for case in cases}
    rows = [
        _kernel_row(workload, kernel, arrays)
        for name, workload in workloads.items()
        # A row "beside" another peer repeats the work of the one before it.
        if (kernel := name.split()[0]) in checked and ", beside " not in name
    ]
    index = {
        "cases": cases,
        "workloads": list(filter(None, rows)),
        "clip": _clip_row(workloads[CLIP_ROW].budget_ms),
    }
    (folder / "data.json").write_text(json.dumps(index, default=arrays.stored))
    (folder / "data.bin").write_bytes(gzip.compress(arrays.data, 4, mtime=0))
