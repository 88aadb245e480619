"""The face model as the flat file that the C library reads (csrc/face/model.cpp).

All is little-endian, and int32 or float32. What is in brackets came with version 2.

- "PYPHRMFW"; the version, the number of networks, and that of their blocks; the gate.
- [The general read-out and then the model's own: each a count, which may be 0, and its weights.]
- For each network: [how many members its reach has, or 0]. For each of its blocks: filters and
  stride; weight, bias, gain and offset. Then the output weights, trace by trace, and their bias.
  [With a reach, its steering and then each member's weights.]
"""

import struct

import numpy as np
from numpy.typing import ArrayLike

from pyphrm._typing import PathLike
from pyphrm.models.face import FaceModel, load_model


def face_weights(model: FaceModel | PathLike | None = None) -> bytes:
    model = load_model(model)
    version, blocks = model.format_version, len(model.members[0].blocks)
    parts = [struct.pack("<8s3if", b"PYPHRMFW", version, len(model.members), blocks, model.gate)]
    for read_out in (model.general_read_out, model.read_out) if version > 1 else ():
        weights = _floats([] if read_out is None else read_out)
        parts += [struct.pack("<i", len(weights) // 4), weights]
    for member in model.members:
        if version > 1:
            parts.append(struct.pack("<i", member.reach.members if member.reach else 0))
        for block in member.blocks:
            parts.append(struct.pack("<2i", len(block.bias), block.stride))
            parts += map(_floats, block[:4])
        parts += [_floats(member.trace_weights), _floats(member.out_bias)]
        if member.reach:
            parts += map(_floats, (member.reach.steering, member.reach.flat))
    return b"".join(parts)


def _floats(values: ArrayLike) -> bytes:
    return np.asarray(values, "<f4").tobytes()
