"""PHRM's network and head."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from pyphrm import kernels, reference
from pyphrm._typing import Array
from pyphrm.bench.cases import EPSILON, Call, Case, Contest, Kernel, Workload, _peers
from pyphrm.face.model import Block, FaceModel, load_model
from pyphrm.kernels._head import HEAD_GAIN, LOWEST_BPM, RATE_BINS, READ_OUT_BINS
from pyphrm.reference._face import read_spectrum


def _crops(rng: Generator, count: int, noise: float = 1) -> Array:
    return (rng.uniform(20, 230, (32, 32, 3)) + rng.normal(0, noise, (count, 32, 32, 3))).astype(
        np.float32
    )


def _input_cases(rng: Generator) -> Iterator[Case]:
    # The spread is a sum of 3072 terms, at least four abreast; results lie within ±sqrt(12).
    tolerance = 2 * (3072 / 4) ** 0.5 * EPSILON * 12**0.5
    for count in (0, 1, 2, 40):
        yield Case(f"{count} crops", (_crops(rng, count),), tolerance)
    yield Case("frozen", (_crops(rng, 5, 0),), tolerance)
    yield Case("black", (np.zeros((3, 32, 32, 3), np.float32),), tolerance)
    yield Case("a cut", (np.concatenate([_crops(rng, 9), _crops(rng, 9)]),), tolerance)


def _block_cases(rng: Generator) -> Iterator[Case]:
    sizes = [
        (1, 1, 1, 1, 2, 1),
        (2, 3, 2, 2, 3, 2),
        (15, 5, 7, 3, 4, 1),
        (16, 7, 5, 5, 7, 2),
        (17, 4, 4, 4, 16, 2),
        (33, 9, 6, 7, 18, 3),
        (31, 2, 2, 64, 37, 1),
        (0, 3, 3, 2, 4, 1),
        (18, 4, 8, 16, 16, 2),  # these two go by tiles
        (3, 12, 12, 20, 21, 2),
    ]
    for count, height, width, channels, filters, stride in sizes:
        x = rng.uniform(-1, 1, (count, height, width, channels)).astype(np.float32)
        weight = rng.uniform(-1, 1, (3, 3, channels, filters)).astype(np.float32) / (9 * channels)
        # No convolution here passes ±1, so the last bias keeps each pixel's channels at least 1
        # apart. That bounds what the norm makes of the rounding of 9 × channels terms below 4.
        bias = np.r_[rng.uniform(-0.2, 0, filters - 1), 3].astype(np.float32)
        gain, offset = rng.uniform(-1, 1, (2, filters)).astype(np.float32)
        tolerance = (9 * channels + filters + 8) * EPSILON * 4 * (2 * filters) ** 0.5
        label = f"{x.shape} to {filters}, stride {stride}"
        yield Case(label, (x, weight, bias, gain, offset), tolerance, {"stride": stride})


def _network_cases(rng: Generator) -> Iterator[Case]:
    # Rounding grows as the root of the 1,107 terms on a path through the five layers, and a norm
    # can magnify it by up to 1 / sqrt(1e-5) where a pixel's channels are all alike.
    tolerance = 1107**0.5 * EPSILON / 1e-5**0.5
    for count in (0, 1, 4, 11, 12, 16, 37):
        yield Case(f"{count} frames", (reference.network_input(_crops(rng, count)),), tolerance)


def _pulses(rng: Generator, shape: tuple[int, ...], fs: float) -> Array:
    hz = rng.uniform(45, 175, (*shape[:-1], 1)) / 60
    return (np.sin(2 * np.pi * hz * np.arange(shape[-1]) / fs) + rng.normal(0, 0.3, shape)).astype(
        np.float32
    )


def _head_cases(rng: Generator) -> Iterator[Case]:
    def case(label: str, ppg: Array, fs: float, **options: float) -> Case:
        # A logit is a sum of as many terms as samples, and an error in it is a relative one in a
        # probability. Rate and confidence are means under those probabilities.
        relative = (ppg.shape[-1] ** 0.5 + 8) * EPSILON * HEAD_GAIN
        tolerances = (
            2 * READ_OUT_BINS * relative + 180 * EPSILON,
            HEAD_GAIN * relative,
            2 * relative,
        )
        return Case(label, (ppg, fs), tolerances, options)

    for clips in ((), (1,), (3,), (4,), (9,), (2, 5), (0,)):
        yield case(f"{clips} clips", _pulses(rng, (*clips, 120), 15), 15)
    for length, fs in ((31, 7.5), (64, 15), (121, 15), (239, 29.97), (900, 30)):
        yield case(f"{length} samples", _pulses(rng, (5, length), fs), fs)
    yield case("strided", np.asfortranarray(_pulses(rng, (6, 120), 15))[::-1, ::-1], 15)
    yield case("on a large offset", 1000 + _pulses(rng, (2, 120), 15), 15)
    yield case("with a floor", _pulses(rng, (2, 120), 15), 15, floor=1)
    yield case("flat", np.full((2, 120), 3, np.float32), 15)
    yield case("the end bins", np.sin(np.outer([40, 180], np.arange(120)) * 2 * np.pi / 900), 15)


def _flops(blocks: tuple[Block, ...], side: int, count: int) -> float:
    """Without the taps that fall on padding."""
    total = 0
    for block in blocks:
        taps = sum(min(at + 2, side) - max(at - 1, 0) for at in range(0, side, block.stride))
        total += 2 * taps**2 * block.weight[0, 0].size
        side = -(-side // block.stride)
    return total * count


def _network(members: int, threads: int) -> Contest:
    model = FaceModel(load_model().members[:members], 0)
    x = kernels.network_input(_crops(np.random.default_rng(0), 120))

    def onnx_runtime() -> Call:
        from pyphrm.export._graph import Graph
        from pyphrm.export.face import _waves

        # One graph of all five takes it longer than five graphs in turn. It runs every node, asked
        # for or not, so these have no head.
        sessions = []
        for member in model.members:
            graph = Graph()
            shapes = {"clip": list(x.shape)}, {_waves(graph, (member,)): [1, len(x)]}
            sessions.append(_peers.onnx_runtime(graph.serialise("PHRM", *shapes, {}), threads))
        return lambda: [session(x) for session in sessions]

    return Contest(
        partial(kernels.pulse_network, x, model=model),
        partial(reference.pulse_network, x, model=model),
        {"ONNX Runtime": onnx_runtime},
        flops=members * _flops(model.members[0].blocks, 32, 120),
    )


def _block(threads: int) -> Contest:
    block = load_model().members[0].blocks[2]
    x = np.random.default_rng(0).standard_normal((120, 16, 16, 16), np.float32)
    return Contest(
        partial(kernels.temporal_shift_block, x, *block[:4], stride=block.stride),
        partial(reference.temporal_shift_block, x, *block[:4], stride=block.stride),
        flops=_flops((block,), 16, 120),
    )


def _input(threads: int) -> Contest:
    crops = _crops(np.random.default_rng(0), 120)
    return Contest(
        partial(kernels.network_input, crops),
        partial(reference.network_input, crops),
        bytes=2 * crops.nbytes,
    )


def _head(clips: tuple[int, ...], threads: int) -> Contest:
    """A peer gives the 900-point spectrum, whose bins are 1 bpm apart; NumPy does the rest."""
    ppg = _pulses(np.random.default_rng(0), (*clips, 120), 15)

    def through(transform: Callable[[Array], Array]) -> Any:
        centred = ppg - ppg.mean(axis=-1, keepdims=True)
        return read_spectrum(
            centred, abs(transform(centred)[..., LOWEST_BPM : LOWEST_BPM + RATE_BINS]), 0
        )

    def scipy() -> Call:
        from scipy import fft

        return partial(through, partial(fft.rfft, n=900, workers=threads))

    def fftw() -> Call:
        from pyfftw import builders

        return partial(
            through, builders.rfft(ppg.copy(), 900, planner_effort="FFTW_MEASURE", threads=threads)
        )

    return Contest(
        partial(kernels.fft_head, ppg, 15),
        partial(reference.fft_head, ppg, 15),
        {"SciPy": scipy, "pyFFTW": fftw},
        flops=2 * ppg.size * RATE_BINS,
    )


KERNELS = [
    Kernel("network_input", _input_cases),
    Kernel("temporal_shift_block", _block_cases),
    Kernel("pulse_network", _network_cases),
    Kernel("fft_head", _head_cases),
]
WORKLOADS = [
    Workload("network_input 8 s", _input, budget_ms=2),
    Workload("temporal_shift_block third layer", _block, budget_ms=3),
    Workload("pulse_network one member", partial(_network, 1), budget_ms=7.3),
    Workload("pulse_network five members", partial(_network, 5), budget_ms=36),
    Workload("fft_head one clip", partial(_head, ()), budget_ms=0.02),
    Workload("fft_head 1000 clips", partial(_head, (1000,)), budget_ms=2),
]
