"""Frames with rising times, from files, arrays and cameras."""
