import json

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import pyphrm
from pyphrm import heart_rate_variability
from pyphrm.errors import InputError
from pyphrm.hrv import demodulation, figures
from pyphrm.hrv.settings import SETTINGS
from pyphrm.signal.filters import band_pass
from pyphrm.simulate import beats
from pyphrm.simulate.courses import pulse_wave

T = np.arange(1800) / 30


def rmssd(ibis_ms):
    return np.sqrt(np.mean(np.diff(ibis_ms) ** 2))


def simulated(seed=0, bpm=70, rmssd_ms=40, t=T, snr_db=30, shape=beats.pulse_train):
    rng = np.random.default_rng(seed)
    beats_s = beats.beat_times(rng, t[-1], bpm, rmssd_ms)
    wave = beats.with_noise(rng, shape(rng, beats_s, t), snr_db)
    return wave, 1000 * np.diff(beats_s[(beats_s > 0) & (beats_s < t[-1])])


def smoothly_stretched(rng, beats_s, t):
    count = CubicSpline(beats_s, np.arange(len(beats_s)))(t)
    return pulse_wave(rng, count, 60 / np.diff(beats_s).mean())


@pytest.mark.parametrize("shape", [beats.pulse_train, beats.stretched_pulse, smoothly_stretched])
def test_rmssd_rises_with_the_truth_from_10_to_120_ms(shape):
    pairs = []
    for seed, rmssd_ms in enumerate(np.linspace(10, 120, 23)):
        wave, ibis_ms = simulated(seed, 62, rmssd_ms, shape=shape)
        pairs.append((rmssd(ibis_ms), heart_rate_variability(wave, fs=30).rmssd_ms))
    assert 0.95 < np.polyfit(*np.transpose(pairs), 1)[0] < 1.05


@pytest.mark.parametrize("bpm", [42, 55, 80, 120, 180])
def test_finds_the_rate_and_sdnn_of_slow_and_fast_hearts(bpm):
    wave, ibis_ms = simulated(bpm, bpm, 1500 / bpm)
    result = heart_rate_variability(wave, fs=30)
    assert result.bpm == pytest.approx(60_000 / ibis_ms.mean(), rel=0.01)
    assert result.sdnn_ms == pytest.approx(ibis_ms.std(), rel=0.2)


def test_follows_a_rate_that_falls_after_exercise():
    t = np.arange(5400) / 30
    beats_s = np.interp(np.arange(500), np.cumsum(1.4 + 1.2 * np.exp(-t / 60)) / 30, t, right=999)
    wave = beats.pulse_train(np.random.default_rng(0), beats_s[beats_s < 999], t)
    result = heart_rate_variability(wave, fs=30)
    expected_ms = 1000 / (1.4 + 1.2 * np.exp(-result.ibi_times_s / 60))
    assert result.left_out_s < 20
    assert np.median(abs(result.ibis_ms - expected_ms)) < 5


def test_a_second_harmonic_above_the_fundamental_does_not_double_the_rate():
    wave = np.cos(2 * np.pi * T) + 1.5 * np.cos(4 * np.pi * T + 1)
    assert heart_rate_variability(wave, fs=30).bpm == pytest.approx(60, abs=0.2)


def test_a_hum_above_any_heart_rate_gives_no_reading():
    for hz in np.arange(4.03, 15, 0.31):
        assert not heart_rate_variability(np.sin(2 * np.pi * hz * T), fs=30).valid


def test_noise_does_not_become_variability():
    results = [heart_rate_variability(simulated(s, 70, 5, snr_db=8)[0], fs=30) for s in range(10)]
    assert np.mean([result.noise_ms for result in results]) > 15
    assert np.mean([result.rmssd_ms for result in results]) < 9


@pytest.mark.parametrize("band_hz", [(0.1, 14), (0.7, 2.5), (1.0, 1.4)])
@pytest.mark.parametrize("method", ["hrvcam", "cdm"])
def test_noise_alone_gives_no_reading(band_hz, method):
    for seed in range(10):
        noise = band_pass(np.random.default_rng(seed).normal(size=1800), 30, *band_hz)
        result = heart_rate_variability(noise, fs=30, method=method)
        assert result.reason.startswith("weak pulse")
        assert result.rmssd_ms is result.ibis_ms is None


@pytest.mark.parametrize("change", [np.negative, lambda x: 1e-30 * x, lambda x: 1e200 * (x + 50)])
def test_sign_size_and_level_do_not_matter(change):
    wave, _ = simulated()
    expected = heart_rate_variability(wave, fs=30).rmssd_ms
    assert heart_rate_variability(change(wave), fs=30).rmssd_ms == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("fs", [15, 25, 29.97, 64, 500])
def test_any_sampling_rate_gives_the_same_reading(fs):
    expected = heart_rate_variability(simulated(snr_db=99)[0], fs=30).rmssd_ms
    wave, _ = simulated(t=np.linspace(0, T[-1], round(T[-1] * fs) + 1), snr_db=99)
    assert heart_rate_variability(wave, fs=fs).rmssd_ms == pytest.approx(expected, abs=3)


def test_uneven_times_are_honoured():
    t = np.cumsum(np.random.default_rng(0).uniform(0.01, 0.05, 2000))
    wave, ibis_ms = simulated(t=t)
    result = heart_rate_variability(wave, times_s=t + 1.7e9)
    assert result.rmssd_ms == pytest.approx(rmssd(ibis_ms), rel=0.15)


@pytest.mark.filterwarnings("ignore::pyphrm.InputWarning")
@pytest.mark.parametrize("filling", [np.nan, 0.0, "motion"])
def test_a_spoiled_stretch_is_left_out_and_no_difference_spans_it(filling):
    rng = np.random.default_rng(0)
    beats_s = np.r_[np.arange(-1, 30, 0.9), np.arange(30.5, 62, 0.75)]
    wave = beats.with_noise(rng, beats.pulse_train(rng, beats_s, T), 30)
    motion = 20 * band_pass(rng.normal(size=300), 30, 0.5, 6)
    wave[750:1050] = wave[750:1050] + motion if filling == "motion" else filling
    result = heart_rate_variability(wave, fs=30)
    assert 10 < result.left_out_s < 20
    assert not ((result.ibi_times_s > 26) & (result.ibi_times_s < 34)).any()
    assert result.rmssd_ms < 7 < 15 < rmssd(result.ibis_ms)


def test_a_premature_beat_is_left_out_of_a_rhythm_that_sways_widely():
    beats_s = np.cumsum(0.85 + 0.05 * np.sin(np.arange(72))) - 1
    expected = rmssd(1000 * np.diff(beats_s))
    beats_s[40] -= 0.24
    result = heart_rate_variability(beats.pulse_train(np.random.default_rng(0), beats_s, T), fs=30)
    assert result.rmssd_ms == pytest.approx(expected, abs=5)


def test_a_premature_beat_is_left_out():
    rng = np.random.default_rng(0)
    beats_s = beats.beat_times(rng, 60, 70, 20)
    beats_s[40] -= 0.22
    result = heart_rate_variability(beats.pulse_train(rng, beats_s, T), fs=30)
    assert result.rmssd_ms == pytest.approx(20, abs=6)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_wave_is_upright_on_the_recordings_clock_and_has_its_gaps(sign):
    wave, _ = simulated()
    with pytest.warns(pyphrm.InputWarning):
        result = heart_rate_variability(np.where(abs(T - 30) < 2, np.nan, sign * wave), fs=30)
    known = np.isfinite(result.wave)
    assert (result.wave_fs, len(result.wave)) == (30, len(T))
    assert known[abs(T - 30) > 2.2].all()
    assert not known[abs(T - 30) < 1.9].any()
    assert np.corrcoef(result.wave[known], wave[known])[0, 1] > 0.9
    assert not {"wave", "wave_fs"} & set(result.to_dict())


@pytest.mark.parametrize("seconds", [8, 9.5, 12, 19.5])
@pytest.mark.parametrize("snr_db", [30, 3])
def test_a_short_pulse_gets_its_heart_rate_and_no_variability(seconds, snr_db):
    for bpm in (50, 75, 140):
        wave, ibis_ms = simulated(bpm, bpm, 20, T[: round(30 * seconds)], snr_db)
        result = heart_rate_variability(wave, fs=30)
        assert result.bpm == pytest.approx(60_000 / ibis_ms.mean(), abs=2)
        assert (result.valid, result.rmssd_ms, result.sdnn_ms) == (False, None, None)
        assert "bpm, no variability: too short" in str(result)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_short_noise_gets_no_heart_rate():
    noises = np.random.default_rng(0).normal(size=(20, 300))
    waves = [*noises, *noises.cumsum(axis=1), np.zeros(300), T[:300]]
    assert [heart_rate_variability(wave, fs=30).bpm for wave in waves] == [None] * len(waves)


def test_the_band_narrows_only_beside_interference():
    def bands(wave):
        spectra = demodulation.epoch_spectra(demodulation.epochs(wave, SETTINGS), SETTINGS)
        return np.median(demodulation.adaptive_bands(*spectra, SETTINGS), axis=1)

    tone = np.cos(2 * np.pi * 1.5 * T)
    assert bands(tone) == pytest.approx([0.8, 1.5, 2.2], abs=0.05)
    assert bands(tone + 0.6 * np.cos(4 * np.pi * T)) == pytest.approx([0.8, 1.5, 1.94], abs=0.06)


@pytest.mark.parametrize("method", ["peaks", "cdm"])
def test_the_baselines_measure_slow_swings(method):
    beats_s = np.arange(-2, 80) * 0.8
    beats_s += 0.08 * np.sin(2 * np.pi * 0.1 * beats_s)
    wave = beats.stretched_pulse(np.random.default_rng(0), beats_s, T)
    result = heart_rate_variability(wave, fs=30, method=method)
    assert result.method == method
    assert result.rmssd_ms == pytest.approx(rmssd(1000 * np.diff(beats_s)), rel=0.15)


def test_a_baseline_warns_of_the_noise_that_it_leaves_in():
    with pytest.warns(pyphrm.InputWarning, match="noise"):
        heart_rate_variability(simulated(rmssd_ms=10, snr_db=8)[0], fs=30, method="peaks")


def test_figures_follow_their_definitions():
    lengths_ms = np.array([800, 860, 840, np.nan, 700, 730])
    assert figures.rmssd_ms(lengths_ms) == pytest.approx(np.sqrt((3600 + 400 + 900) / 3), abs=0.01)
    assert figures.pnn50_percent(lengths_ms) == pytest.approx(100 / 3, abs=0.01)


@pytest.mark.parametrize(("seconds", "has_lf", "has_hf"), [(30, 0, 0), (70, 0, 1), (600, 1, 1)])
def test_band_powers_are_those_of_the_swings_where_there_is_time(seconds, has_lf, has_hf):
    even_s = np.arange(-2, seconds + 2, 0.8)
    swings_s = 0.04 * np.sin(2 * np.pi * 0.1 * even_s) + 0.02 * np.sin(2 * np.pi * 0.22 * even_s)
    t = np.arange(seconds * 30) / 30
    wave = beats.pulse_train(np.random.default_rng(0), even_s + np.cumsum(swings_s), t)
    result = heart_rate_variability(wave, fs=30)
    assert result.lf_ms2 == (pytest.approx(40**2 / 2, rel=0.15) if has_lf else None)
    assert result.hf_ms2 == (pytest.approx(20**2 / 2, rel=0.2) if has_hf else None)
    assert result.lf_hf == (pytest.approx(4, rel=0.2) if has_lf else None)
    assert len(result.windows) == max(seconds // 30 - 1, 1)


def test_the_intervals_give_the_readings():
    result = heart_rate_variability(simulated()[0], fs=30)
    assert rmssd(result.ibis_ms) == pytest.approx(result.rmssd_ms, abs=0.01)
    np.testing.assert_allclose(1000 * np.diff(result.ibi_times_s), result.ibis_ms[1:], atol=0.02)
    assert json.loads(json.dumps(result.to_dict()))["ibis_ms"] == result.ibis_ms.tolist()


@pytest.mark.filterwarnings("ignore::pyphrm.InputWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", ["hrvcam", "peaks", "cdm"])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (np.zeros_like, "flat"),
        (lambda x: np.where(T < 5, x, 1), "flat"),
        (lambda x: x.clip(-0.5, 0.5), "clipped"),
        (lambda x: x * np.nan, "samples missing"),
        (lambda x: np.where(T % 2 < 1, x, np.inf), "samples missing"),
        (lambda x: T, "weak"),
        (lambda x: np.sin(2 * np.pi * 0.25 * T), "weak"),
        (lambda x: np.sin(2 * np.pi * 9 * T), "weak"),
    ],
)
def test_a_useless_signal_gets_its_reason(spoil, cause, method):
    result = heart_rate_variability(spoil(simulated()[0]), fs=30, method=method)
    assert not result.valid
    assert result.reason.startswith(cause)


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (np.ones(1800), {}, "fs="),
        (np.ones(210), {"fs": 30}, "7.0 s long"),
        ([], {"fs": 30}, "0.0 s long"),
        (np.ones(1800), {"fs": -1}, "positive"),
        (np.ones(1800), {"fs": 2}, "at least 8"),
        (np.ones(1800), {"times_s": 1000 * T}, "in seconds"),
        (np.ones(1800), {"times_s": T[1:]}, "one time for each"),
        (np.ones(1800), {"times_s": np.r_[T[:-1], 1e9]}, "limit"),
        (np.ones(1800), {"fs": 30, "times_s": T}, "only one"),
        (np.ones((1800, 2)), {"fs": 30}, r"\(1800, 2\)"),
        (np.ones(1800), {"fs": 30, "box": "full"}, "leave them out"),
        (np.ones(1800), {"fs": 30, "method": "pos"}, "hrvcam, peaks, cdm"),
    ],
)
def test_wrong_input_names_its_cause(source, options, words):
    with pytest.raises(InputError, match=words):
        heart_rate_variability(source, **options)
