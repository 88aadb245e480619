import zipfile

import numpy as np
import pytest

import pyphrm
from pyphrm.evaluate.layouts import find_dataset
from pyphrm.evaluate.measurements import MEASUREMENTS
from pyphrm.face.pulses import network_pulse
from pyphrm.models.face import load_model
from pyphrm.train.face import recorded
from pyphrm.train.face.augment import Augmentation, example
from pyphrm.train.face.windows import read_windows

torch = pytest.importorskip("torch")


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Starting workers would take longer than these recordings do."""

    def run(function, items, jobs):
        for index, item in enumerate(items):
            yield recorded.runner.Outcome(index, item, function(item), None)

    monkeypatch.setattr(recorded.runner, "run", run)


@pytest.fixture
def prepared(make):
    make.ubfc("set/a", 90)
    dataset = find_dataset(make.path("set"), MEASUREMENTS["hr"]).with_options(box="full")
    return recorded.prepare(dataset, make.path("work"), 1, print)[0]


def test_prepared_windows_read_as_they_do_in_a_measurement(make, prepared):
    windows = pyphrm.heart_rate(make.path("set/a/vid.mkv"), box="full").windows
    ours = list(read_windows(network_pulse(load_model()), prepared.samples(), prepared.starts))
    assert prepared.bpm == pytest.approx([90] * len(windows), abs=0.5)
    assert [each.bpm for each in ours] == pytest.approx([window.bpm for window in windows], abs=0.1)


def test_the_label_follows_the_video_through_every_augmentation(prepared):
    rng, labels = np.random.default_rng(0), []
    for window in range(10):
        inputs, bpm = example(rng, prepared, window, Augmentation(1, 0.2, 1, 0.6, 0.5, 1))
        assert inputs.shape == (120, 32, 32, 3)
        assert pyphrm.kernels.fft_head(inputs.mean((1, 2, 3)), 15)[0] == pytest.approx(bpm, abs=1.5)
        labels.append(bpm)
    assert 72 <= min(labels) < 85 < 95 < max(labels) <= 108


def test_nobody_is_on_both_sides_of_the_split_and_each_skin_tone_is():
    people = [(f"{tone}{i}", tone) for tone in ("light", "medium", "dark") for i in range(5)]
    recordings = [recorded.Recorded(*person, None, None, None) for person in people * 2]
    training, tuning = recorded.split(recordings, 0)
    assert not {each.participant for each in training} & {each.participant for each in tuning}
    assert sorted(each.skin_tone for each in tuning) == sorted(["light", "medium", "dark"] * 4)
    assert list(map(len, recorded.split(recordings[:2], 0))) == [1, 1]


def test_the_focal_loss_has_the_papers_alpha_and_gamma():
    from pyphrm.train.face.focal import focal_loss

    probabilities = torch.full((1, 141), 0.75 / 140)
    probabilities[0, 72 - 40] = 0.25
    loss = focal_loss(probabilities.log(), torch.tensor([71.6]))
    assert loss.item() == pytest.approx(5 * 0.75**6 * np.log(4), rel=1e-5)


def test_fine_tuning_starts_from_the_shipped_weights_and_lowers_the_loss(prepared):
    from pyphrm.train.face.focal import fit_recordings, focal_loss
    from pyphrm.train.face.network import Network, rate_logits

    def loss(member):
        pulse = network_pulse(type(load_model())((member,)))
        wave = torch.tensor(pulse.waves(pulse.features(prepared.samples(), True)[15:135]).T)
        return focal_loss(rate_logits(wave), torch.tensor([90.0])).item()

    shipped = load_model().members[0]
    shipped = shipped._replace(reach=shipped.reach.of_members([0]))
    assert loss(Network.of(shipped).export()) == loss(shipped)
    options = {"learning_rate": 1e-4, "batch_size": 16, "steps": 2, "seed": 0}
    assert loss(fit_recordings([prepared], shipped, Augmentation(), **options)) < loss(shipped)


def test_the_command_keeps_the_best_networks_and_a_rerun_repeats_nothing(
    make, command, monkeypatch
):
    pytest.importorskip("optuna")
    from pyphrm.train.face import search

    monkeypatch.setattr(search, "PULSE_FREE_CLIPS", 1)
    for name, bpm in (("a", 70), ("b", 100)):
        make.ubfc(f"set/{name}", bpm)
    out = make.path("model.npz")
    words = (
        "train",
        "--data",
        make.path("set"),
        "--out",
        out,
        "--box",
        "full",
        "--start",
        "scratch",
    )
    words += ("--trials", 3, "--members", 2, "--steps", 1)
    status, _, err = command(*words)
    assert status == 0, err

    tried = [float(line.split()[-1]) for line in err.splitlines() if line.startswith("trial")]
    kept = [recipe["seed"] for recipe in load_model(out).provenance["recipes"]]
    assert [tried[seed] for seed in kept] == sorted(tried)[:2]
    assert {name.rpartition(".")[2] for name in zipfile.ZipFile(out).namelist()} == {"json", "npy"}
    assert pyphrm.heart_rate(make.path("set/a/vid.mkv"), box="full", model=out).windows

    first = out.read_bytes()
    monkeypatch.setattr(search, "fit_recordings", None)
    monkeypatch.setattr(recorded, "_store", None)
    assert command(*words)[0] == 0
    assert out.read_bytes() == first


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--trials", 3), "add --data"),
        (("--data", "set", "--box", "full"), "at least 2 participants, not 1"),
        (("--data", "set", "--start", "set/a/vid.mkv"), "is no pyphrm model"),
    ],
)
def test_what_cannot_be_trained_on_is_named(make, command, monkeypatch, flags, cause):
    pytest.importorskip("optuna")
    monkeypatch.chdir(make.folder)
    make.ubfc("set/a", 70)
    status, _, err = command("train", "--out", "model.npz", *flags)
    assert (status, cause in err, make.path("model.npz").exists()) == (1, True, False)
