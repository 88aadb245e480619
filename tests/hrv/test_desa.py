import numpy as np
import pytest

from pyphrm import kernels, reference
from pyphrm.errors import InputError

both = pytest.mark.parametrize("desa", [kernels.desa, reference.desa], ids=["native", "reference"])


@both
@pytest.mark.parametrize(("hz", "fs"), [(0.7, 30), (1.2, 30), (11, 30), (1.2, 1000)])
def test_a_tone_gives_its_frequency_and_amplitude(desa, hz, fs):
    """With the minus that HRVCam's eq. 13 prints, every tone would come out at 0 Hz."""
    frequency_hz, amplitude = desa(3 * np.cos(2 * np.pi * hz * np.arange(999) / fs + 1), fs)
    np.testing.assert_allclose(frequency_hz, hz, rtol=1e-4)
    np.testing.assert_allclose(amplitude, 3, rtol=1e-4)


@both
def test_follows_a_chirp(desa):
    t = np.arange(900) / 30
    frequency_hz, _ = desa(np.cos(2 * np.pi * (t + 0.01 * t**2)), 30)
    np.testing.assert_allclose(frequency_hz, 1 + 0.02 * t, rtol=0.01)


@both
@pytest.mark.parametrize("value", [0, 5, 1e-42, 1e38, np.nan, np.inf])
def test_gives_zero_without_an_oscillation(desa, value):
    assert not np.any(desa(np.full(50, value, np.float32), 30))


@both
@pytest.mark.parametrize("size", [1e-25, 1, 1e19, 1e30])
def test_stays_finite_and_below_half_the_rate_in_noise(desa, size):
    frequency_hz, amplitude = desa(np.random.default_rng(0).normal(0, size, 5000), 30)
    assert np.isfinite(amplitude).all()
    assert ((frequency_hz >= 0) & (frequency_hz <= 15)).all()


@both
@pytest.mark.parametrize(("x", "fs"), [(np.ones(4), 30), (1.0, 30), (np.ones(9), 0), ("text", 30)])
def test_refuses_wrong_arguments(desa, x, fs):
    with pytest.raises(InputError):
        desa(x, fs)
