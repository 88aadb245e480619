import json
import os
import random
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import pyphrm
from pyphrm import resting_heart_rate
from pyphrm.resting import Settings
from pyphrm.simulate.days import moments

SAMPLE = Path(__file__).with_name("state-v1.json")
SECONDS, BPM = moments(np.random.default_rng(0), np.arange(60.0, 66), 30)
TIMES = np.datetime64("2024-03-01T00:00:00") + SECONDS.astype(int)


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state.json"


@pytest.mark.parametrize(
    "parts",
    [
        np.arange(180).reshape(6, 30),
        [range(180), range(60), range(180)],
        np.random.default_rng(1).permutation(180).reshape(12, 15),
    ],
    ids=["day by day", "twice", "late"],
)
def test_any_order_of_runs_gives_the_same_as_all_at_once(state, parts):
    for rows in parts:
        result = resting_heart_rate((TIMES[rows], BPM[rows]), state=state)
    assert result == resting_heart_rate((TIMES, BPM))
    assert len(result.days) == 6
    assert os.listdir(state.parent) == [state.name]


def test_runs_at_the_same_time_lose_nothing(state):
    def add(rows):
        resting_heart_rate((TIMES[rows], BPM[rows]), state=state)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(add, np.arange(180).reshape(6, 30)))
    assert resting_heart_rate([], state=state) == resting_heart_rate((TIMES, BPM))


def test_the_state_keeps_its_settings_until_a_flag_changes_one(state, command):
    resting_heart_rate((TIMES, BPM), state=state, settings=Settings(bias_bpm=5))
    (empty := state.with_name("new.csv")).write_text("time,bpm\n")
    out = command("rhr", empty, "--state", state, "--percentile", 20, "--json")[1]
    expected = resting_heart_rate((TIMES, BPM), settings=Settings(bias_bpm=5, percentile=20))
    assert json.loads(out) == expected.to_dict()


def test_a_failed_write_leaves_the_old_state(state, monkeypatch):
    resting_heart_rate((TIMES[:30], BPM[:30]), state=state)
    before = state.read_bytes()

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(pyphrm.Error, match="No space"):
        resting_heart_rate((TIMES, BPM), state=state)
    assert state.read_bytes() == before


def test_the_stored_sample_of_version_1_keeps_opening(state):
    shutil.copy(SAMPLE, state)
    days = resting_heart_rate([], state=state).days
    assert [(str(day.date), day.readings, day.bpm) for day in days] == [
        ("2024-03-01", 24, 61),
        ("2024-03-02", 24, 66),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"format": "pyphrm-rhr-state", "format_version": 2}', "newer pyphrm"),
        ('{"name": "something else"}', "not a state file"),
        ("time,bpm\n", "not a state file"),
    ],
)
def test_another_file_is_refused_and_left_alone(state, content, message):
    state.write_text(content)
    with pytest.raises(pyphrm.Error, match=message):
        resting_heart_rate((TIMES, BPM), state=state)
    assert state.read_text() == content


def test_a_damaged_state_is_refused_or_still_has_its_readings(state):
    rng, rounds = random.Random(0), 150
    values = [None, True, -1, 1.5, 10**30, "", "x", "../x", [], {}, {"percentile": "a"}]
    for _ in range(rounds):
        stored = json.loads(SAMPLE.read_text())
        if rng.random() < 0.5:
            stored[rng.choice(list(stored))] = rng.choice(values)
        else:
            at, old = rng.randrange(len(stored["readings"])), stored["readings"]
            stored["readings"] = old[:at] + rng.choice(["A", "z", "", "é"]) + old[at + 1 :]
        state.write_text(json.dumps(stored))
        try:
            assert sum(day.readings for day in resting_heart_rate([], state=state).days) == 48
        except pyphrm.Error:
            assert json.loads(state.read_text()) == stored
