"""Trains the face model: on simulated clips (`ensemble`), or on recordings (`search`)."""
