import numpy as np
import pytest

from pyphrm.models import fingertip
from pyphrm.storage.model_file import read_model
from pyphrm.train.fingertip import examples


def test_the_shipped_judge_is_calibrated_on_recordings_that_it_has_not_seen():
    rng = np.random.default_rng(99)
    evidence, right = map(np.concatenate, zip(*(examples(rng) for _ in range(200)), strict=True))
    chance = fingertip.probability(evidence)
    assert chance.mean() == pytest.approx(right.mean(), abs=0.04)
    assert right[chance > 0.9].mean() > 0.97
    assert (chance[right] > 0.9).mean() > 0.7


def test_the_command_trains_a_judge_of_the_shipped_form(command, tmp_path):
    pytest.importorskip("torch")
    words = ["train", "--measurement", "finger", "--out", tmp_path / "judge.npz", "--clips", 30]
    assert "face's network" in command(*words, "--steps", 5)[2]
    assert command(*words)[0] == 0
    new, shipped = (read_model(path, "fingertip")[1] for path in (words[4], fingertip.SHIPPED))
    assert {k: v.shape for k, v in new.items()} == {k: v.shape for k, v in shipped.items()}
