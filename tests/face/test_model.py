import dataclasses
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyphrm
from pyphrm import _core, kernels, reference
from pyphrm.models.face import SHIPPED, FaceModel, load_model


def inputs(count, seed=0):
    return kernels.network_input(np.random.default_rng(seed).normal(120, 1, (count, 32, 32, 3)))


def test_the_shipped_model_is_five_different_networks_of_the_papers_widths():
    members = load_model().members
    assert [[len(block.bias) for block in m.blocks] for m in members] == [[4, 16, 32, 64, 128]] * 5
    assert len({m.out_weight.tobytes() for m in members}) == 5


def test_the_stream_gives_the_same_waves_however_frames_are_split(isa):
    x, stream = inputs(60), _core.NetworkStream(load_model().packed)
    parts = [stream.push(part, False) for part in np.split(x, [1, 2, 4, 20, 20, 37, 38])]
    np.testing.assert_array_equal(
        np.concatenate([*parts, stream.push(x[:0], True)]).T, kernels.pulse_network(x)
    )


def test_pytorch_the_reference_and_the_native_network_agree():
    torch = pytest.importorskip("torch")
    from pyphrm.train.face.network import Network, rate_logits

    member, network, x = load_model().members[0], Network(), inputs(120)
    with torch.no_grad():
        for layer, block in zip(network.blocks, member.blocks, strict=True):
            layer.conv.weight.copy_(torch.tensor(block.weight).permute(3, 2, 0, 1))
            for parameter, value in zip(
                (layer.conv.bias, layer.gain, layer.offset), block[1:4], strict=True
            ):
                parameter.copy_(torch.tensor(value))
        network.out.weight.copy_(torch.tensor(member.out_weight))
        network.out.bias.fill_(member.out_bias)
        wave = network(torch.tensor(x)[None])
    exported = FaceModel((network.export(),), 0)
    for module in (kernels, reference):
        np.testing.assert_allclose(module.pulse_network(x, model=exported), wave, atol=1e-4)
        np.testing.assert_allclose(
            module.fft_head(wave, 15, floor=1)[2], rate_logits(wave).softmax(-1), atol=1e-5
        )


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
        for f in (network, Fused(network))
    )
    # A value that rounds to the other side of a ReLU's corner changes a gradient by its own share.
    assert max((a - b).norm() / a.norm() for a, b in zip(plain, fused, strict=True)) < 5e-3


def test_a_saved_model_opens_whole(tmp_path):
    model = dataclasses.replace(load_model(), gate=-1.5)
    model.save(tmp_path / "own.model")
    again, x = load_model(tmp_path / "own.model"), inputs(9)
    assert (again.gate, again.provenance) == (-1.5, model.provenance)
    np.testing.assert_array_equal(kernels.pulse_network(x, model=again), kernels.pulse_network(x))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"format_version": 1', b'"format_version": 2', "newer pyphrm"),
        (b'"kind": "face"', b'"kind": "hand"', "needs a face model"),
        (b'"strides": [', b'"strides": [0, ', "damaged"),
        (b"(3, 3, 4, 16)", b"(3, 3, 16, 4)", "damaged"),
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
        members = load_model(path).members
    except pyphrm.Error:
        return
    assert len(members) == 5
