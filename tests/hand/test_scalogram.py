import numpy as np
import pytest

from pyphrm import kernels
from pyphrm.bench.cases.hand import WORKLOADS
from pyphrm.catalogue import results_of
from pyphrm.errors import InputError


@pytest.mark.parametrize(("fs", "column", "hz"), [(100, 32, 12.5), (400, 48, 6.25), (50, 16, 12.5)])
def test_a_sine_gives_its_amplitude_in_the_column_of_its_frequency(fs, column, hz):
    scalogram = kernels.morse_scalogram(3 * np.sin(2 * np.pi * hz * np.arange(6 * fs) / fs), fs)
    assert scalogram.shape == (6 * fs, 43 if fs == 50 else 59)
    assert scalogram[3 * fs].argmax() == column
    assert scalogram[3 * fs, column] == pytest.approx(3, rel=1e-3)


@pytest.mark.parametrize("peer", ["SciPy", "pyFFTW", "ssqueezepy"])
def test_equals_the_transform_of_other_libraries(peer):
    contest = WORKLOADS[0].prepare(1)
    try:
        call = contest.peers[peer]()
    except ImportError:
        pytest.skip(f"{peer} is not installed")
    np.testing.assert_allclose(contest.ours(), *results_of(call()), atol=1e-5)


def test_a_non_finite_value_spoils_only_its_own_signal(isa):
    x = np.random.default_rng(0).standard_normal((3, 300))
    x[1, 7] = np.nan
    scalograms = kernels.morse_scalogram(x, 100)
    assert np.isnan(scalograms[1]).all()
    np.testing.assert_array_equal(scalograms[2], kernels.morse_scalogram(x[2], 100))


@pytest.mark.parametrize(
    ("x", "fs", "words"),
    [
        (1.0, 100, "samples"),
        ([], 100, "samples"),
        (np.broadcast_to(np.float32(0), 1 << 21), 100, "into parts"),
        ([1, 2], 5, "at least 10 Hz"),
        ([1, 2], np.nan, "positive"),
    ],
)
def test_refuses_what_it_cannot_transform(x, fs, words):
    with pytest.raises(InputError, match=words):
        kernels.morse_scalogram(x, fs)
