"""The face model as the flat file that the C library reads (csrc/api/network.cpp).

All little-endian: "PYPHRMFW"; int32 version, members and blocks; float32 gate. Then for each member
and block: int32 filters and stride; float32 weight, bias, gain and offset. After each member's
blocks: float32 output weights and bias.
"""

import struct

import numpy as np

from pyphrm._typing import PathLike
from pyphrm.models.face import FaceModel, load_model

FORMAT_VERSION = 1


def face_weights(model: FaceModel | PathLike | None = None) -> bytes:
    model = load_model(model)
    blocks = len(model.members[0].blocks)
    parts = [
        struct.pack("<8s3if", b"PYPHRMFW", FORMAT_VERSION, len(model.members), blocks, model.gate)
    ]
    for member in model.members:
        for block in member.blocks:
            parts.append(struct.pack("<2i", len(block.bias), block.stride))
            parts += [np.asarray(array, "<f4").tobytes() for array in block[:4]]
        parts.append(np.append(member.out_weight, member.out_bias).astype("<f4").tobytes())
    return b"".join(parts)
