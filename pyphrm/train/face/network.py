"""PHRM's network and head in PyTorch, layer for layer as pyphrm/reference/_face.py defines them."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.face.sampling import SAMPLES_PER_S
from pyphrm.kernels._head import HEAD_GAIN, NETWORK_FLOOR
from pyphrm.models import face as model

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
    def __init__(self) -> None:
        super().__init__()
        sizes = zip((3, *FILTERS[:-1]), FILTERS, STRIDES, strict=True)
        self.blocks = nn.ModuleList(Block(*size) for size in sizes)
        self.out = nn.Linear(FILTERS[-1], 1)

    @classmethod
    def of(cls, member: model.Member) -> "Network":
        """The reverse of `export`."""
        network = cls()
        if _layout(member) != _layout(network.export()):
            raise InputError("That model has other layers than PHRM's; train from scratch instead.")
        state = {"out.weight": member.out_weight[None], "out.bias": [member.out_bias]}
        for b, block in enumerate(member.blocks):
            arrays = (block.weight.transpose(3, 2, 0, 1), block.bias, block.gain, block.offset)
            names = (
                f"blocks.{b}.{name}" for name in ("conv.weight", "conv.bias", "gain", "offset")
            )
            state.update(zip(names, arrays, strict=True))
        network.load_state_dict({name: torch.tensor(array) for name, array in state.items()})
        return network

    def forward(self, clips: Tensor) -> Tensor:
        """From (clips, frames, 32, 32, 3) to the pulse wave, (clips, frames)."""
        x = clips.flatten(0, 1).permute(0, 3, 1, 2)
        for block in self.blocks:
            x = block(x, clips.shape[1])
        return self.out(x.mean((2, 3))).view(clips.shape[:2])

    def export(self) -> model.Member:
        def array(tensor: Tensor) -> Array:
            return tensor.detach().contiguous().numpy().copy()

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
