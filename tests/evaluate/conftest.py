import json

import numpy as np
import pytest

from pyphrm.simulate.codec import Codec, write_video


class Maker:
    """Small recordings of a known rate. The skin fills the frame, so they need `box="full"`."""

    def __init__(self, folder):
        self.folder = folder

    def pulse(self, bpm, fs, seconds=17):
        return np.sin(2 * np.pi * bpm / 60 * np.arange(round(seconds * fs)) / fs)

    def frames(self, bpm, fps, seconds=17):
        colours = [200, 150, 120] + self.pulse(bpm, fps, seconds)[:, None] * [1.3, 3, 2]
        noise = np.random.default_rng(0).normal(0, 1, (len(colours), 32, 40, 3))
        return (colours[:, None, None] + noise).astype(np.uint8)

    def path(self, name):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def video(self, name, bpm, fps=15, seconds=17):
        write_video(self.path(name), self.frames(bpm, fps, seconds), fps, Codec("ffv1", "bgr0", {}))

    def table(self, name, header, rows):
        lines = [header, *(",".join(map(str, np.atleast_1d(row))) for row in rows)]
        self.path(name).write_text("\n".join(filter(None, lines)) + "\n")
        return self.path(name)

    def ubfc(self, name, bpm):
        self.video(f"{name}/vid.mkv", bpm)
        pulse = self.pulse(bpm, 15)
        # As in the real files, the second and third rows are not to be trusted.
        rows = [pulse, np.full(len(pulse), 127), np.linspace(0, 25, len(pulse))]
        np.savetxt(self.path(f"{name}/ground_truth.txt"), rows, "%15.7e")


@pytest.fixture
def make(tmp_path):
    return Maker(tmp_path)


@pytest.fixture
def evaluated(command):
    """The JSON of `pyphrm evaluate ...`, which must succeed."""

    def run(*words):
        status, out, err = command("evaluate", *words, "--json", "--jobs", 1)
        assert status == 0, err
        return json.loads(out)

    return run
