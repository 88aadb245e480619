"""The network's reach in time as ONNX nodes, step for step as pyphrm/reference/_reach.py."""

import numpy as np

from pyphrm.export._graph import Graph
from pyphrm.kernels._reach import (
    CELL_FLOOR,
    CELLS,
    COLOUR_LOADING,
    DILATIONS,
    LOADING,
    TRACES,
    WIDTH,
    WINDOW,
)
from pyphrm.models.face import Reach

_SQUARINGS = 12
"""Enough for float32 at the worst condition that the loading allows, 120 / 0.25."""


def reach(g: Graph, planar: str, pooled: str, weights: Reach) -> str:
    """From (120, 3, 32, 32) and the blocks' (traces, 120) to (members, 120)."""
    found, members = _traces(g, planar, pooled, weights), weights.members
    spreads = g.Sqrt(g.Add(g.ReduceMean(g.Mul(found, found), axes=[1]), 1e-6))
    levels = g.MatMul(weights.gate_weight.swapaxes(1, 2), g.Log(spreads))
    gates = g.Mul(g.Sigmoid(g.Add(levels, weights.gate_bias[..., None])), 2.0)
    x = g.Reshape(g.Mul(g.Div(found, spreads), gates), [1, -1, WINDOW])

    def convolved(x: str, weight: np.ndarray, bias: np.ndarray, dilation: int) -> str:
        weight = np.concatenate(weight.transpose(0, 3, 2, 1))
        pads = [dilation] * 2
        return g.Conv(x, weight, bias.ravel(), group=members, dilations=[dilation], pads=pads)

    x = convolved(x, weights.first_weight, weights.first_bias, 1)
    for k, dilation in enumerate(DILATIONS):
        x = g.Add(x, convolved(g.Relu(x), weights.weight[:, k], weights.bias[:, k], dilation))
    waves = g.MatMul(weights.last_weight[:, None], g.Reshape(x, [members, WIDTH, WINDOW]))
    return g.Reshape(waves, [members, WINDOW])


def _traces(g: Graph, planar: str, pooled: str, weights: Reach) -> str:
    """(32, 120)."""
    means = g.AveragePool(planar, kernel_shape=[2, 2], strides=[2, 2])
    cells = g.Mul(g.Reshape(means, [WINDOW, 3, CELLS]), 4.0)
    colours = [g.Gather(cells, c, axis=1) for c in range(3)]
    factors = _colour_factors(g, colours)
    white = _whitened(g, colours, factors)
    wanted = _whitened(g, list(weights.steering.reshape(TRACES, 3, CELLS).swapaxes(0, 1)), factors)
    steered = g.Gemm(wanted, white, transB=1, alpha=1 / (3 * CELLS))
    plain = g.Concat(steered, g.Sub(pooled, g.ReduceMean(pooled, axes=[1])), axis=0)
    moments = g.Gemm(white, white, LOADING * np.eye(WINDOW), transB=1, alpha=1 / (3 * CELLS))

    # ONNX cannot solve equations. With E = I - aM, M's inverse is a(I + E)(I + E²)(I + E⁴)…
    scale = g.Reciprocal(g.ReduceL2(moments))
    rest, solved = g.Sub(np.eye(WINDOW), g.Mul(moments, scale)), g.Mul(plain, scale)
    for _ in range(_SQUARINGS):
        solved, rest = g.Gemm(solved, rest, solved), g.MatMul(rest, rest)
    return g.Concat(plain, g.Gemm(solved, rest, solved), axis=0)


def _colour_factors(g: Graph, colours: list[str]) -> tuple[str, ...]:
    """Each cell's Cholesky factor, row by row."""
    c = {
        (i, j): g.ReduceMean(g.Mul(colours[i], colours[j]), axes=[0])
        for i in range(3)
        for j in range(i + 1)
    }
    size = g.Sum(c[0, 0], c[1, 1], c[2, 2])
    usual = g.Pow(g.ReduceMean(g.Sqrt(size)), 2.0)
    loading = g.Sum(g.Mul(size, COLOUR_LOADING), g.Mul(usual, CELL_FLOOR), 1e-6)
    first = g.Sqrt(g.Add(c[0, 0], loading))
    a, b = g.Div(c[1, 0], first), g.Div(c[2, 0], first)
    second = g.Sqrt(g.Sub(g.Add(c[1, 1], loading), g.Mul(a, a)))
    d = g.Div(g.Sub(c[2, 1], g.Mul(a, b)), second)
    third = g.Sqrt(g.Sub(g.Add(c[2, 2], loading), g.Add(g.Mul(b, b), g.Mul(d, d))))
    return first, a, second, b, d, third


def _whitened(g: Graph, colours: list, factors: tuple[str, ...]) -> str:
    first, a, second, b, d, third = factors
    red = g.Div(colours[0], first)
    green = g.Div(g.Sub(colours[1], g.Mul(a, red)), second)
    blue = g.Div(g.Sub(colours[2], g.Add(g.Mul(b, red), g.Mul(d, green))), third)
    return g.Concat(red, green, blue, axis=1)
