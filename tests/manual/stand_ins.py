"""Simulated files and variables, under the names that the manual's examples use."""

import datetime
import functools
import zipfile

import numpy as np
from faces import FINE, simulated

from pyphrm.simulate import beats, days
from pyphrm.simulate.breathing import torso_frames
from pyphrm.simulate.codec import Codec, write_video
from pyphrm.simulate.fingertip import fingertip_frames, fingertip_trace
from pyphrm.simulate.motion import motion_recording
from pyphrm.simulate.portrait import mottle

T = np.arange(900) / 30
FIRST_DAY = datetime.datetime(2026, 3, 2)
rng = functools.partial(np.random.default_rng, 0)


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def face(path):
    frames, _ = simulated.__wrapped__(seconds=30, noise_levels=0.7, pulse_depth=0.01)
    write_video(path, frames, 30, Codec("libx264", "yuv444p", {"qp": "0", "preset": "ultrafast"}))


def people(path):
    looks = ({"bpm": 66, "seed": 1, "monk": 2}, {"bpm": 102, "seed": 2, "monk": 6})
    faces = [simulated(**look, pulse_depth=0.01)[0] for look in looks]
    write_video(path, np.concatenate(faces, axis=2), 30, FINE)


def chest(path):
    cloth = np.dstack([120 + 25 * mottle(rng(), (480, 640), 30, 40)] * 3)
    lifts_px = np.sin(np.arange(120) * 2 * np.pi / 32)
    write_video(path, torso_frames(rng(), cloth, (220, 140, 300, 200), lifts_px.round(1)), 8, FINE)


def finger(path):
    write_video(path, fingertip_frames(rng(), fingertip_trace(rng(), T, 70), (48, 64)), 30, FINE)


def accelerometer(path):
    motion = motion_recording(0, place="chest", bpm=70, snr_db=20)
    with zipfile.ZipFile(path, "w") as archive:
        rows = np.c_[motion.times_s, motion.acceleration]
        archive.writestr("Accelerometer.csv", table("seconds_elapsed,x,y,z", rows))


def readings():
    moments = zip(*days.moments(rng(), days.resting_course(rng(), 14), 40), strict=True)
    return [(FIRST_DAY + datetime.timedelta(seconds=s), round(bpm, 1)) for s, bpm in moments]


def resting_rates():
    course = enumerate(days.resting_course(rng(), 14))
    return [(FIRST_DAY.date() + datetime.timedelta(day), bpm) for day, bpm in course]


def watch(path):
    record = '<Record type="HKQuantityTypeIdentifierHeartRate" startDate="{} +0100" value="{}"/>'
    with zipfile.ZipFile(path, "w") as archive:
        records = "\n".join(record.format(*reading) for reading in readings())
        archive.writestr("export.xml", f"<HealthData>\n{records}\n</HealthData>")


def csv(header, rows):
    return lambda path: path.write_text(table(header, rows()))


def pulse():
    t = np.arange(40 * 64) / 64
    return beats.pulse_train(rng(), beats.beat_times(rng(), 40, 70, 40), t)[:, None]


trace = csv("time,R,G,B", lambda: np.c_[T, fingertip_trace(rng(), T, 70, noise=0.02)])
FILES = {
    "face.mp4": face,
    "your-video.mp4": face,
    "people.mp4": people,
    "chest.mp4": chest,
    "sleeper.mp4": chest,
    "finger.mp4": finger,
    "trace.csv": trace,
    "PPG.csv": trace,
    "colours.csv": csv("R,G,B", lambda: fingertip_trace(rng(), T, 70)),
    "pulse.csv": csv("pulse", pulse),
    "readings.csv": csv("time,bpm", readings),
    "today.csv": csv("time,bpm", readings),
    "reference.csv": csv("date,bpm", resting_rates),
    "export.zip": accelerometer,
}
ON_A_PAGE = {"resting.md": {"export.zip": watch}}
VARIABLES = {
    "camera": lambda: zip(simulated()[0], T, strict=False),
    "frames": lambda: rng().random((3, 480, 640), np.float32),
}
