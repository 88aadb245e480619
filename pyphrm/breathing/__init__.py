"""Breathing rate from a video of the torso."""
