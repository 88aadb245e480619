"""The tests of Bae et al. for the fingertip and for breathing."""

import numpy as np
import pytest
from scipy import stats

from pyphrm.evaluate import evaluate, score


def test_the_fingertip_gets_a_sign_test_with_one_value_for_each_recording(make):
    percents = [1, 2, 1, 3, 40, 2, 5, 1, 4, 2, 0, 1]
    rows = [
        (f"{i}.csv", i // 4, start_s, 100, 100 + percent)
        for i, percent in enumerate(percents)
        for start_s in (0, 10, 20)
    ]
    manifest = make.table("m.csv", "recording,participant,start_s,bpm,estimate", rows)
    found = evaluate(manifest, measurement="finger")
    test = found.scores[0].overall.target
    assert (test.metric, test.limit, test.test, test.met) == ("mape", 5, "sign", True)
    assert test.p == pytest.approx(12 / 2**11)  # the tie is dropped; 0 or 1 of 11 lie above
    assert "MAPE < 5%, sign test" in str(found)


@pytest.mark.parametrize(("scale", "met"), [(1, True), (2, False)])
def test_breathing_gets_a_t_test(make, scale, met):
    errors = scale * np.array([0.5, -1, 2, 0.2, -3.5, 1])
    rows = [(i, 15, 15 + error) for i, error in enumerate(errors)]
    found = evaluate(make.table("m.csv", "participant,brpm,estimate", rows), measurement="rr")
    test = found.scores[0].overall.target
    assert (test.metric, test.limit, test.met) == ("mae", 3, met)
    assert test.p == pytest.approx(stats.ttest_1samp(abs(errors), 3, alternative="less").pvalue)
    assert "MAE < 3, t-test" in str(found)
    assert score(15 + errors, [15] * 6, reading="brpm").overall.target == test


def test_one_breather_shows_nothing_and_equal_errors_need_no_spread():
    assert not score([15], [15], reading="brpm").overall.target.met
    assert score([16] * 5, [15] * 5, reading="brpm").overall.target.met
    assert not score([19] * 5, [15] * 5, reading="brpm").overall.target.met
