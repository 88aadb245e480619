"""PHRM's ensemble and head as an ONNX graph."""

import base64

import numpy as np

from pyphrm._typing import PathLike
from pyphrm.export._graph import Graph
from pyphrm.export._reach import reach
from pyphrm.face.sampling import CROP_SHAPE, SAMPLES_PER_S, WINDOW_SAMPLES
from pyphrm.kernels._head import HEAD_GAIN, LOWEST_BPM, NETWORK_FLOOR, RATE_BINS, READ_OUT_BINS
from pyphrm.models.face import Block, FaceModel, Member, load_model

# From this many channels on, ONNX Runtime's own norm is worth the two transposes that it needs.
_WIDE = 32


def face_onnx(model: FaceModel | PathLike | None = None) -> bytes:
    """A graph from `clip`, (120, 32, 32, 3) as `kernels.network_input` makes it, to `waves`,
    (members, 120), and the ensemble's `bpm`, `confidence` and `probabilities`, (141,).

    The metadata hold what pyphrm judges its waves by. The default is the shipped model.
    """
    model, g = load_model(model), Graph()
    _head(g, _waves(g, model.members))
    metadata = {"pyphrm_gate": repr(model.gate), "pyphrm_floor": repr(NETWORK_FLOOR)}
    if model.read_out is not None:
        metadata["pyphrm_read_out"] = base64.b64encode(model.read_out.astype("<f4").data).decode()
    return g.serialise(
        "PHRM",
        {"clip": [WINDOW_SAMPLES, *CROP_SHAPE]},
        {
            "waves": [model.waves, WINDOW_SAMPLES],
            "bpm": [],
            "confidence": [],
            "probabilities": [RATE_BINS],
        },
        metadata,
    )


def _waves(g: Graph, members: tuple[Member, ...]) -> str:
    planar = g.Transpose("clip", perm=[0, 3, 1, 2])
    return g.Concat(*(_member(g, planar, member) for member in members), axis=0, name="waves")


def _member(g: Graph, clip: str, member: Member) -> str:
    x = clip
    for block in member.blocks:
        x = _block(g, x, block)
    pooled = g.Flatten(g.GlobalAveragePool(x))
    traces = g.Gemm(member.trace_weights, pooled, [member.out_bias], transB=1)
    return reach(g, clip, traces, member.reach) if member.reach else traces


def _block(g: Graph, x: str, block: Block) -> str:
    weight, filters = block.weight.transpose(3, 2, 0, 1), len(block.bias)
    x = g.Relu(g.Conv(x, weight, block.bias, pads=[1] * 4, strides=[block.stride] * 2))
    quarter = filters // 4
    later = g.Pad(g.Slice(x, [1, 0], [WINDOW_SAMPLES, quarter]), [0, 0, 0, 0, 1, 0, 0, 0])
    earlier = g.Pad(g.Slice(x, [0, quarter], [-1, 2 * quarter]), [1, 0, 0, 0, 0, 0, 0, 0])
    x = g.Concat(later, earlier, g.Slice(x, [2 * quarter], [filters], [1]), axis=1)
    if filters >= _WIDE:
        x = g.LayerNormalization(g.Transpose(x, perm=[0, 2, 3, 1]), block.gain, block.offset)
        return g.Transpose(x, perm=[0, 3, 1, 2])
    centred = g.Sub(x, g.ReduceMean(x, axes=[1]))
    variance = g.ReduceMean(g.Mul(centred, centred), axes=[1])
    standard = g.Div(centred, g.Sqrt(g.Add(variance, 1e-5)))
    return g.Add(g.Mul(standard, block.gain[:, None, None]), block.offset[:, None, None])


def _head(g: Graph, waves: str) -> None:
    bins = np.arange(RATE_BINS)
    angles = np.outer(
        np.arange(WINDOW_SAMPLES) / SAMPLES_PER_S, 2 * np.pi * (LOWEST_BPM + bins) / 60
    )
    centred = g.Sub(waves, g.ReduceMean(waves, axes=[1]))
    real, imaginary = g.MatMul(centred, np.cos(angles)), g.MatMul(centred, np.sin(angles))
    power = g.Add(g.Mul(real, real), g.Mul(imaginary, imaginary))
    variance = g.Add(g.ReduceMean(g.Mul(centred, centred), axes=[1]), NETWORK_FLOOR**2)
    logits = g.Mul(g.Sqrt(g.Div(power, variance)), HEAD_GAIN * 2**0.5 / WINDOW_SAMPLES)
    mean = g.ReduceMean(g.Softmax(logits), axes=[0], keepdims=0, name="probabilities")
    g.ReduceSum(g.Mul(mean, g.Log(mean)), keepdims=0, name="confidence")

    reach = np.minimum(READ_OUT_BINS, np.minimum(bins, bins[::-1]))
    near = (abs(bins - bins[:, None]) <= reach[:, None]).astype(float)
    mass = g.Mul(mean, g.Gather(near, g.ArgMax(mean, keepdims=0)))
    moment = g.ReduceSum(g.Mul(mass, LOWEST_BPM + bins.astype(float)), keepdims=0)
    g.Div(moment, g.ReduceSum(mass, keepdims=0), name="bpm")
