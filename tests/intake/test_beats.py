"""Beats are told from waves, and read alike as times or intervals, in s or ms."""

import numpy as np
import pandas as pd
import pytest
from recordings import recording

from pyphrm.errors import InputError
from pyphrm.simulate import beats
from pyphrm.sources import intake
from pyphrm.sources.samples import Needs, Timing

LENGTHS_MS = np.random.default_rng(0).normal(850, 40, 60).round()
ENDS_S = np.cumsum(LENGTHS_MS) / 1000
TIMES_S = np.append(0, ENDS_S)
CLOCK = pd.Timestamp("2024-03-13 08:00") + pd.to_timedelta(ENDS_S.round(3), "s")


def read(source, **timing):
    return intake.pulse(source, Needs("a test", 1, 1e4, 5), Timing("fs", **timing))


def csv(header=True, **columns):
    return pd.DataFrame(columns).to_csv(index=False, header=header).encode()


FORMS = {
    "ms": csv(False, a=LENGTHS_MS),
    "s on one line": " ".join(map(str, LENGTHS_MS / 1000)).encode(),
    "pyphrm's table": csv(False, a=ENDS_S + 3, b=LENGTHS_MS / 1000),
    "times": csv(False, a=TIMES_S + 100),
    "times in ms": csv(r_peaks=1000 * TIMES_S),
    "numbered times": csv(beat=np.arange(61), time_s=TIMES_S),
    "numbered intervals": csv(n=np.arange(60), ms=LENGTHS_MS),
    "a strap's log": csv(**{"timestamp": CLOCK, "RR-interval [ms]": LENGTHS_MS}),
    "starts": csv(time=TIMES_S[:-1], ibi=LENGTHS_MS / 1000),
    "array": LENGTHS_MS,
    "series": pd.Series(LENGTHS_MS, CLOCK),
}


@pytest.mark.parametrize("form", FORMS)
def test_beats_are_read_alike_in_every_form(form):
    found = read(FORMS[form])
    assert found.lengths_ms == pytest.approx(LENGTHS_MS)
    assert found.ends_s == pytest.approx(ENDS_S)


def test_missing_beats_leave_a_gap():
    kept = np.arange(60) != 20
    stated = read(csv(False, a=ENDS_S[kept], b=LENGTHS_MS[kept] / 1000))
    assert stated.ends_s == pytest.approx(ENDS_S[kept])
    blank = read({"rr": np.where(kept, LENGTHS_MS, np.nan)})
    assert blank.ends_s == pytest.approx(ENDS_S[kept], abs=0.1)
    assert "1 rows that are blank" in blank.warnings[0]


def test_a_part_keeps_the_intervals_that_lie_wholly_in_it():
    kept = (TIMES_S[:-1] >= 10) & (ENDS_S <= 40)
    assert list(read(LENGTHS_MS, start_s=10, end_s=40).lengths_ms) == list(LENGTHS_MS[kept])


def test_a_row_of_totals_is_no_interval():
    with pytest.raises(InputError, match="line 62: 'Total'"):
        read(FORMS["a strap's log"] + b"Total,51000\n")


@pytest.mark.parametrize("fs", [25, 64, 250])
@pytest.mark.parametrize(("level", "size"), [(1, 0.2), (512, 100), (2000, 30)])
def test_a_wave_whose_values_could_be_intervals_is_asked_for_its_rate(fs, level, size):
    rng = np.random.default_rng(fs)
    wave = beats.pulse_train(rng, beats.beat_times(rng, 30, 70, 40), np.arange(30 * fs) / fs)
    with pytest.raises(InputError, match="give its sampling rate"):
        read(level + size * (wave / np.ptp(wave) + rng.normal(0, 0.02, len(wave))))


def test_real_straps_intervals_are_not_taken_for_waves():
    paths = sorted(recording("welltory").glob("*/RR.txt"))
    assert paths
    for path in paths:
        assert read(path).lengths_ms == pytest.approx(np.array(path.read_text().split(), float))
