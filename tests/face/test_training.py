import numpy as np
import pytest
from faces import simulated

import pyphrm
from pyphrm.train.face import calibrate
from pyphrm.train.face.clips import SPLITS, ClipStore, seeds_of

pytest.importorskip("torch")
from pyphrm.train.face import fit


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("training")


def test_the_command_writes_a_model_that_measurements_take(command, work):
    status, _, err = command(
        "train", "--out", work / "m.npz", "--work", work, "--members", 2, "--steps", 2, "--clips", 2
    )
    assert status == 0, err
    frames, box = simulated()
    assert len(pyphrm.heart_rate(frames, fps=30, box=box, model=work / "m.npz").windows) == 3
    status, _, err = command(
        "train", "--out", work / "m.npz", "--work", work, "--members", 2, "--steps", 3, "--clips", 2
    )
    assert (status, "other settings" in err) == (1, True)


def test_a_resumed_run_ends_as_an_unbroken_one_and_has_learned(work, monkeypatch):
    monkeypatch.setattr(fit, "CHECKPOINT_EVERY", 4)
    recipe, store, losses = (
        fit.Recipe(7, 12, 2, short_share=1, short_frames=24),
        ClipStore(work / "clips"),
        [],
    )
    unbroken = fit.fit(recipe, store, work / "a.pt", lambda _, loss: losses.append(loss))

    def stop(step, loss):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit.fit(recipe, store, work / "b.pt", stop)
    resumed = fit.fit(recipe, store, work / "b.pt", lambda *_: None)
    np.testing.assert_array_equal(resumed.blocks[0].weight, unbroken.blocks[0].weight)
    assert losses[-1] < losses[0]


def test_no_two_splits_share_a_clip():
    seeds = [seed for split in SPLITS for seed in seeds_of(split, 5000)]
    assert len(seeds) == len(set(seeds))


def trials(errors_of_group_3=0.0, pulse_free_up_to=-9.0):
    """Confidences from -5 to -1 in each group; below -3, group 3 is off by so many bpm."""
    confidence = np.tile(np.linspace(-5, -1, 401), 3)
    group = np.repeat([1, 2, 3], 401)
    bpm = 100 + errors_of_group_3 * ((group == 3) & (confidence < -3))
    noise = np.linspace(pulse_free_up_to - 1, pulse_free_up_to, 101)
    return calibrate.Trials(
        np.r_[bpm, np.full(101, 70)],
        np.r_[confidence, noise],
        np.r_[np.full(1203, 100), np.full(101, np.nan)],
        np.r_[group, np.ones(101)],
        np.ones(1304, bool),
    )


def test_the_gate_rises_until_the_groups_are_within_three_points():
    # x windows off by 30% among 201 right ones stay under 3 points while x < 22.3.
    assert calibrate.gate(trials(errors_of_group_3=30)) == pytest.approx(-3.22)


def test_the_gate_rises_above_clips_without_a_pulse():
    assert calibrate.gate(trials(pulse_free_up_to=-2)) == pytest.approx(-2, abs=0.011)
