"""Why a recording shows no fingertip to measure."""

NO_FINGER = "no finger on the lens: cover the whole lens with a fingertip"
GAP = "frames are missing: record again, with no other app busy"
MOVING = "finger moving: the light swings more than a pulse can; keep the finger still"
