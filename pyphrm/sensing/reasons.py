"""Why a face gives no reading."""

from pyphrm import _core

BY_VERDICT: tuple[str | None, ...] = (None, *_core.VERDICTS[1:])
"""csrc/face/reading.h has the words, and the limits are beside it."""
_BY_CAUSE: dict[str, str] = {text.partition(":")[0]: text for text in _core.VERDICTS}

TOO_DARK = _BY_CAUSE["too dark"]
NO_FACE = _BY_CAUSE["no face"]
MOTION = _BY_CAUSE["too much motion"]
WEAK_SIGNAL = _BY_CAUSE["weak signal"]
NO_COLOUR = _BY_CAUSE["no colour"]
ANOTHER_FACE = _BY_CAUSE["another face"]
WRONG_TIMES = (_BY_CAUSE["times too far apart"], _BY_CAUSE["times stand still"])
FINGERTIP = "no face: this looks like a fingertip on the lens; use `pyphrm finger`"
