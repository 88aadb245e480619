import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyphrm
from pyphrm import _isa, kernels, reference

both = pytest.mark.parametrize("module", [kernels, reference], ids=["native", "reference"])


def python(program, **environment):
    return subprocess.run(
        [sys.executable, "-c", program],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
    )


def test_the_best_instruction_set_runs_unless_another_is_forced():
    program = "import pyphrm; print(pyphrm.kernels.isa())"
    assert python(program, PYPHRM_ISA="").stdout.strip() == _isa.available()[-1]
    assert python(program, PYPHRM_ISA=_isa.available()[0]).stdout.strip() == _isa.available()[0]
    assert "PYPHRM_ISA is 'mmx'" in python(program, PYPHRM_ISA="mmx").stderr


def test_importing_pyphrm_loads_nothing_heavy():
    loaded = python("import sys, pyphrm; print(*sys.modules)").stdout.split()
    assert "pyphrm" in loaded
    assert not {"numpy", "scipy", "av", "dlib", "matplotlib", "torch"} & set(loaded)


@both
def test_area_resize_weights_pixels_by_their_area(module):
    row = np.uint8([10, 20, 40]).reshape(1, 1, 3, 1)
    assert module.area_resize(row, (1, 2)).ravel() == pytest.approx([20 / 1.5, 50 / 1.5])
    assert module.area_resize(row, (1, 1), boxes=(0.75, 0, 1.5, 1)).item() == pytest.approx(
        32.5 / 1.5
    )


@both
def test_the_shift_takes_a_quarter_from_the_next_frame_and_a_quarter_from_the_last(module):
    x = np.zeros((3, 1, 1, 4))
    x[1] = 1
    weight = np.zeros((3, 3, 4, 4))
    weight[1, 1] = np.eye(4)
    y = module.temporal_shift_block(x, weight, np.zeros(4), np.ones(4), np.zeros(4))
    assert (y[:, 0, 0] > 0).astype(int).tolist() == [[1, 0, 0, 0], [0, 0, 1, 1], [0, 1, 0, 0]]


@both
def test_the_head_reads_a_tone_at_any_scale_and_doubts_noise(module):
    rates = np.array([47.3, 72.0, 118.6, 171.2])
    tones = np.sin(np.outer(rates, np.arange(120)) * 2 * np.pi / 900 + 1) * [
        [1e-3],
        [1],
        [50],
        [1e4],
    ]
    bpm, confidence, probabilities = module.fft_head(tones, 15)
    assert bpm == pytest.approx(rates, abs=0.4)
    assert probabilities.sum(axis=1) == pytest.approx(1, abs=1e-5)
    assert (
        module.fft_head(np.random.default_rng(0).normal(size=(50, 120)), 15)[1].max()
        < confidence.min()
    )
    assert np.isnan(module.fft_head(np.full(120, np.nan), 15)[:2]).all()


def test_dlpack_arrays_and_views_are_read_in_place():
    import tracemalloc

    frames = np.random.default_rng(0).integers(0, 256, (8, 400, 400, 4), np.uint8)[
        ::-1, :, :, 2::-1
    ]

    class Foreign:
        __dlpack__, __dlpack_device__ = frames.__dlpack__, frames.__dlpack_device__

    expected = kernels.area_resize(frames.copy(), (4, 4))
    tracemalloc.start()
    resized = [kernels.area_resize(source, (4, 4)) for source in (Foreign(), memoryview(frames))]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < frames.nbytes / 20
    np.testing.assert_allclose(resized, [expected] * 2, rtol=1e-6)


@given(
    st.tuples(*[st.integers(0, 40)] * 3, st.integers(0, 10)),
    st.permutations(range(4)),
    st.tuples(*[st.sampled_from([1, -1, 2, -3])] * 4),
    st.tuples(*[st.one_of(st.floats(-60, 60), st.floats())] * 4),
    st.tuples(*[st.integers(-1, 20)] * 2),
)
def test_area_resize_gives_means_or_our_error_for_any_view_and_box(shape, order, steps, box, size):
    frames = np.random.default_rng(0).integers(50, 100, shape, np.uint8).transpose(order)
    frames = frames[tuple(slice(None, None, step) for step in steps)]
    try:
        resized = kernels.area_resize(frames, size, boxes=box)
    except pyphrm.Error:
        return
    np.testing.assert_allclose(resized, reference.area_resize(frames, size, boxes=box), rtol=1e-5)


@both
@pytest.mark.parametrize(
    "out", [np.empty((2, 4)), np.empty((4, 2), np.float32).T, [0], np.empty(8, np.float32)]
)
def test_an_out_that_cannot_be_written_in_place_is_refused(module, out):
    with pytest.raises(pyphrm.Error, match="out must be"):
        module.frame_difference(np.zeros((3, 4)), out=out)
