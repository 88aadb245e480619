"""Face videos for tests, each made once."""

import csv
import functools
import itertools

import av
import numpy as np
from recordings import recording

from pyphrm.simulate.codec import Codec
from pyphrm.simulate.face import FaceClip, Scene

FINE = Codec(options={"crf": "8", "preset": "ultrafast"})


@functools.cache
def simulated(bpm=84, seconds=10, **scene):
    """Read-only frames at 30 fps, and the face's box."""
    scene = {"size": (160, 200), "face_px": 90, "variability": 0.005, **scene}
    clip = FaceClip(Scene(bpm=bpm, seconds=seconds, **scene))
    frames = np.array(list(clip))
    frames.flags.writeable = False
    return frames, clip.box


@functools.cache
def real(subject, seconds=12):
    """The middle of a UBFC video's first frames, and their rate."""
    with av.open(recording(f"ubfc/{subject}/vid.mp4")) as container:
        fps = float(container.streams.video[0].average_rate)
        frames = itertools.islice(container.decode(video=0), round(seconds * fps))
        frames = np.array([f.to_ndarray(format="rgb24")[100:400, 200:500] for f in frames])
    frames.flags.writeable = False
    return frames, fps


def first_rate(subject):
    """The finger's pulse rate over a UBFC video's first 8 s."""
    with open(recording("ubfc/windows.csv")) as file:
        return next(float(bpm) for *key, bpm in csv.reader(file) if key == [subject, "0"])
