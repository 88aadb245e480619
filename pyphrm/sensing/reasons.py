"""Why a face gives no reading."""

from pyphrm import _core

BY_VERDICT: tuple[str | None, ...] = (None, *_core.VERDICTS[1:])
"""csrc/core/reading.h has the words, and the limits are beside it."""
TOO_DARK, NO_FACE, _, MOTION = _core.VERDICTS[2:6]
FLICKER, NO_COLOUR = _core.VERDICTS[7:9]
WITH_A_FACE = (None, *BY_VERDICT[4:])

FACE_CHANGED = "face changed: keep one person in view"
ANOTHER_FACE = "another face: only the one seen longest is measured"
FINGERTIP = "no face: this looks like a fingertip on the lens; use `pyphrm finger`"
