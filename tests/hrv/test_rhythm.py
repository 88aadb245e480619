"""Irregular rhythms: simulated, and of patients in intensive care."""

import numpy as np
import pytest
from recordings import recording
from scipy.ndimage import median_filter

from pyphrm import heart_rate_variability
from pyphrm.simulate import beats

pytestmark = pytest.mark.filterwarnings("ignore::pyphrm.InputWarning")
T = np.arange(3600) / 30


def is_flagged(result):
    return any("irregular" in text for text in (result.reason or "", *result.warnings))


def out_of_step_percent(beats_s):
    lengths_s = np.diff(beats_s)
    return 100 * np.mean(abs(lengths_s / median_filter(lengths_s, 11) - 1) > 0.2)


@pytest.mark.parametrize("kind", ["fibrillation", "premature"])
@pytest.mark.parametrize("bpm", [55, 75, 100])
def test_an_irregular_rhythm_is_named_and_all_its_beats_are_counted(kind, bpm):
    rng = np.random.default_rng(bpm)
    beats_s = beats.irregular_beat_times(rng, T[-1], bpm, kind)
    wave = beats.with_noise(rng, beats.pulse_train(rng, beats_s, T, filling=1), 25)
    beats_s = beats_s[(beats_s > 0) & (beats_s < T[-1])]
    for result in (heart_rate_variability(wave, fs=30), heart_rate_variability(beats_s)):
        assert is_flagged(result)
        assert any("no diagnosis" in warning for warning in result.warnings)
        assert result.bpm == pytest.approx(60 / np.diff(beats_s).mean(), abs=3)
        assert result.irregular_percent == pytest.approx(out_of_step_percent(beats_s), rel=0.3)


@pytest.mark.parametrize("snr_db", [20, 10, 5, 0])
def test_noise_is_not_taken_for_an_irregular_rhythm(snr_db):
    rng = np.random.default_rng(0)
    for bpm in range(50, 130, 10):
        wave = beats.pulse_train(rng, beats.beat_times(rng, 60, bpm, 2000 / bpm), T[:1800])
        assert not is_flagged(heart_rate_variability(beats.with_noise(rng, wave, snr_db), fs=30))


def test_patients_are_flagged_where_their_ecg_is_irregular():
    for path in sorted(recording("bidmc").glob("*.npz")):
        with np.load(path) as case:
            result = heart_rate_variability(case["pulse"], fs=float(case["fs"]))
            beats_s = case["ecg_beats_s"]
        assert is_flagged(result) == path.name.startswith("irregular"), path.name
        assert result.bpm == pytest.approx(60 / np.diff(beats_s).mean(), abs=2), path.name
        expected = pytest.approx(out_of_step_percent(beats_s), rel=0.25, abs=1.5)
        assert result.irregular_percent == expected, path.name
