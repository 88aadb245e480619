import dataclasses

import numpy as np
import pytest

from pyphrm.errors import InputError
from pyphrm.hand.beats import feel
from pyphrm.hand.motion import load_motion
from pyphrm.models.hand import FACTS, HandModel, load_model
from pyphrm.simulate.motion import motion_recording

torch = pytest.importorskip("torch")

from pyphrm.train.hand import examples, fit, general, judge, personal  # noqa: E402
from pyphrm.train.hand.network import Network  # noqa: E402

OWN = motion_recording(8, snr_db=3, duration_s=30, unseen=True)


def few(rng):
    inputs, labels = examples.simulated(rng, 1)
    return inputs[:, :60], labels[:, :60]


def test_the_trained_network_is_the_one_that_runs_natively():
    network, (x, _) = Network().eval(), few(np.random.default_rng(0))
    network.load_arrays(load_model().arrays)
    expected = network(torch.from_numpy(x))[0].sigmoid().detach().numpy()
    np.testing.assert_allclose(HandModel(network.arrays()).probabilities(x), expected, atol=4e-3)


def test_an_interrupted_run_resumes_to_the_same_weights(tmp_path):
    recipe, checkpoint = fit.Recipe(rounds=3), tmp_path / "checkpoint"

    def interrupt(done, loss):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit.fit(recipe, few, checkpoint=checkpoint, report=interrupt)
    rounds = []
    resumed = fit.fit(recipe, few, checkpoint=checkpoint, report=lambda n, _: rounds.append(n))
    assert rounds == [2, 3]
    np.testing.assert_equal(resumed, fit.fit(recipe, few))
    with pytest.raises(InputError, match="other recordings or settings"):
        fit.fit(dataclasses.replace(recipe, seed=1), few, checkpoint=checkpoint)
    checkpoint.write_bytes(b"not a checkpoint")
    with pytest.raises(InputError, match="damaged"):
        fit.fit(recipe, few, checkpoint=checkpoint)


def test_the_command_trains_both_stages_and_leaves_only_the_model(command, tmp_path, monkeypatch):
    whole = examples.simulated
    monkeypatch.setattr(examples, "simulated", lambda rng, **kind: whole(rng, 1, **kind))
    monkeypatch.setattr(judge, "PEOPLE", 5)
    assert command("train-hand", tmp_path / "new.npz", "--rounds", 3)[0] == 0
    assert load_model(tmp_path / "new.npz").judge is not None
    assert list(tmp_path.iterdir()) == [tmp_path / "new.npz"]
    recipes = load_model(tmp_path / "new.npz").provenance["recipes"]
    assert recipes == [dataclasses.asdict(recipe) for recipe in general.recipes(3, 0)]
    assert [recipe["rounds"] for recipe in recipes] == [1, 2]


@pytest.mark.parametrize("lag_s", [-1.5, 0.2])
def test_reference_beats_are_moved_to_where_the_phone_feels_them(lag_s):
    motion = load_motion(OWN.acceleration, fs=100)
    session = personal.align(motion, OWN.beats_s - lag_s, load_model())
    assert session.lag_s == pytest.approx(lag_s, abs=0.06)


def test_beats_of_another_recording_are_refused():
    other = motion_recording(9, bpm=1.4 * OWN.bpm)
    with pytest.raises(InputError, match="match nothing"):
        personal.align(load_motion(OWN.acceleration, fs=100), other.beats_s, load_model())


def test_a_personal_model_fits_its_person_better(command, tmp_path):
    phone, beats, out = (tmp_path / name for name in ("phone.csv", "beats.txt", "mine.npz"))
    np.savetxt(phone, np.column_stack([OWN.times_s, OWN.acceleration]))
    np.savetxt(beats, OWN.beats_s - 0.2)
    assert command("train-hand", out, "--personal", phone, beats, "--rounds", 1)[0] == 0
    assert sorted(tmp_path.iterdir()) == [beats, out, phone]
    session = personal.read_session(phone, beats, load_model())
    shipped, fitted = (
        np.mean((feel(session.clean, load_model(model)).probability - session.labels) ** 2)
        for model in (None, out)
    )
    assert fitted < 0.95 * shipped
    assert command("hand", phone, "--model", out)[0] == 0


def test_a_recording_is_never_taken_for_the_output(command, tmp_path):
    (tmp_path / "phone.csv").write_text("mine")
    status, _, error = command("train-hand", tmp_path / "phone.csv")
    assert (status, "name it .npz" in error) == (1, True)
    assert (tmp_path / "phone.csv").read_text() == "mine"


def test_the_judge_learns_the_chance_that_the_evidence_gives():
    rng = np.random.default_rng(0)
    evidence = rng.normal(5, 3, (3000, FACTS))
    chances = 1 / (1 + np.exp(evidence[:, 7] - evidence[:, 3]))
    fitted = judge.fit(evidence, rng.random(3000) < chances, rng)
    assert abs(fitted.chances(evidence) - chances).mean() < 0.06
