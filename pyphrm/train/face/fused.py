"""The network's blocks as one native autograd function each: the same gradients, much sooner.

See csrc/kernels/shift_training.h for the layout.
"""

from typing import Any

import torch
from torch import Tensor

from pyphrm import _core
from pyphrm.train.face.network import Network

CLIPS = 16
"""The batch size, fixed by the kernels' vectors."""


def _grouped(weight: Tensor) -> Any:
    """From (outputs, inputs, 3, 3) to [group of outputs][tap][input][4]."""
    return (
        weight.detach().reshape(-1, 4, weight.shape[1], 9).permute(0, 3, 2, 1).contiguous().numpy()
    )


class _Workspace:
    """Keeps a block's large arrays between steps: fresh ones would cost a page fault per 4 kB."""

    def __init__(self) -> None:
        self._kept: dict[str, Tensor] = {}

    def get(self, name: str, shape: tuple[int, ...]) -> Tensor:
        if name not in self._kept or self._kept[name].shape != shape:
            self._kept[name] = torch.zeros(shape)
        return self._kept[name].detach()


class _Block(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, x: Tensor, weight: Tensor, norm: Tensor, stride: int, work: _Workspace
    ) -> Tensor:
        frames, height, width = x.shape[:3]
        shape = (
            frames,
            (height - 1) // stride + 1,
            (width - 1) // stride + 1,
            len(weight) | 1,
            CLIPS,
        )
        shifted, out = work.get("shifted", shape).numpy(), work.get("out", shape)
        native = (x.detach().numpy(), _grouped(weight), norm.detach().numpy(), stride, shifted)
        ctx.native, ctx.weight, ctx.work = native, weight.detach(), work
        _core.shift_forward(*native, out.numpy())
        return out

    @staticmethod
    def backward(ctx: Any, d_out: Tensor) -> tuple[Tensor | None, ...]:
        filters, channels = ctx.weight.shape[:2]
        d_weight, d_lanes = torch.zeros(3, 3, channels, filters), torch.zeros(3, filters, CLIPS)
        d_in = upstream = None
        if ctx.needs_input_grad[0]:
            d_in = ctx.work.get("d_in", ctx.native[0].shape)
            upstream = (_grouped(ctx.weight.transpose(0, 1)), d_in.numpy())
        native: tuple[Any, Any, Any, int, Any] = ctx.native
        _core.shift_backward(
            *native, d_out.contiguous().numpy(), upstream, d_weight.numpy(), d_lanes.numpy()
        )
        return d_in, d_weight.permute(3, 2, 0, 1), d_lanes.sum(2), None, None


class Fused:
    """Computes `network.pooled(clips)` for 16 clips. A backward pass must follow each call."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._workspaces = [_Workspace() for _ in range(len(network.blocks) + 1)]

    def __call__(self, clips: Tensor) -> Tensor:
        x = self._workspaces[-1].get("in", (*clips.shape[1:], CLIPS))
        x.view(-1, CLIPS).copy_(clips.reshape(CLIPS, -1).T)
        for block, work in zip(self._network.blocks, self._workspaces, strict=False):
            norm = torch.stack([block.conv.bias, block.gain, block.offset])
            x = _Block.apply(x, block.conv.weight, norm, block.conv.stride[0], work)
        pooled = x.mean((1, 2))[:, :-1]
        return self._network.out(pooled.permute(2, 0, 1))
