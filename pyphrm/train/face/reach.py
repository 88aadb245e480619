"""The network's reach in time, in PyTorch, as `reach` in pyphrm/reference/_reach.py defines it."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from pyphrm.kernels._reach import (
    CELL_FLOOR,
    COLOUR_LOADING,
    DILATIONS,
    LOADING,
    TAPS,
    TRACES,
    WIDTH,
)
from pyphrm.models import face as model
from pyphrm.train.face.tensors import array, load

CHANNELS = 4 * TRACES
LEAST_APART = 3


def whitened(clips: Tensor) -> tuple[Tensor, Tensor]:
    """Each cell's colours, whitened, (clips, frames, 3, 256), and the matrices that did it."""
    rows = clips.unflatten(2, (16, 2)).sum(3).unflatten(3, (16, 2))
    cells = (rows[..., 0, :] + rows[..., 1, :]).flatten(2, 3).permute(3, 0, 1, 2).contiguous()
    c = {
        (i, j): (cells[i] * cells[j]).mean(1, keepdim=True) for i in range(3) for j in range(i + 1)
    }
    trace = c[0, 0] + c[1, 1] + c[2, 2]
    loading = COLOUR_LOADING * trace + CELL_FLOOR * trace.sqrt().mean(2, keepdim=True) ** 2 + 1e-6
    first = (c[0, 0] + loading).rsqrt()
    a, b = c[1, 0] * first, c[2, 0] * first
    second = (c[1, 1] + loading - a * a).rsqrt()
    d = (c[2, 1] - a * b) * second
    factors = torch.stack([first, a, second, b, d, (c[2, 2] + loading - b * b - d * d).rsqrt()])
    return _whiten(cells, factors), factors


def _whiten(colours: Tensor, factors: Tensor) -> Tensor:
    first, a, second, b, d, third = factors
    red = colours[0] * first
    green = (colours[1] - a * red) * second
    return torch.cat([red, green, (colours[2] - b * red - d * green) * third], -1)


class Reach(nn.Module):
    """The members are the groups of each convolution.

    Members that saw the same would err alike, and the read-out would learn nothing from their
    agreement. So, of three or more, the first has the blocks' traces alone, uncancelled, and no
    dilated layers: it cannot make a rhythm out of noise. The second has the cells' traces alone.
    """

    # The steering is learned on brightness and two colour contrasts, on a coarse and a fine grid.
    AXES = torch.tensor([[0.5, 0.5, 0.5], [-0.15, 0.2, -0.05], [-0.08, -0.06, 0.14]])

    def __init__(self, members: int) -> None:
        super().__init__()
        self.members, wide = members, members * WIDTH
        self.register_buffer("start", _first_steering())
        self.coarse = nn.Parameter(torch.zeros(TRACES, 3, 6, 6))
        self.gate = nn.Linear(CHANNELS, members * CHANNELS)
        self.first = nn.Conv1d(members * CHANNELS, wide, TAPS, padding=1, groups=members)
        self.layers = nn.ModuleList(
            nn.Conv1d(wide, wide, TAPS, padding=d, dilation=d, groups=members) for d in DILATIONS
        )
        self.last = nn.Conv1d(wide, members, 1, groups=members, bias=False)

    def set_apart(self) -> None:
        """Zeroes the weights that the first two members must do without."""
        if self.members < LEAST_APART:
            return
        kinds = torch.arange(CHANNELS) // TRACES  # cells, blocks, and both cancelled
        with torch.no_grad():
            self.first.weight[:WIDTH, kinds != 1] = 0
            self.first.weight[WIDTH : 2 * WIDTH, kinds % 2 == 1] = 0
            for layer in self.layers:
                layer.weight[:WIDTH] = 0

    def steering(self) -> Tensor:
        """(colour, trace, cell)."""
        fine = functional.interpolate(self.coarse, size=16, mode="bilinear", align_corners=True)
        return self.start + torch.einsum("ac,jak->cjk", self.AXES, fine.flatten(2))

    def forward(self, clips: Tensor, pooled: Tensor) -> Tensor:
        """From the input and the blocks' (clips, frames, traces) to (clips, members, frames)."""
        with torch.no_grad():
            cells, factors = whitened(clips)
            gram = cells @ cells.mT / cells.shape[2]
            factor = torch.linalg.cholesky(gram + LOADING * torch.eye(gram.shape[1]))
        steered = cells @ _whiten(self.steering()[:, None], factors).mT / cells.shape[2]
        traces = torch.cat([steered, pooled - pooled.mean(1, keepdim=True)], 2)
        traces = torch.cat([traces, torch.cholesky_solve(traces, factor)], 2).mT
        variance = (traces**2).mean(2) + 1e-6
        gates = 2 * torch.sigmoid(self.gate(0.5 * variance.log()))
        x = (traces * variance.rsqrt()[..., None]).repeat(1, self.members, 1) * gates[..., None]
        x = self.first(x)
        for layer in self.layers:
            x = x + layer(torch.relu(x))
        return self.last(x)

    def export(self) -> model.Reach:
        def own(tensor: Tensor) -> Tensor:
            return tensor.unflatten(0, (self.members, -1))

        return model.Reach(
            steering=array(self.steering().transpose(0, 1)),
            gate_weight=array(own(self.gate.weight).mT),
            gate_bias=array(own(self.gate.bias)),
            first_weight=array(own(self.first.weight).permute(0, 3, 2, 1)),
            first_bias=array(own(self.first.bias)),
            weight=array(torch.stack([own(c.weight).permute(0, 3, 2, 1) for c in self.layers], 1)),
            bias=array(torch.stack([own(c.bias) for c in self.layers], 1)),
            last_weight=array(self.last.weight[..., 0]),
        )

    @classmethod
    def of(cls, given: model.Reach) -> "Reach":
        """The reverse of `export`."""
        reach = cls(given.members)
        load(reach.start, given.steering.swapaxes(0, 1))
        load(reach.gate.weight, given.gate_weight.swapaxes(1, 2))
        load(reach.gate.bias, given.gate_bias)
        load(reach.first.weight, given.first_weight.transpose(0, 3, 2, 1))
        load(reach.first.bias, given.first_bias)
        for k, layer in enumerate(reach.layers):
            load(layer.weight, given.weight[:, k].transpose(0, 3, 2, 1))
            load(layer.bias, given.bias[:, k])
        load(reach.last.weight, given.last_weight)
        return reach


def _first_steering() -> Tensor:
    """Blood, or the brightness that a codec leaves of it, in parts of the face and around it."""
    y, x = torch.meshgrid(*[torch.arange(-7.5, 8)] * 2, indexing="ij")
    face, brow = (torch.exp(-(((x / 6) ** 2 + ((y + up) / high) ** 2) ** 2)) for up, high in _PARTS)
    middle = torch.exp(-((x / 4) ** 2 + (y / 4) ** 2))
    blood, bright = torch.tensor([0.43, 1, 0.69]), torch.tensor([0.65, 0.85, 1])
    pairs = [
        (colour, part) for colour in (blood, bright) for part in (face, brow, middle, 1 - face)
    ]
    return torch.stack([colour[:, None] * part.flatten() for colour, part in pairs], 1)


_PARTS = ((0, 7), (3.5, 3.5))
