import json
import shutil
import sys
import zipfile

import numpy as np
import pytest
from builds import ROOT, run
from systems import WINDOWS

import pyphrm
from pyphrm import kernels, reference


def test_check_passes_a_right_function_and_finds_the_worst_case_of_a_wrong_one():
    assert pyphrm.check("area_resize", reference.area_resize)
    rounded = pyphrm.check("area_resize", lambda *a, **k: kernels.area_resize(*a, **k).round())
    assert not rounded
    assert rounded.tolerance < 0.1 < rounded.difference <= 0.5
    assert "ZeroDivisionError" in pyphrm.check("fft_head", lambda *a, **k: 1 / 0).problem
    assert "shapes" in pyphrm.check("frame_difference", lambda frames: frames).problem
    assert not pyphrm.check("frame_difference", lambda x: kernels.frame_difference(x) * np.nan)
    with pytest.raises(pyphrm.Error, match="area_resize"):
        pyphrm.check("resize", abs)


def test_golden_vectors_replay(command, tmp_path):
    assert command("export", "vectors", tmp_path / "vectors.zip")[0] == 0
    cases = json.loads(zipfile.ZipFile(tmp_path / "vectors.zip").read("cases.json"))["cases"]
    assert {case["kernel"] for case in cases} == set(reference.__all__)
    with np.load(tmp_path / "vectors.zip") as arrays:

        def value(stored):
            return arrays[stored["array"]] if isinstance(stored, dict) else stored

        for case in cases:
            options = {name: value(option) for name, option in case["options"].items()}
            results = getattr(kernels, case["kernel"])(*map(value, case["arguments"]), **options)
            first = results[0] if isinstance(results, tuple) else results
            assert (abs(first - value(case["results"][0])) <= value(case["tolerances"][0])).all()


def _compiled(name):
    import numba

    kernel = getattr(kernels, name)
    callers = {
        "area_resize": lambda frames, size, boxes=None: kernel(frames, size, boxes=boxes),
        "riesz_flow": lambda frames, regions=None: kernel(frames, regions=regions),
        "fft_head": lambda ppg, fs, floor=0.0: kernel(ppg, fs, floor=floor),
        "temporal_shift_block": lambda x, w, b, g, o, stride=1: kernel(
            x, w, b, g, o, stride=stride
        ),
        "desa": lambda x, fs: kernel(x, fs),
        "morse_scalogram": lambda x, fs: kernel(x, fs),
    }
    return numba.njit(callers.get(name, lambda x: kernel(x)))


def _arguments(name):
    def noise(*shape):
        return np.random.default_rng(0).uniform(0, 255, shape).astype(np.float32)

    boxes = np.array([[1.5, 2, 20, 18], [0, 0, 9, 30], [4, 4, 8, 8]])
    return {
        "area_resize": ((noise(3, 30, 40, 3).astype(np.uint8)[:, ::-1], (4, 5)), {"boxes": boxes}),
        "frame_difference": ((noise(4, 5, 6),), {}),
        "riesz_flow": ((noise(3, 32, 40),), {"regions": boxes}),
        "desa": ((np.sin(np.arange(80) / 3).reshape(2, 40), 30.0), {}),
        "morse_scalogram": ((noise(2, 90), 100.0), {}),
        "fft_head": ((noise(3, 120), 15.0), {"floor": 1.0}),
        "network_input": ((noise(3, 32, 32, 3),), {}),
        "temporal_shift_block": (
            (noise(3, 5, 5, 2), noise(3, 3, 2, 4), *noise(3, 4)),
            {"stride": 2},
        ),
        "pulse_network": ((noise(19, 32, 32, 3) / 255,), {}),
    }[name]


@pytest.mark.parametrize("name", reference.__all__)
def test_each_kernel_gives_the_same_inside_njit(name):
    pytest.importorskip("numba")
    arguments, options = _arguments(name)
    np.testing.assert_equal(
        _compiled(name)(*arguments, **options), getattr(kernels, name)(*arguments, **options)
    )


def test_inside_njit_out_is_filled_and_a_wrong_one_raises():
    numba = pytest.importorskip("numba")
    flow = numba.njit(lambda frames, out: kernels.riesz_flow(frames, out=out))
    frames, out = _arguments("riesz_flow")[0][0], np.empty((2, 4, 5, 2), np.float32)
    flow(frames, out)
    np.testing.assert_array_equal(out, kernels.riesz_flow(frames))
    with pytest.raises(pyphrm.Error):
        flow(frames, out[:1])


def test_the_numba_example_runs_and_runs_again_from_its_cache(tmp_path):
    pytest.importorskip("numba")
    script = shutil.copy(ROOT / "examples/with_numba.py", tmp_path)
    assert [run(sys.executable, script, text=True).count("66.") for _ in range(2)] == [16, 16]


@pytest.mark.skipif(WINDOWS, reason="Microsoft's linker cannot take the static library")
def test_the_cython_example_builds_and_runs(tmp_path):
    pytest.importorskip("Cython")
    folder = shutil.copytree(ROOT / "examples/cython", tmp_path / "example")
    run(sys.executable, "setup.py", "build_ext", "--inplace", cwd=folder)
    program = (
        "import numpy, rate; print(rate.rate_of(numpy.sin(numpy.arange(120, dtype='f') / 2), 15))"
    )
    assert float(run(sys.executable, "-c", program, cwd=folder)) == pytest.approx(
        450 / 2 / np.pi, abs=0.3
    )
