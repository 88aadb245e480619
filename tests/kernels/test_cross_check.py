"""Every kernel against its reference, on every instruction set that this CPU has."""

import inspect

import numpy as np
import pytest
from layouts import against_a_wall

from pyphrm import kernels, reference
from pyphrm.catalogue import all_kernels, results_of
from pyphrm.catalogue.network import NETWORK_TOLERANCE, random_crops
from pyphrm.models.face import Block, FaceModel, Member, load_model

each_kernel = pytest.mark.parametrize("kernel", all_kernels(), ids=lambda kernel: kernel.name)


def assert_close(case, actual, expected):
    tolerances = case.tolerance if isinstance(case.tolerance, tuple) else (case.tolerance,)
    for got, wanted, tolerance in zip(
        results_of(actual), results_of(expected), tolerances, strict=True
    ):
        assert (got.shape, got.dtype) == (wanted.shape, wanted.dtype), case.label
        excess = abs(got.astype(float) - wanted) - tolerance
        assert (excess <= 0).all(), f"{case.label}: {excess.max():.3g} past the tolerance"


@each_kernel
def test_matches_the_reference_and_reads_nothing_outside_its_input(kernel, isa):
    for case in kernel.cases(np.random.default_rng(0)):
        expected = kernel.reference(*case.arguments, **case.options)
        for side in ("start", "end"):
            arguments = [against_a_wall(argument, side) for argument in case.arguments]
            assert_close(case, kernel.native(*arguments, **case.options), expected)


@each_kernel
def test_fills_a_misaligned_out_and_nothing_around_it(kernel, isa):
    guard = 33
    for case in kernel.cases(np.random.default_rng(1)):
        expected = results_of(kernel.native(*case.arguments, **case.options))
        rooms = [np.full(result.size + 2 * guard, -7e30, np.float32) for result in expected]
        outs = tuple(
            room[guard:-guard].reshape(e.shape) for room, e in zip(rooms, expected, strict=True)
        )
        kernel.native(*case.arguments, **case.options, out=outs if len(outs) > 1 else outs[0])
        for room, out, result in zip(rooms, outs, expected, strict=True):
            np.testing.assert_array_equal(out, result, case.label)
            assert (np.r_[room[:guard], room[-guard:]] == np.float32(-7e30)).all(), case.label


@pytest.mark.parametrize(
    "layers",
    [[(4, 1), (4, 3), (4, 1), (7, 2)], [(4, 16), (4, 1), (4, 2), (5, 1)], [(6, 8), (4, 1)]],
)
def test_a_norm_of_four_channels_folds_into_the_next_block_at_every_edge(layers, isa):
    rng, blocks, channels = np.random.default_rng(0), [], 3

    def noise(*shape):
        return rng.uniform(-1, 1, shape).astype(np.float32)

    for filters, stride in layers:
        weight, bias = noise(3, 3, channels, filters) / 5, np.arange(filters, dtype=np.float32)
        # Biases far apart keep each norm from magnifying the rounding.
        blocks.append(Block(weight, bias, *noise(2, filters), stride))
        channels = filters
    model = FaceModel((Member(tuple(blocks), noise(channels), 0.5),), 0)
    x = noise(19, 32, 32, 3)
    expected = reference.pulse_network(x, model=model)
    np.testing.assert_allclose(kernels.pulse_network(x, model=model), expected, atol=1e-5)


def paired_model(rng, layers, weight_of):
    """The shipped reach after blocks of these filters and strides."""
    blocks, channels = [], 3
    for filters, stride in layers:
        gain, offset = rng.uniform([[0.5], [-1]], 1, (2, filters)).astype(np.float32)
        weight = weight_of((3, 3, channels, filters)).astype(np.float32)
        # Biases far apart keep each norm from magnifying the rounding.
        blocks.append(
            Block(weight, np.linspace(0, 3, filters, dtype=np.float32), gain, offset, stride)
        )
        channels = filters
    (shipped,) = load_model().members
    out_weight = (rng.normal(0, 1, (channels, 8)) / channels**0.5).astype(np.float32)
    return FaceModel((shipped._replace(blocks=tuple(blocks), out_weight=out_weight),))


@pytest.mark.parametrize(
    "layers",
    [
        [(4, 2), (4, 2), (7, 2)],
        [(8, 4), (12, 2), (20, 2), (5, 1)],
        [(4, 4), (4, 1), (16, 2), (4, 2), (6, 1)],
    ],
)
def test_blocks_in_16_bits_follow_and_precede_blocks_in_floats(layers, isa):
    rng = np.random.default_rng(0)
    model = paired_model(rng, layers, lambda shape: rng.normal(0, 1, shape) / (9 * shape[2]) ** 0.5)
    x = reference.network_input(random_crops(rng, 120))
    expected = reference.pulse_network(x, model=model)
    np.testing.assert_allclose(
        kernels.pulse_network(x, model=model), expected, atol=NETWORK_TOLERANCE
    )


def test_16_bits_hold_the_largest_values_and_sums_that_a_norm_allows(isa):
    def one_channel_each(shape):
        return 50 * np.broadcast_to(np.eye(*shape[2:]), shape)

    rng = np.random.default_rng(0)
    model = paired_model(rng, [(64, 4), (64, 2), (8, 2)], one_channel_each)
    # At each pixel and frame, one colour alone is lit.
    x = 3 * np.eye(3, dtype=np.float32)[rng.integers(3, size=(120, 8, 8))].repeat(4, 1).repeat(4, 2)
    expected = reference.pulse_network(x, model=model)
    np.testing.assert_allclose(
        kernels.pulse_network(x, model=model), expected, atol=NETWORK_TOLERANCE
    )


@each_kernel
def test_reference_has_the_same_signature(kernel):
    def shape(function):
        return [
            (p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()
        ]

    assert shape(kernel.native) == shape(kernel.reference)


def test_every_public_kernel_is_on_the_list():
    listed = {kernel.name for kernel in all_kernels()}
    assert listed == set(reference.__all__) == set(kernels.__all__) - {"isa"}


@pytest.mark.parametrize("box", [(0, 0, 80, 1e-300), (0, 0, 1e-300, 80)])
@pytest.mark.parametrize("side", ["start", "end"])
def test_a_box_far_thinner_than_a_pixel_reads_nothing_outside_its_frame(box, side, isa):
    frames = against_a_wall(np.full((1, 80, 80, 1), 7, np.uint8), side)
    np.testing.assert_allclose(kernels.area_resize(frames, (4, 4), boxes=box), 7, rtol=1e-5)
