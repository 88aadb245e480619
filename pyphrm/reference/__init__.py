"""The kernels in plain NumPy, with the same signatures: their readable definition.

They are there to be read and compared with. No measurement ever falls back on them.
"""

from typing import TYPE_CHECKING

from pyphrm import _lazy
from pyphrm.kernels import _HOMES

if TYPE_CHECKING:
    from pyphrm.reference._desa import desa
    from pyphrm.reference._face import fft_head, network_input, pulse_network, temporal_shift_block
    from pyphrm.reference._frames import area_resize, frame_difference
    from pyphrm.reference._morse import morse_scalogram
    from pyphrm.reference._riesz import riesz_flow

__all__ = [
    "area_resize",
    "desa",
    "fft_head",
    "frame_difference",
    "morse_scalogram",
    "network_input",
    "pulse_network",
    "riesz_flow",
    "temporal_shift_block",
]
__getattr__, __dir__ = _lazy.exports(__name__, _HOMES)
