"""One resting heart rate a day from many readings (PHRM; Liao et al.)."""

from pyphrm.resting.refit import fit
from pyphrm.resting.settings import Settings

__all__ = ["Settings", "fit"]
