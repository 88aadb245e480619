"""PHRM's network and head in PyTorch, layer for layer as pyphrm/reference/_face.py defines them."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from pyphrm.errors import InputError
from pyphrm.face.sampling import SAMPLES_PER_S
from pyphrm.kernels._head import HEAD_GAIN, NETWORK_FLOOR
from pyphrm.kernels._reach import TRACES
from pyphrm.models import face as model
from pyphrm.train.face.reach import Reach
from pyphrm.train.face.tensors import array, load

FILTERS = (4, 16, 32, 64, 128)
STRIDES = (1, 2, 2, 2, 2)
RATES_BPM = torch.arange(40.0, 181.0)


def shift_and_norm(x: Tensor, frames: int, gain: Tensor, offset: Tensor) -> Tensor:
    """Everything of a block after its convolution, on (clips × frames, channels, h, w)."""
    x = torch.relu(x).unflatten(0, (-1, frames))
    quarter = x.shape[2] // 4
    padded = functional.pad(x[:, :, : 2 * quarter], (0, 0, 0, 0, 0, 0, 1, 1))
    x = torch.cat([padded[:, 2:, :quarter], padded[:, :-2, quarter:], x[:, :, 2 * quarter :]], 2)
    x = x.flatten(0, 1)
    centred = x - x.mean(1, keepdim=True)
    scale = torch.rsqrt((centred * centred).mean(1, keepdim=True) + 1e-5)
    return centred * scale * gain[:, None, None] + offset[:, None, None]


class Block(nn.Module):
    def __init__(self, channels: int, filters: int, stride: int) -> None:
        super().__init__()
        self.conv = nn.Conv2d(channels, filters, 3, stride, 1)
        self.gain = nn.Parameter(torch.ones(filters))
        self.offset = nn.Parameter(torch.zeros(filters))

    def forward(self, x: Tensor, frames: int) -> Tensor:
        return shift_and_norm(self.conv(x), frames, self.gain, self.offset)


class Network(nn.Module):
    """With no `members`, the paper's own: the blocks give the wave."""

    def __init__(self, members: int = 0) -> None:
        super().__init__()
        sizes = zip((3, *FILTERS[:-1]), FILTERS, STRIDES, strict=True)
        self.blocks = nn.ModuleList(Block(*size) for size in sizes)
        self.out = nn.Linear(FILTERS[-1], TRACES if members else 1)
        self.reach = Reach(members) if members else None

    @classmethod
    def of(cls, member: model.Member) -> "Network":
        """The reverse of `export`."""
        network = cls(member.reach.members if member.reach else 0)
        if _layout(member) != _layout(network.export()):
            raise InputError("That model has other layers than PHRM's; train from scratch instead.")
        for own, block in zip(network.blocks, member.blocks, strict=True):
            load(own.conv.weight, block.weight.transpose(3, 2, 0, 1))
            load(own.conv.bias, block.bias)
            load(own.gain, block.gain)
            load(own.offset, block.offset)
        load(network.out.weight, member.out_weight.T)
        network.out.bias.data.fill_(member.out_bias)
        network.reach = member.reach and Reach.of(member.reach)
        return network

    def pooled(self, clips: Tensor) -> Tensor:
        """From (clips, frames, 32, 32, 3) through the blocks to (clips, frames, traces)."""
        x = clips.flatten(0, 1).permute(0, 3, 1, 2)
        for block in self.blocks:
            x = block(x, clips.shape[1])
        return self.out(x.mean((2, 3))).unflatten(0, clips.shape[:2])

    def forward(self, clips: Tensor, pooled: Tensor | None = None) -> Tensor:
        """The pulse waves, (clips, members, frames). `pooled` may have been worked out sooner."""
        pooled = self.pooled(clips) if pooled is None else pooled
        return self.reach(clips, pooled) if self.reach else pooled.mT

    def export(self) -> model.Member:
        blocks = tuple(
            model.Block(
                array(b.conv.weight.permute(2, 3, 1, 0)),
                array(b.conv.bias),
                array(b.gain),
                array(b.offset),
                b.conv.stride[0],
            )
            for b in self.blocks
        )
        if self.reach:
            return model.Member(blocks, array(self.out.weight.T), 0.0, self.reach.export())
        return model.Member(blocks, array(self.out.weight[0]), self.out.bias.item())


def _layout(member: model.Member) -> list[tuple[tuple[int, ...], int]]:
    return [(block.weight.shape, block.stride) for block in member.blocks]


def rate_logits(wave: Tensor) -> Tensor:
    """The head, up to its softmax."""
    frames = wave.shape[-1]
    angles = torch.outer(torch.arange(frames) / SAMPLES_PER_S, 2 * math.pi * RATES_BPM / 60)
    centred = wave - wave.mean(-1, keepdim=True)
    power = (centred @ angles.cos()) ** 2 + (centred @ angles.sin()) ** 2
    variance = (centred**2).mean(-1, keepdim=True) + NETWORK_FLOOR**2
    return HEAD_GAIN / frames * torch.sqrt(2 * power / variance + 1e-9)
