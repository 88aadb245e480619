"""The exports of makers' apps and devices."""
