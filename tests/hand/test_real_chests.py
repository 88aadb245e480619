import csv

import numpy as np
import pytest
from recordings import recording

import pyphrm


@pytest.fixture(scope="module")
def phones():
    """Each recording's times, axes and model-labelled rate."""
    with open(recording("chest/rates.csv")) as file:
        rates = {row["file"]: float(row["bpm"]) for row in csv.DictReader(file)}
    tables = (np.loadtxt(recording(f"chest/{name}"), delimiter=",", skiprows=1) for name in rates)
    return [(t[:, 1], t[:, 2:], bpm) for t, bpm in zip(tables, rates.values(), strict=True)]


def test_phones_on_the_chest_are_all_read(phones):
    errors = [abs(pyphrm.hand_heart_rate(a, times_s=t).bpm - bpm) for t, a, bpm in phones]
    assert np.mean(errors) <= 0.6
    assert np.median(errors) <= 0.35
    assert max(errors) <= 3


def test_pieces_of_15_s_are_read_and_none_is_far_off(phones):
    pieces = [
        (pyphrm.hand_heart_rate(axes[i : i + 1500], times_s=times[i : i + 1500]), bpm)
        for times, axes, bpm in phones
        for i in range(0, len(times) - 1499, 1500)
    ]
    errors = [abs(result.bpm - bpm) for result, bpm in pieces if result.valid]
    assert len(errors) >= 0.95 * len(pieces) > 100
    assert max(errors) <= 10


@pytest.mark.parametrize("name", ["01", "02", "04", "05", "07", "10"])
def test_a_chest_is_within_2_bpm_of_its_ecg(name):
    chest = np.load(recording(f"chest-ecg/{name}.npz"))
    result = pyphrm.hand_heart_rate(chest["acceleration"], fs=float(chest["fs"]))
    assert result.bpm == pytest.approx(60 / np.diff(chest["ecg_beats_s"]).mean(), abs=2)


@pytest.mark.parametrize("name", ["01", "02", "04", "05", "07", "10"])
def test_15_s_of_a_chest_are_within_5_bpm_of_their_ecg(name):
    chest = np.load(recording(f"chest-ecg/{name}.npz"))
    axes, fs, beats_s = chest["acceleration"], float(chest["fs"]), chest["ecg_beats_s"]
    for start_s in range(0, int(len(axes) / fs) - 14, 15):
        result = pyphrm.hand_heart_rate(axes, fs=fs, start_s=start_s, end_s=start_s + 15)
        inside_s = beats_s[(beats_s > start_s) & (beats_s < start_s + 15)]
        assert result.bpm == pytest.approx(60 / np.diff(inside_s).mean(), abs=5)
