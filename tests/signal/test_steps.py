import numpy as np
import pytest
from scipy import signal

from pyphrm.signal.filters import band_pass, moving_average
from pyphrm.signal.resample import doubled, resample_evenly, sample_rate
from pyphrm.signal.spectrum import harmonic_snr_db, power_spectrum


def sine(hz, t):
    return np.sin(2 * np.pi * hz * t)


def test_resampling_recovers_a_wave_from_jittered_times_and_marks_the_gap():
    t = 5 + np.arange(600) / 30 + np.random.default_rng(0).uniform(-0.01, 0.01, 600)
    t = np.delete(t, slice(300, 330))
    even, gaps = resample_evenly(np.stack([sine(1.3, t), -sine(1.3, t)]), t, 50)
    even_s = t[0] + np.arange(len(gaps)) / 50
    assert sample_rate(t) == pytest.approx(30, rel=0.01)
    assert np.array_equal(gaps, (even_s >= t[299]) & (even_s < t[300]))
    away = (even_s < t[298]) | (even_s > t[301])
    assert abs(even[0] - sine(1.3, even_s))[away].max() < 0.02
    assert np.array_equal(even[1], -even[0])


def test_resampling_down_does_not_fold_flicker_into_the_band():
    t = np.arange(2400) / 240
    even, _ = resample_evenly(sine(31, t), t, 30)
    assert abs(even[1:-1]).max() < 0.05


def test_band_pass_matches_scipy_away_from_the_ends():
    x = np.random.default_rng(0).normal(size=(2, 6000)).cumsum(axis=1)
    expected = x
    for hz, kind in ((0.5, "highpass"), (4, "lowpass")):
        expected = signal.sosfiltfilt(signal.butter(4, hz, kind, fs=200, output="sos"), expected)
    assert abs(band_pass(x, 200, 0.5, 4) - expected)[:, 2000:-2000].max() < 0.01 * expected.std()


def test_band_pass_leaves_nothing_of_a_ramp():
    assert abs(band_pass(200 + np.arange(100.0), 30, 0.5, 6)).max() < 1e-9


@pytest.mark.parametrize("length", [1, 2, 7, 50, 99])
@pytest.mark.parametrize("unit", [1, 1 + 2j])
def test_moving_average_is_the_mean_around_each_sample(length, unit):
    x = unit * np.random.default_rng(0).normal(size=(40, 3)).T
    starts = np.arange(40) - length // 2
    means = [x[:, max(start, 0) : start + length].mean(axis=1) for start in starts]
    np.testing.assert_allclose(moving_average(x, length).T, means, atol=1e-12)


def test_moving_average_shortens_at_the_ends():
    assert moving_average(np.array([0, 3, 6, 12]), 3).tolist() == [1.5, 3, 7, 9]


def test_snr_counts_the_harmonics_asked_for():
    t = np.arange(900) / 30
    hz, power = power_spectrum(9 + sine(1, t) + sine(2, t) + sine(4, t), 30, step_hz=0.005)
    assert power.max() == pytest.approx(1, abs=0.01)
    snr = [harmonic_snr_db(hz, power, 1, half_width_hz=0.1, harmonics=n) for n in (1, 3)]
    assert snr == pytest.approx([-3.01, 3.01], abs=0.02)
    assert harmonic_snr_db(hz, 0 * power, 1, half_width_hz=0.1) == -60


def test_doubling_fills_in_the_curve_and_spreads_no_gap():
    t = np.arange(120) / 30
    wave = sine(2, t[::2])
    wave[30] = np.nan
    both = doubled(wave)
    assert np.flatnonzero(np.isnan(both)).tolist() == [60, 61]
    assert both[2:56] == pytest.approx(sine(2, t[2:56]), abs=0.012)
