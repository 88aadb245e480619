import numpy as np
import pytest
from faces import simulated
from scipy.special import expit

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
        fit.Recipe(7, 12, 2, blocks_share=1, short_frames=24),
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


def trials(errors_of_group_3=0.0, pulse_free_up_to=-1.0):
    """Scores from 0 to 1 in each group; below 0.5, group 3 is off by so many bpm."""
    scores = np.tile(np.linspace(0, 1, 401), 3)
    group = np.repeat([1, 2, 3], 401)
    bpm = 100 + errors_of_group_3 * ((group == 3) & (scores < 0.5))
    scores = np.r_[scores, np.linspace(pulse_free_up_to - 1, pulse_free_up_to, 101)]
    every, true_bpm = np.ones(1304, bool), np.r_[np.full(1203, 100), np.full(101, np.nan)]
    bpm, group = np.r_[bpm, np.full(101, 70)], np.r_[group, np.ones(101)]
    return calibrate.Trials(bpm, scores, scores, every, every, true_bpm, group, group), scores


def test_the_threshold_rises_until_the_groups_are_within_three_points():
    # x windows off by 80% among 201 right ones stay under 3 points while x < 7.8.
    assert calibrate.threshold(*trials(errors_of_group_3=80)) == pytest.approx(0.5 - 7 / 400)


def test_the_threshold_rises_until_few_windows_are_wrong():
    assert calibrate.threshold(*trials(errors_of_group_3=6)) == pytest.approx(0.5 - 24 / 400)


def test_the_threshold_rises_above_clips_without_a_pulse():
    assert calibrate.threshold(*trials(pulse_free_up_to=0.75)) == pytest.approx(0.675, abs=0.006)


def test_a_gap_that_one_recording_makes_is_no_unfairness():
    found, scores = trials(errors_of_group_3=80)
    found = found._replace(recording=np.arange(1304) % 401 // 20)
    assert calibrate.threshold(found, scores) < 0.5 - 10 / 400


def test_calibration_finds_how_far_a_read_out_overstates():
    rng = np.random.default_rng(0)
    logits, every = rng.uniform(-8, 8, 4000), np.ones(4000, bool)
    bpm = np.where(rng.random(4000) < expit(logits / 2 - 1), 70, 80)
    found = calibrate.Trials(bpm, logits, expit(logits), every, every, 70 * every, every, every)
    weights = calibrate.calibrated(np.float32([0, 1, 0, 7]), found)
    assert weights[1:] == pytest.approx([0.5, -1, 7], abs=0.15)


def test_the_first_two_members_do_without_what_the_others_see(work):
    store = ClipStore(work / "clips")
    reach = fit.fit(fit.Recipe(0, 2, 2, 3, blocks_share=0), store, work / "c.pt", print).reach
    seen = reach.first_weight.reshape(3, 3, 4, -1).any(axis=(1, 3))
    assert seen.tolist() == [[0, 1, 0, 0], [1, 0, 1, 0], [1, 1, 1, 1]]
    assert reach.weight.reshape(3, -1).any(axis=1).tolist() == [0, 1, 1]
