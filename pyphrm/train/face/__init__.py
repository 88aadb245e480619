"""Trains the face model: simulate clips, fit an ensemble, calibrate its gate."""
