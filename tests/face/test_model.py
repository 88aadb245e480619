import dataclasses
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyphrm
from pyphrm import kernels, reference
from pyphrm.catalogue.network import NETWORK_TOLERANCE
from pyphrm.export.weights import face_weights
from pyphrm.face.pulses import network_pulse
from pyphrm.face.sampling import CONDITIONS, Samples
from pyphrm.models.face import SHIPPED, FaceModel, load_model
from pyphrm.train.face.windows import read_windows


def inputs(count, seed=0):
    return kernels.network_input(np.random.default_rng(seed).normal(120, 1, (count, 32, 32, 3)))


def test_the_shipped_model_has_the_papers_blocks_and_five_different_members():
    (network,) = load_model().members
    assert [len(block.bias) for block in network.blocks] == [4, 16, 32, 64, 128]
    assert len({row.tobytes() for row in network.reach.flat}) == 5


def test_the_weights_that_are_built_in_are_the_shipped_models():
    assert (Path(__file__).parents[2] / "csrc/models/face.bin").read_bytes() == face_weights()


def test_the_stream_gives_the_same_waves_however_frames_are_split(isa):
    crops = np.random.default_rng(0).normal(120, 1, (120, 32, 32, 3)).astype(np.float32)
    pulse, seen = network_pulse(load_model()), np.ones((120, CONDITIONS), np.float32)
    parts = np.split(np.arange(120), [1, 2, 4, 20, 20, 37, 38, 120])
    rows = [pulse.features((crops[at], seen[at]), at is parts[-1]) for at in parts]
    np.testing.assert_array_equal(
        pulse.waves(np.concatenate(rows)).T, kernels.pulse_network(kernels.network_input(crops))
    )


def test_pytorch_the_reference_and_the_native_network_agree():
    torch = pytest.importorskip("torch")
    from pyphrm.train.face.network import Network, rate_logits

    network, x = Network.of(load_model().members[0]), inputs(120)
    with torch.no_grad():
        waves = network(torch.tensor(x)[None])[0]
    exported = FaceModel((network.export(),))
    for module, atol in ((kernels, NETWORK_TOLERANCE), (reference, 1e-4)):
        np.testing.assert_allclose(module.pulse_network(x, model=exported), waves, atol=atol)
        np.testing.assert_allclose(
            module.fft_head(waves, 15, floor=1)[2], rate_logits(waves).softmax(-1), atol=1e-5
        )


def test_pytorch_and_the_core_give_the_read_out_the_same_probabilities(isa):
    torch = pytest.importorskip("torch")
    from pyphrm.train.face.lessons import Lesson
    from pyphrm.train.face.read_out import RATES_BPM, Judge, batch_of, weights_of

    torch.manual_seed(0)
    judges, rng = torch.nn.ModuleList([Judge(), Judge()]), np.random.default_rng(0)
    for parameter in judges.parameters():
        parameter.data *= 2
    crops = rng.normal(120, 1, (420, 32, 32, 3)).astype(np.float32)
    conditions = rng.uniform(1, 1.1, (420, CONDITIONS)).astype(np.float32)
    conditions[150:260] = 0  # the memory has to bridge windows without evidence
    pulse = network_pulse(dataclasses.replace(load_model(), read_out=weights_of(judges)))
    windows = [w for w in read_windows(pulse, Samples(crops, conditions)) if w.evidence]
    starts_s = np.array([w.start / 15 for w in windows])
    assert np.diff(starts_s).max() > 3

    rows, overall = map(np.array, zip(*(w.evidence for w in windows), strict=True))
    batch = batch_of([Lesson(rows, overall, starts_s, starts_s, starts_s)])[:3]
    logits = sum(judge(*batch)[0] for judge in judges) / 2
    chances, rates = logits.softmax(1).detach().numpy()[:, :-1], RATES_BPM.numpy()
    near = abs(rates[:, None] - rates) <= 4
    around = chances * near[(chances @ near).argmax(1)]
    believed = (around @ rates / around.sum(1))[:, None]
    np.testing.assert_allclose([[w.bpm] for w in windows], believed, rtol=0.08, atol=3)
    mass = chances * np.clip(3 - abs(rates - believed) / 2, 0, 1)
    np.testing.assert_allclose([w.probability for w in windows], mass.sum(1), rtol=1e-3)


def test_the_native_backward_pass_gives_pytorchs_gradients(isa):
    torch = pytest.importorskip("torch")
    from pyphrm.train.face.fused import CLIPS, Fused
    from pyphrm.train.face.network import Network

    torch.manual_seed(0)
    network, clips = Network(), torch.randn(CLIPS, 14, 32, 32, 3)
    for block in network.blocks:
        block.conv.bias.data += 0.3
    plain, fused = (
        torch.autograd.grad(f(clips).square().mean(), list(network.parameters()))
        for f in (network.pooled, Fused(network))
    )
    # A value that rounds to the other side of a ReLU's corner changes a gradient by its own share.
    assert max((a - b).norm() / a.norm() for a, b in zip(plain, fused, strict=True)) < 5e-3


def test_a_saved_model_opens_whole(tmp_path):
    model = dataclasses.replace(load_model(), gate=-1.5)
    model.save(tmp_path / "own.model")
    again, x = load_model(tmp_path / "own.model"), inputs(9)
    assert (again.gate, again.provenance) == (-1.5, model.provenance)
    np.testing.assert_array_equal(again.read_out, model.read_out)
    np.testing.assert_array_equal(kernels.pulse_network(x, model=again), kernels.pulse_network(x))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"format_version": 2', b'"format_version": 3', "newer pyphrm"),
        (b'"kind": "face"', b'"kind": "hand"', "needs a face model"),
        (b'"strides": [', b'"strides": [0, ', "damaged"),
        (b"(3, 3, 4, 16)", b"(3, 3, 16, 4)", "damaged"),
        (b"(5, 3, 32, 16)", b"(5, 3, 16, 32)", "damaged"),
        (b"(8, 3, 256)", b"(3, 8, 256)", "damaged"),
        (b"(3, 3, 4, 16)", b"(99999999999,)"[:13], "damaged"),
    ],
)
def test_a_wrong_model_file_is_explained(tmp_path, old, new, message):
    with zipfile.ZipFile(SHIPPED) as source, zipfile.ZipFile(tmp_path / "m", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    with pytest.raises(pyphrm.Error, match=message):
        load_model(tmp_path / "m")


@given(st.integers(-9000, 3000), st.binary(min_size=1, max_size=6))
def test_a_damaged_model_file_loads_or_raises_our_error(tmp_path_factory, place, junk):
    content = bytearray(SHIPPED.read_bytes())
    content[place : place + len(junk)] = junk
    path = tmp_path_factory.getbasetemp() / "damaged.npz"
    path.write_bytes(content)
    try:
        model = load_model(path)
    except pyphrm.Error:
        return
    assert model.waves == 5
