"""Vital signs from a phone's sensors. pyphrm is not a medical device."""

from typing import TYPE_CHECKING

from pyphrm import _lazy
from pyphrm.errors import Error, InputWarning

if TYPE_CHECKING:
    from pyphrm import kernels, reference
    from pyphrm._paths import get_include, get_library
    from pyphrm.breathing.measure import respiratory_rate
    from pyphrm.checking import check
    from pyphrm.face.measure import heart_rate
    from pyphrm.fingertip.measure import fingertip_heart_rate
    from pyphrm.hand.measure import hand_heart_rate
    from pyphrm.hrv.measure import heart_rate_variability
    from pyphrm.monitor import Monitor
    from pyphrm.people.measure import vitals
    from pyphrm.resting.measure import resting_heart_rate

__version__ = "0.1.0"
__all__ = [
    "Error",
    "InputWarning",
    "Monitor",
    "check",
    "fingertip_heart_rate",
    "get_include",
    "get_library",
    "hand_heart_rate",
    "heart_rate",
    "heart_rate_variability",
    "kernels",
    "reference",
    "respiratory_rate",
    "resting_heart_rate",
    "vitals",
]

__getattr__, __dir__ = _lazy.exports(
    __name__,
    {
        "heart_rate": "face.measure",
        "heart_rate_variability": "hrv.measure",
        "respiratory_rate": "breathing.measure",
        "fingertip_heart_rate": "fingertip.measure",
        "hand_heart_rate": "hand.measure",
        "resting_heart_rate": "resting.measure",
        "vitals": "people.measure",
        "Monitor": "monitor",
        "check": "checking",
        "get_include": "_paths",
        "get_library": "_paths",
        "evaluate": "evaluate",
        "resting": "resting",
        "kernels": "kernels",
        "reference": "reference",
    },
)
