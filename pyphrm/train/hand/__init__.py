"""Trains the accelerometer model on simulated recordings, and fits it to one person."""
