"""The constants of PHRM's head, shared by the kernel, its reference and the trainer."""

LOWEST_BPM = 40
RATE_BINS = 141
READ_OUT_BINS = 6
HEAD_GAIN = 16.0
"""The logit of a pure tone. On 8 s it makes the peak about 1 bpm wide."""
NETWORK_FLOOR = 1.0
"""The network's wave is not scaled up below this spread, so by staying small it says "no pulse"."""
