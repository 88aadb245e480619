"""Writes a small sample of every stored format, from simulated data.

A release that changes a format adds a folder of its own: `python tests/formats/samples.py FOLDER`.
The samples of earlier releases are never written again.
"""

import contextlib
import dataclasses
import gzip
import importlib.util
import io
import json
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

import pyphrm
from pyphrm.catalogue import all_kernels
from pyphrm.cli import main
from pyphrm.models.face import Block, FaceModel, Member, Reach
from pyphrm.models.face import load_model as shipped_face_model
from pyphrm.models.hand import HandModel, load_model
from pyphrm.simulate import beats, breathing
from pyphrm.simulate.codec import Codec, write_video
from pyphrm.simulate.face import FaceClip, Scene
from pyphrm.simulate.fingertip import fingertip_trace
from pyphrm.simulate.motion import motion_recording
from pyphrm.simulate.portrait import mottle

STUDY = "/study"
"""Stands for the folder of the recordings in the samples."""
BOX = "24,20,80,104"


def ramp(*shape):
    """Weights that differ from their neighbours, and yet pack to next to nothing."""
    return np.float32((np.arange(np.prod(shape)) % 7 - 2.5) / 64).reshape(shape)


def small_face_model():
    blocks = (
        Block(ramp(3, 3, 3, 4), ramp(4), 1 + ramp(4), -ramp(4), 2),
        Block(ramp(3, 3, 4, 8), ramp(8), 1 + ramp(8), -ramp(8), 1),
    )
    members = (Member(blocks, ramp(8), 0.25), Member(blocks, -ramp(8), -0.5))
    return FaceModel(members, -4.5, {"data": "none"})


def small_face_model_2():
    """With all that version 2 added."""
    shapes = [(2, *part.shape[1:]) for part in shipped_face_model().members[0].reach[1:]]
    reach = Reach(ramp(8, 3, 256), *(ramp(*shape) for shape in shapes))
    network = Member(small_face_model().members[0].blocks, ramp(8, 8), 0.0, reach)
    read_out = ramp(len(shipped_face_model().general_read_out))
    return FaceModel((network,), -4.5, {"data": "none"}, read_out, -read_out)


def small_hand_model():
    arrays = {name: ramp(*array.shape) for name, array in load_model().arrays.items()}
    return HandModel({**arrays, "norm_variance": 1 + arrays["norm_variance"]}, {"data": "none"})


def run(*words):
    out = io.TextIOWrapper(io.BytesIO(), write_through=True)
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()) as err:
        assert main([str(word) for word in words]) == 0, err.getvalue()
    return out.buffer.getvalue().decode()


def write_recordings(study):
    def table(name, header, *columns):
        np.savetxt(study / name, np.column_stack(columns), "%.5f", ",", header=header, comments="")

    rng = np.random.default_rng(0)
    scene = Scene(bpm=66, seconds=9.2, fps=15, size=(144, 128), face_px=80, pulse_depth=0.008)
    write_video(study / "face.mp4", FaceClip(scene), scene.fps, Codec(options={"crf": "8"}))
    t = np.arange(70 * 30) / 30
    table("pulse.csv", "time,ppg", t, beats.pulse_train(rng, beats.beat_times(rng, 70, 66, 40), t))
    table("finger.csv", "time,R,G,B", t[:360], fingertip_trace(rng, t[:360], 72))
    chest = motion_recording(1, place="chest", bpm=72, snr_db=12, duration_s=12)
    table("chest.csv", "time,x,y,z", chest.times_s, chest.acceleration)
    hours = (f"2024-03-0{d} {h}:00 +01:00,{60 + d + h % 5}\n" for d in (1, 3) for h in range(24))
    (study / "rates.csv").write_text("time,bpm\n" + "".join(hours))
    (study / "clips.csv").write_text(
        "file,time,subject\nface.mp4,2024-03-01 08:15:02 +01:00,=ann\nlost.mp4,,=ann\n"
    )
    scored = (f"p{i % 12},{60 + 3 * i},{61 + 3 * i + i % 5},{1 + i % 2 * 8}\n" for i in range(24))
    (study / "scored.csv").write_text("participant,bpm,estimate,monk\n" + "".join(scored))


def breathing_result():
    rng, t, chest = np.random.default_rng(0), np.arange(310) / 10, (8, 12, 48, 30)
    grey = 120 + 25 * mottle(rng, (48, 64), 5, 7) + 12 * mottle(rng, (48, 64), 15, 20)
    lifts_px = breathing.chest_height(rng, 4.0 * np.arange(-1, 12), t)
    frames = np.array(list(breathing.torso_frames(rng, np.dstack([grey] * 3), chest, lifts_px)))
    return pyphrm.respiratory_rate(frames, fps=10, box=chest)


def smallest_cases():
    """Each kernel with only its smallest case of 20 values or more."""

    def size(case):
        count = sum(argument.size for argument in case.arguments if hasattr(argument, "size"))
        return count if count >= 20 else np.inf

    def cut(kernel):
        return dataclasses.replace(kernel, cases=lambda rng: [min(kernel.cases(rng), key=size)])

    return [cut(kernel) for kernel in all_kernels()]


def write_samples(out, study):
    write_recordings(study)
    face = (study / "face.mp4", "--box", BOX)
    printed = {
        "hr.json": run("hr", *face, "--json"),
        "hrv.json": run("hrv", study / "pulse.csv", "--json", "--intervals", out / "intervals.csv"),
        "rr.json": json.dumps(breathing_result().to_dict()) + "\n",
        "finger.json": run("finger", study / "finger.csv", "--json"),
        "hand.json": run("hand", study / "chest.csv", "--json"),
        "rhr.json": run("rhr", study / "rates.csv", "--json", "--state", out / "state.json"),
        "evaluate.json": run("evaluate", study / "scored.csv", "--json"),
        "bench.json": run("bench", "fft_head", "--seconds", 0.01, "--json"),
        "batch.csv": run("batch", study / "clips.csv", "--box", BOX, "-j", 1),
        "batch.jsonl": run("batch", study / "clips.csv", "--box", BOX, "-j", 1, "--json"),
    }
    with mock.patch("time.sleep"):
        printed["live.jsonl"] = run("live", *face, "--json", "--log", out / "live.csv")
    for name, text in printed.items():
        (out / name).write_text(text.replace(str(study), STUDY))
    run("hrv", study / "pulse.csv", "--intervals", out / "intervals.txt")
    run("hr", *face, "--wave", out / "wave.csv", "--windows", out / "windows.csv")

    small_face_model().save(out / "face.npz")
    run("export", "face-weights", out / "face.bin", "--model", out / "face.npz")
    if importlib.util.find_spec("onnx"):
        run("export", "face-onnx", out / "face.onnx", "--model", out / "face.npz")
    small_hand_model().save(study / "hand.npz")  # Its shapes are fixed, at 1 MB.
    (out / "hand.npz.gz").write_bytes(gzip.compress((study / "hand.npz").read_bytes(), mtime=0))
    with mock.patch("pyphrm.export.vectors.all_kernels", smallest_cases):
        run("export", "vectors", out / "vectors.zip")


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir()
    with tempfile.TemporaryDirectory() as recordings:
        write_samples(folder, Path(recordings).resolve())
