"""The native kernels. `pyphrm.reference` has the same functions in plain NumPy.

They release the GIL, and write into `out=` where it is given. The best instruction set that the CPU
has is chosen at import; the environment variable PYPHRM_ISA forces another.
"""

from typing import TYPE_CHECKING

from pyphrm import _lazy
from pyphrm._isa import isa

if TYPE_CHECKING:
    from pyphrm.kernels._desa import desa
    from pyphrm.kernels._face import fft_head, network_input, pulse_network, temporal_shift_block
    from pyphrm.kernels._frames import area_resize, frame_difference
    from pyphrm.kernels._morse import morse_scalogram
    from pyphrm.kernels._riesz import riesz_flow

_HOMES = {
    "area_resize": "_frames",
    "frame_difference": "_frames",
    "network_input": "_face",
    "temporal_shift_block": "_face",
    "pulse_network": "_face",
    "fft_head": "_face",
    "desa": "_desa",
    "riesz_flow": "_riesz",
    "morse_scalogram": "_morse",
}
__all__ = [
    "area_resize",
    "desa",
    "fft_head",
    "frame_difference",
    "isa",
    "morse_scalogram",
    "network_input",
    "pulse_network",
    "riesz_flow",
    "temporal_shift_block",
]
__getattr__, __dir__ = _lazy.exports(__name__, _HOMES)
