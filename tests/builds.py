"""Builds of the C library, and its kernels as Python functions that `pyphrm.check` can call."""

import functools
import math
import os
import platform
import shutil
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from pyphrm import _isa
from pyphrm.export.weights import face_weights
from pyphrm.storage.lock import locked
from pyphrm.storage.output import write_whole

ROOT = Path(__file__).parents[1]
OTHER = "aarch64" if platform.machine() == "x86_64" else "x86_64"
_CLANG = ("clang", "clang++")
# Compilers, flags, and CMake's options.
BUILDS = {
    "gcc": (("gcc", "g++"), "-DCOUNT_ALLOCATIONS", ["-DBUILD_SHARED_LIBS=ON"]),
    "address": (
        _CLANG,
        "-O1 -fsanitize=address,undefined -fno-sanitize-recover=all",
        ["-DPYPHRM_EMULATE_V4=ON", "-DFUZZ=ON", "-DCMAKE_BUILD_TYPE=None"],
    ),
    "thread": (_CLANG, "-O1 -fsanitize=thread", ["-DCMAKE_BUILD_TYPE=None"]),
    "cross": (
        (f"{OTHER}-linux-gnu-gcc", f"{OTHER}-linux-gnu-g++"),
        "",
        [
            "-DCMAKE_SYSTEM_NAME=Linux",
            f"-DCMAKE_SYSTEM_PROCESSOR={OTHER}",
            "-DCMAKE_EXE_LINKER_FLAGS=-static",
        ],
    ),
}
_PATH = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])


def tool(name):
    return shutil.which(name, path=_PATH) or pytest.skip(
        f"{name} is not installed; .ci/tests names its package"
    )


def run(*words, **options):
    done = subprocess.run([str(word) for word in words], capture_output=True, **options)
    assert done.returncode == 0, (
        f"{words[0]}: {done.returncode}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    )
    return done.stdout


@functools.cache
def build(name):
    """The folder of a build, made without a warning and kept for the next run."""
    (c, cxx), flags, options = BUILDS[name]
    if name == "address" and OTHER == "aarch64" and not Path("/usr/include/simde").exists():
        pytest.skip("SIMDe is not installed; .ci/tests names its package")
    folder = ROOT / "build" / f"check-{name}"
    settings = {
        "C_COMPILER": tool(c),
        "CXX_COMPILER": tool(cxx),
        "C_FLAGS": flags,
        "CXX_FLAGS": flags,
        "BUILD_TYPE": "Release",
        "MAKE_PROGRAM": tool("ninja"),
    }
    defined = [f"-DCMAKE_{key}={value}" for key, value in settings.items()]
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder / "build", wait_s=900):  # another of pytest's workers may want it too
        run(
            tool("cmake"),
            "-S",
            ROOT / "tests/embedding/c",
            "-B",
            folder,
            "-GNinja",
            *defined,
            *options,
        )
        run(tool("cmake"), "--build", folder, "--parallel", os.cpu_count())
        with write_whole(folder / "face.bin") as file:
            file.write(face_weights())
    return folder


def launcher(name):
    if name == "thread":  # older thread sanitizers fail under today's address randomisation
        return [tool("setarch"), platform.machine(), "-R"]
    return [tool(f"qemu-{OTHER}")] if name == "cross" else []


def widest_isa(name):
    if name == "cross":
        return "neon" if OTHER == "aarch64" else "baseline"
    return "v4" if name == "address" and "v3" in _isa.available() else _isa.available()[-1]


class CKernels:
    def __init__(self, name):
        self._command = [*launcher(name), build(name) / "kernel", widest_isa(name)]

    def _call(self, name, numbers, *arrays):
        given = b"".join(np.asarray(array).tobytes() for array in arrays if array is not None)
        return np.frombuffer(
            run(*self._command, name, *map(float, numbers), input=given), np.float32
        )

    @staticmethod
    def _typed(array, kinds=("uint8", "uint16", "float32")):
        array = np.asarray(array)
        array = array if array.dtype.name in kinds else array.astype(np.float32)
        return array, array.itemsize // 2

    def area_resize(self, frames, size, boxes=None):
        frames, sample = self._typed(frames)
        corners = (
            None if boxes is None else np.broadcast_to(np.asarray(boxes, float), (len(frames), 4))
        )
        numbers = (len(frames), sample, *frames.shape[1:], *size, boxes is not None)
        return self._call("area_resize", numbers, frames, corners).reshape(
            len(frames), *size, frames.shape[3]
        )

    def riesz_flow(self, frames, regions=None):
        frames, sample = self._typed(frames)
        count, height, width = frames.shape
        corners = None if regions is None else np.array(regions, float, ndmin=2)
        shape = (height // 8, width // 8) if regions is None else (len(corners),)
        numbers = (count, sample, height, width, 1, regions is None, shape[0])
        return self._call("riesz_flow", numbers, frames, corners).reshape(
            max(count - 1, 0), *shape, 2
        )

    def frame_difference(self, frames):
        frames, sample = self._typed(frames)
        return self._call(
            "frame_difference", (len(frames), sample, frames[0].size), frames
        ).reshape(frames[1:].shape)

    def desa(self, x, fs):
        x, _ = self._typed(x, ("float32", "float64"))
        return tuple(
            self._call("desa", (math.prod(x.shape[:-1]), x.shape[-1], x.itemsize, fs), x).reshape(
                2, *x.shape
            )
        )

    def morse_scalogram(self, x, fs):
        x = np.asarray(x, np.float32)
        values = self._call("morse_scalogram", (math.prod(x.shape[:-1]), x.shape[-1], fs), x)
        return values.reshape(*x.shape, -1 if x.size else 59)

    def fft_head(self, ppg, fs, floor=0):
        clips, count = ppg.shape[:-1], math.prod(ppg.shape[:-1])
        values = self._call("fft_head", (count, ppg.shape[-1], fs, floor), ppg.astype(np.float32))
        bpm, confidence, bins = np.split(values, [count, 2 * count])
        return bpm.reshape(clips), confidence.reshape(clips), bins.reshape(*clips, 141)

    def network_input(self, crops):
        return self._call("network_input", (len(crops),), crops).reshape(crops.shape)

    def temporal_shift_block(self, x, weight, bias, gain, offset, stride=1):
        values = self._call(
            "temporal_shift_block", (*x.shape, len(bias), stride), x, weight, bias, gain, offset
        )
        return values.reshape(*x[:, ::stride, ::stride].shape[:3], len(bias))

    def pulse_network(self, x):
        weights = np.frombuffer(face_weights(), np.uint8)
        return self._call("pulse_network", (len(x), weights.size), weights, x).reshape(5, len(x))
