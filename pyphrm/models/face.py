"""The weights of an ensemble of PHRM networks, with the gate that was calibrated for them."""

import functools
import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from pyphrm import _core
from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.storage.model_file import damaged, read_model, write_model

SHIPPED = Path(__file__).parent / "face.npz"
_KIND = "face"
_BLOCK_ARRAYS = ("weight", "bias", "gain", "offset")
_MOST_MEMBERS, _MOST_BLOCKS, _MOST_FILTERS = 64, 14, 1024


class Block(NamedTuple):
    """The arguments of `temporal_shift_block`."""

    weight: Array
    bias: Array
    gain: Array
    offset: Array
    stride: int


class Member(NamedTuple):
    blocks: tuple[Block, ...]
    out_weight: Array
    out_bias: float


@dataclass(frozen=True, eq=False)
class FaceModel:
    members: tuple[Member, ...]
    gate: float
    """The least confidence that is accepted."""
    provenance: dict[str, Any] = field(default_factory=dict)

    @functools.cached_property
    def packed(self) -> _core.Ensemble:
        return _core.Ensemble(self.members)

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
        header = {"gate": self.gate, "members": layout, "provenance": self.provenance}
        write_model(path, _KIND, header, arrays)


def load_model(model: FaceModel | PathLike | None = None) -> FaceModel:
    """The shipped model, or the one in a file."""
    if model is None:
        return _shipped()
    if isinstance(model, FaceModel):
        return model
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"model must be the path of a model file, not {model!r}.")
    header, arrays = read_model(model, _KIND)
    try:
        members = tuple(
            _member(f"member{m}", layout, arrays) for m, layout in enumerate(header["members"])
        )
        loaded = FaceModel(members, float(header["gate"]), header.get("provenance", {}))
        if len(members) > _MOST_MEMBERS or not math.isfinite(loaded.gate):
            raise ValueError("too many members, or no gate")
        _ = loaded.packed  # packing checks the shapes
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise damaged(model, str(error).partition("\n")[0]) from error
    return loaded


def _member(name: str, layout: dict[str, Any], arrays: dict[str, Array]) -> Member:
    blocks = tuple(
        Block._make([*(arrays[f"{name}/block{b}/{part}"] for part in _BLOCK_ARRAYS), int(stride)])
        for b, stride in enumerate(layout["strides"])
    )
    if len(blocks) > _MOST_BLOCKS or any(block.bias.size > _MOST_FILTERS for block in blocks):
        raise ValueError(f"more than {_MOST_BLOCKS} blocks or {_MOST_FILTERS} filters")
    return Member(blocks, arrays[f"{name}/out_weight"], float(layout["out_bias"]))


@functools.cache
def _shipped() -> FaceModel:
    return load_model(SHIPPED)
