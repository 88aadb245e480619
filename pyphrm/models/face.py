"""The weights of an ensemble of PHRM networks, with the read-out that judges their waves."""

import functools
import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyphrm import _core
from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.storage.model_file import damaged, read_model, write_model

SHIPPED = Path(__file__).parent / "face.npz"
NO_GATE = -5.0
"""Below the confidence of a flat distribution."""
_KIND, _NEWEST_VERSION = "face", 2
_READ_OUTS = ("read_out", "general_read_out")
_BLOCK_ARRAYS = ("weight", "bias", "gain", "offset")
_REACH_SHAPES = ((32, 32), (32,), (3, 32, 16), (16,), (5, 3, 16, 16), (5, 16), (16,))
MOST_MEMBERS, _MOST_BLOCKS, _MOST_FILTERS = 64, 14, 1024


class Block(NamedTuple):
    """The arguments of `temporal_shift_block`."""

    weight: Array
    bias: Array
    gain: Array
    offset: Array
    stride: int


class Reach(NamedTuple):
    """The layers after the blocks: see pyphrm/reference/_reach.py.

    All but the steering start with an axis of members.
    """

    steering: Array
    gate_weight: Array
    gate_bias: Array
    first_weight: Array
    first_bias: Array
    weight: Array
    bias: Array
    last_weight: Array

    @property
    def members(self) -> int:
        return len(self.last_weight)

    @property
    def flat(self) -> Array:
        """All but the steering, a row a member, in the order of csrc/core/reach.h."""
        layers = [each for k in range(5) for each in (self.weight[:, k], self.bias[:, k])]
        parts = (*self[1:5], *layers, self.last_weight)
        return np.hstack([part.reshape(self.members, -1) for part in parts])

    def of_members(self, chosen: list[int]) -> "Reach":
        return Reach(self.steering, *(each[chosen] for each in self[1:]))


class Member(NamedTuple):
    """One network. With a reach, its blocks serve several members of the ensemble."""

    blocks: tuple[Block, ...]
    out_weight: Array
    """(channels,), or with a reach (channels, traces)."""
    out_bias: float
    reach: Reach | None = None

    @property
    def waves(self) -> int:
        return self.reach.members if self.reach else 1

    @property
    def trace_weights(self) -> Array:
        """(traces, channels)."""
        return np.atleast_2d(self.out_weight.T)


@dataclass(frozen=True, eq=False)
class FaceModel:
    members: tuple[Member, ...]
    gate: float = NO_GATE
    """The least confidence that is accepted."""
    provenance: dict[str, Any] = field(default_factory=dict)
    read_out: Array | None = None
    """As csrc/face/read_out.h lays it out. Without one, the core's general read-out judges."""
    general_read_out: Array | None = None
    """For other methods' waves. That of the shipped model is built into the core."""

    @property
    def waves(self) -> int:
        """How many it gives for a clip."""
        return sum(member.waves for member in self.members)

    @property
    def format_version(self) -> int:
        """The oldest that can hold it."""
        plain = self.read_out is None and self.general_read_out is None
        return 1 if plain and not self.members[0].reach else 2

    @functools.cached_property
    def packed(self) -> _core.Model:
        networks = [
            (m.blocks, m.trace_weights, m.out_bias, m.reach and (m.reach.steering, m.reach.flat))
            for m in self.members
        ]
        return _core.Model(networks, self.gate, [] if self.read_out is None else self.read_out)

    def save(self, path: PathLike) -> None:
        arrays, layout = {}, []
        for m, member in enumerate(self.members):
            layout.append(
                {"strides": [b.stride for b in member.blocks], "out_bias": member.out_bias}
            )
            arrays[f"member{m}/out_weight"] = member.out_weight
            for b, block in enumerate(member.blocks):
                arrays |= {
                    f"member{m}/block{b}/{name}": getattr(block, name) for name in _BLOCK_ARRAYS
                }
            if member.reach:
                arrays |= {f"member{m}/reach/{k}": v for k, v in member.reach._asdict().items()}
        arrays |= {name: found for name in _READ_OUTS if (found := getattr(self, name)) is not None}
        header = {"gate": self.gate, "members": layout, "provenance": self.provenance}
        write_model(path, _KIND, header, arrays, self.format_version)


def load_model(model: FaceModel | PathLike | None = None) -> FaceModel:
    """The shipped model, or the one in a file."""
    if model is None:
        return _shipped()
    if isinstance(model, FaceModel):
        return model
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"model must be the path of a model file, not {model!r}.")
    header, arrays = read_model(model, _KIND, _NEWEST_VERSION)
    try:
        members = tuple(
            _member(f"member{m}", layout, arrays) for m, layout in enumerate(header["members"])
        )
        read_outs = [arrays.get(name) for name in _READ_OUTS]
        given = (each for each in read_outs if each is not None)
        if not all(each.ndim == 1 and _core.is_read_out_size(each.size) for each in given):
            raise ValueError("a read-out of the wrong size")
        loaded = FaceModel(members, float(header["gate"]), header.get("provenance", {}), *read_outs)
        if loaded.waves > MOST_MEMBERS or not math.isfinite(loaded.gate):
            raise ValueError("too many members, or no gate")
        _ = loaded.packed  # packing checks the shapes
    except (IndexError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise damaged(model, str(error).partition("\n")[0]) from error
    return loaded


def _member(name: str, layout: dict[str, Any], arrays: dict[str, Array]) -> Member:
    blocks = tuple(
        Block._make([*(arrays[f"{name}/block{b}/{part}"] for part in _BLOCK_ARRAYS), int(stride)])
        for b, stride in enumerate(layout["strides"])
    )
    if len(blocks) > _MOST_BLOCKS or any(block.bias.size > _MOST_FILTERS for block in blocks):
        raise ValueError(f"more than {_MOST_BLOCKS} blocks or {_MOST_FILTERS} filters")
    reach = None
    if f"{name}/reach/steering" in arrays:
        reach = Reach._make(arrays[f"{name}/reach/{part}"] for part in Reach._fields)
        if [part.shape for part in reach[1:]] != [(reach.members, *s) for s in _REACH_SHAPES]:
            raise ValueError("a reach of the wrong shape")
    return Member(blocks, arrays[f"{name}/out_weight"], float(layout["out_bias"]), reach)


@functools.cache
def _shipped() -> FaceModel:
    return load_model(SHIPPED)
