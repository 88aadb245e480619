"""Every kernel against its reference, on every instruction set that this CPU has."""

import inspect

import numpy as np
import pytest
from layouts import against_a_wall

from pyphrm import kernels, reference
from pyphrm.catalogue import all_kernels, results_of
from pyphrm.models.face import Block, FaceModel, Member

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
