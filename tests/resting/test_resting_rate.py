import datetime
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyphrm
from pyphrm import resting_heart_rate
from pyphrm.resting import Settings, fit
from pyphrm.simulate.days import moments, resting_course

START = np.datetime64("2024-03-01T00:00:00")
PLAIN = Settings(bias_bpm=0, measurement_sd_bpm=2, process_sd_bpm=1)


def steady(rates_by_day, count=24):
    times = [START + 86_400 * day + 1800 * np.arange(count) for day in rates_by_day]
    return np.concatenate(times), np.repeat(list(rates_by_day.values()), count)


def test_spread_out_readings_give_the_plain_percentile_plus_the_bias():
    bpm = np.random.default_rng(0).uniform(55, 110, 31).round(1)
    result = resting_heart_rate((steady({0: 0}, 31)[0], bpm), settings=Settings(bias_bpm=2))
    assert result.bpm == pytest.approx(np.percentile(bpm, 10) + 2, abs=1e-3)


def test_the_filter_matches_a_hand_calculation_across_a_gap():
    days = resting_heart_rate(steady({0: 60, 1: 69, 4: 65}), settings=PLAIN).days
    assert [day.bpm for day in days] == [60, 65, None, None, 65]
    assert [day.trend_bpm for day in days] == [60, 65, 65, 65, 65]
    variances = np.array([36, 20, 29, 38, 47 * 36 / 83]) / 9
    assert_allclose([day.sd_bpm for day in days], np.sqrt(variances), atol=1e-3)
    assert days[2].date == datetime.date(2024, 3, 3)
    assert days[2].reason.startswith("no readings")


def test_a_day_needs_twenty_readings_and_repeats_do_not_count():
    assert resting_heart_rate(steady({0: 60}, 20)).valid
    times, bpm = steady({0: 60}, 19)
    result = resting_heart_rate((np.tile(times, 2), np.tile(bpm, 2)))
    assert (result.valid, result.bpm, result.days) == (False, None, None)
    assert "at most 19" in result.reason


def test_a_minute_of_overlapping_live_readings_is_no_day():
    assert not resting_heart_rate((START + np.arange(60), np.full(60, 70))).valid


def test_a_densely_sampled_workout_does_not_raise_the_day():
    rest = START + 300 * np.arange(200), np.linspace(58, 78, 200)
    workout = START + 64_800 + np.arange(3600), np.full(3600, 150)
    both = [np.concatenate(pair) for pair in zip(rest, workout, strict=True)]
    assert np.percentile(both[1], 10) == 150
    assert resting_heart_rate(both).bpm == pytest.approx(resting_heart_rate(rest).bpm, abs=0.3)


def test_the_defaults_follow_a_step_within_three_days_and_damp_a_single_day():
    step = resting_heart_rate(steady(dict(enumerate([60] * 7 + [68] * 3)))).days
    assert step[7].bpm < 65.5
    assert step[9].bpm == pytest.approx(68, abs=1)


def test_impossible_readings_are_left_out_with_a_warning():
    times, bpm = steady({0: 60.0}, 30)
    bpm[:4], bpm[4], times[5] = 0, np.nan, "1970-01-01"
    with pytest.warns(pyphrm.InputWarning, match="6 readings were left out"):
        (day,) = resting_heart_rate((times, bpm), settings=PLAIN).days
    assert (day.bpm, day.readings) == (60, 24)


def test_readings_in_memory_may_take_any_usual_form(computer_zone):
    computer_zone("UTC")
    times, bpm = steady({0: 60, 1: 66})
    forms = [
        {"Time": times.tolist(), "Heart rate": bpm.tolist()},
        list(zip(times.astype(str), bpm, strict=True)),
        np.column_stack([times.astype(float), bpm]),
        (times.astype("datetime64[ns]")[::-1], bpm[::-1]),
    ]
    assert all(resting_heart_rate(form) == resting_heart_rate((times, bpm)) for form in forms)


@pytest.mark.parametrize("source", [None, 3, [1, 2, 3], ([1, 2, 3], [60]), {"time": 3}, {}])
def test_other_sources_are_refused(source):
    with pytest.raises(pyphrm.Error):
        resting_heart_rate(source)


def test_the_command_prints_json_draws_and_tells_by_its_status(command, tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("".join(f"{t},{b}\n" for t, b in zip(*steady({0: 60, 2: 60}), strict=True)))
    status, out, _ = command("rhr", path, "--json", "--bias", "-2", "--plot", tmp_path / "p.png")
    days = [(day["date"], day["bpm"], day["valid"]) for day in json.loads(out)["days"]]
    assert days == [("2024-03-01", 58, True), ("2024-03-02", None, False), ("2024-03-03", 58, True)]
    assert status == 0
    assert (tmp_path / "p.png").stat().st_size > 10_000
    assert command("rhr", path, "--min-readings", 25, "--plot", tmp_path / "p.png")[0] == 3
    assert command("rhr", path, "--percentile", "nan")[0] == 1
    assert "input too" in command("rhr", path, "--state", path)[2]


def test_a_fit_finds_the_percentile_bias_and_noise_that_made_the_reference():
    rng = np.random.default_rng(1)
    times_s, bpm = moments(rng, resting_course(rng, 200), 30)
    reference = np.percentile(bpm.reshape(200, 30), 30, axis=1) - 4 + rng.normal(0, 0.5, 200)
    dates = (START.astype("datetime64[D]") + np.arange(200)).tolist()
    readings = START + times_s.astype(int), bpm
    fitted = fit([(readings, dict(zip(dates, reference, strict=True)))])
    assert fitted.percentile == 30
    assert fitted.bias_bpm == pytest.approx(-4, abs=0.15)
    assert fitted.measurement_sd_bpm == pytest.approx(0.5, abs=0.1)
    assert fitted.process_sd_bpm == pytest.approx(np.diff(reference).std(), abs=0.05)
    with pytest.raises(pyphrm.Error, match="Only 2 days"):
        fit([(readings, dict.fromkeys(dates[:2], 60))])
