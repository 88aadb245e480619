"""Variability from a strap's or an ECG's beats."""

import json

import numpy as np
import pytest
from recordings import recording

import pyphrm
from pyphrm import heart_rate_variability
from pyphrm.errors import InputError
from pyphrm.simulate import beats

BEATS_S = beats.beat_times(np.random.default_rng(0), 180, 65, 45).round(3) + 10
IBIS_MS = 1000 * np.diff(BEATS_S)


def assert_equal_to_neurokits(result, ibis_ms):
    neurokit = pytest.importorskip("neurokit2")
    theirs = neurokit.hrv_time({"RRI": ibis_ms, "RRI_Time": np.cumsum(ibis_ms) / 1000}).iloc[0]
    assert result.rmssd_ms == pytest.approx(theirs.HRV_RMSSD, abs=0.006)
    assert result.sdnn_ms == pytest.approx(theirs.HRV_SDNN, abs=0.006)
    assert result.bpm == pytest.approx(60_000 / theirs.HRV_MeanNN, abs=0.006)


@pytest.mark.parametrize("values", [IBIS_MS, IBIS_MS / 1000, BEATS_S, 1000 * BEATS_S])
def test_intervals_or_times_in_either_unit_give_neurokits_figures(values):
    result = heart_rate_variability(values)
    assert_equal_to_neurokits(result, IBIS_MS)
    assert (result.method, result.wave, result.left_out_s) == ("intervals", None, 0)


def test_every_real_straps_file_gives_neurokits_figures():
    for path in sorted(recording("welltory").glob("*/RR.txt")):
        assert_equal_to_neurokits(heart_rate_variability(path), np.loadtxt(path))


def test_a_missed_and_a_premature_beat_are_left_out_with_a_warning():
    spoiled_s = np.delete(BEATS_S - 0.3 * (np.arange(len(BEATS_S)) == 50), 100)
    with pytest.warns(pyphrm.InputWarning, match="3 of .* left out"):
        result = heart_rate_variability(spoiled_s)
    clean = heart_rate_variability(BEATS_S)
    assert result.rmssd_ms == pytest.approx(clean.rmssd_ms, abs=1)
    assert result.bpm == clean.bpm


@pytest.mark.filterwarnings("ignore::pyphrm.InputWarning")
def test_the_command_reads_its_own_intervals_with_their_gaps(command, tmp_path):
    rng, t = np.random.default_rng(0), np.arange(2700) / 30
    beats_s = np.r_[np.arange(-1, 45, 0.9), np.arange(45.5, 92, 0.75)]
    wave = beats.pulse_train(rng, beats_s + rng.normal(0, 0.005, len(beats_s)), t)
    first = heart_rate_variability(np.where(abs(t - 45) < 4, np.nan, wave), fs=30)
    first.save_intervals(tmp_path / "rr.csv")
    status, out, _ = command("hrv", tmp_path / "rr.csv", "--json", "--plot", tmp_path / "rr.png")
    again = json.loads(out)
    assert status == 0
    assert (again["rmssd_ms"], again["sdnn_ms"]) == (first.rmssd_ms, first.sdnn_ms)
    assert again["left_out_s"] > 8


def test_a_few_beats_give_only_their_rate_and_fewer_an_error():
    result = heart_rate_variability(IBIS_MS[:12])
    assert result.bpm == pytest.approx(60_000 / IBIS_MS[:12].mean(), abs=0.01)
    assert (result.valid, result.rmssd_ms) == (False, None)
    with pytest.raises(InputError, match="at least 8 s"):
        heart_rate_variability(IBIS_MS[:5])
