"""Everyone in a video, and all their vitals, from one pass over it."""
