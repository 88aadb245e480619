"""PHRM's network and head."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pyphrm import kernels, reference
from pyphrm._typing import Array
from pyphrm.bench.cases import Call, Contest, Workload, _peers
from pyphrm.catalogue.network import noisy_pulses, random_crops
from pyphrm.kernels._head import LOWEST_BPM, RATE_BINS
from pyphrm.kernels._reach import CELLS, DILATIONS, TAPS, TRACES, WIDTH, WINDOW
from pyphrm.models.face import Block, FaceModel, load_model
from pyphrm.reference._face import read_spectrum


def _flops(blocks: tuple[Block, ...], side: int, count: int) -> float:
    """At a stride of 2, four outputs take 25 products. All blocks but the first are in 16 bits."""
    total = 0.0
    for depth, block in enumerate(blocks):
        side = -(-side // block.stride)
        products = side**2 * (25 / 4 if block.stride == 2 else 9) * block.weight[0, 0].size
        total += products if depth else 2 * products
    return total * count


def _reach_flops(members: int) -> float:
    """The products between moments, which are symmetric, and each member's layers."""
    layers = TAPS * WIDTH * (4 * TRACES + len(DILATIONS) * WIDTH)
    return 2 * WINDOW * (3 * CELLS * (WINDOW / 2 + TRACES) + members * layers)


def _network(members: int, threads: int) -> Contest:
    (network,) = load_model().members
    assert network.reach
    model = FaceModel((network._replace(reach=network.reach.of_members([*range(members)])),))
    x = kernels.network_input(random_crops(np.random.default_rng(0), 120))

    def onnx_runtime() -> Call:
        from pyphrm.export._graph import Graph
        from pyphrm.export.face import _waves

        # It runs every node, asked for or not, so this graph has no head.
        graph = Graph()
        shapes = {"clip": list(x.shape)}, {_waves(graph, model.members): [members, len(x)]}
        return partial(_peers.onnx_runtime(graph.serialise("PHRM", *shapes, {}), threads), x)

    return Contest(
        partial(kernels.pulse_network, x, model=model),
        partial(reference.pulse_network, x, model=model),
        {"ONNX Runtime": onnx_runtime},
        flops=_flops(network.blocks, 32, 120) + _reach_flops(members),
    )


def _block(threads: int) -> Contest:
    block = load_model().members[0].blocks[2]
    x = np.random.default_rng(0).standard_normal((120, 16, 16, 16), np.float32)

    def onnx_runtime() -> Call:
        from pyphrm.export import _graph, face

        graph, planar = _graph.Graph(), np.ascontiguousarray(x.transpose(0, 3, 1, 2))
        shapes = {"x": list(planar.shape)}, {face._block(graph, "x", block): [120, 32, 8, 8]}
        return partial(_peers.onnx_runtime(graph.serialise("block", *shapes, {}), threads), planar)

    return Contest(
        partial(kernels.temporal_shift_block, x, *block[:4], stride=block.stride),
        partial(reference.temporal_shift_block, x, *block[:4], stride=block.stride),
        {"ONNX Runtime": onnx_runtime},
        flops=_flops((block,), 16, 120),
    )


def _input(threads: int) -> Contest:
    crops = random_crops(np.random.default_rng(0), 120)
    return Contest(
        partial(kernels.network_input, crops),
        partial(reference.network_input, crops),
        {"a copy": lambda: crops.copy},
        bytes=2 * crops.nbytes,
    )


def _head(clips: tuple[int, ...], threads: int) -> Contest:
    """A peer gives the 900-point spectrum, whose bins are 1 bpm apart; NumPy does the rest."""
    ppg = noisy_pulses(np.random.default_rng(0), (*clips, 120), 15)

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


WORKLOADS = [
    Workload("network_input 8 s", _input, budget_ms=2),
    Workload("temporal_shift_block third layer", _block, budget_ms=3),
    Workload("pulse_network one member", partial(_network, 1), budget_ms=4),
    Workload("pulse_network five members", partial(_network, 5), budget_ms=4),
    Workload("fft_head one clip", partial(_head, ()), budget_ms=0.02),
    Workload("fft_head 1000 clips", partial(_head, (1000,)), budget_ms=2),
]
