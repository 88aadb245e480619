import zipfile

import numpy as np
import pytest

import pyphrm
from pyphrm.errors import InputError
from pyphrm.simulate.motion import GRAVITY, motion_recording
from pyphrm.sources.acceleration import read_acceleration
from pyphrm.sources.beats import read_beat_times

CHEST = motion_recording(1, place="chest", bpm=72, snr_db=12, duration_s=12)
T, XYZ = CHEST.times_s, CHEST.acceleration
LINEAR = XYZ - XYZ.mean(axis=0)
NOISE = np.random.default_rng(0).normal(size=XYZ.shape)


def table(header, *columns, separator=",", form="{:.6f}"):
    rows = (separator.join(map(form.format, row)) for row in np.column_stack(columns))
    return "\n".join([separator.join(header), *rows]) + "\n"


def phyphox(separator=",", name="Acceleration", time="Time", values=XYZ, unit="m/s^2"):
    names = [f"{time} (s)", *(f"{name} {a} ({unit})" for a in "xyz"), f"Absolute {name} ({unit})"]
    size = np.linalg.norm(values, axis=1)
    return table([f'"{n}"' for n in names], T, values, size, separator=separator, form="{:.9E}")


def sensor_logger(values=LINEAR):
    header = ["time", "seconds_elapsed", "z", "y", "x"]
    return table(header, 1.7e18 + T * 1e9, T, values[:, ::-1]).replace(".000000,", ",")


def physics_toolbox(clock):
    """A row for each event of either sensor."""
    rows = ["", "time,gFx,gFy,gFz,wx,wy,wz,"]
    for i, time_s in enumerate(T):
        for lag_s, turning in ((0, NOISE[i - 1]), (0.004, NOISE[i])):
            ms = round(1000 * (time_s + lag_s)) + 55_000
            stamp = f"14:{ms // 60_000:02}:{ms // 1000 % 60:02}:{ms % 1000:03}"
            cells = [f"{value:.5f}" for value in (*XYZ[i] / GRAVITY, *turning)]
            rows.append(",".join([stamp if clock else f"{time_s + lag_s:.3f}", *cells, ""]))
    return "\n".join(rows)


def write(path, content):
    if isinstance(content, str):
        path.write_text(content, "utf-8")
    else:
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in content.items():
                archive.writestr(name, text)
    return path


META = {"meta/device.csv": "property,value\nversion,1\n"}
GYROSCOPE = phyphox(name="Gyroscope", values=NOISE, unit="rad/s")
EXPORTS = {
    "phyphox": phyphox(),
    "phyphox tab": "\ufeff" + phyphox("\t", "Linear Acceleration", values=LINEAR).replace('"', ""),
    "phyphox decimal comma": phyphox(";").replace(".", ",").replace("-", "−"),
    "phyphox in French": phyphox(name="Accélération", time="Temps"),
    "phyphox zip": {"Raw Data.csv": phyphox(), **META},
    "phyphox zip of sensors": {"Gyroscope.csv": GYROSCOPE, "Accelerometer.csv": phyphox(), **META},
    "Sensor Logger": sensor_logger(),
    "Sensor Logger zip": {
        "walk/Annotation.csv": "",
        "walk/Gravity.csv": sensor_logger(NOISE),
        "walk/AccelerometerUncalibrated.csv": sensor_logger(NOISE),
        "walk/Accelerometer.csv": sensor_logger(),
    },
    "Physics Toolbox": physics_toolbox(clock=False),
    "Physics Toolbox clock": physics_toolbox(clock=True),
    "milliseconds": table(["Timestamp", "AccX", "AccY", "AccZ"], 1000 * T, XYZ),
    "nanoseconds": table(["t", "x_mg", "y_mg", "z_mg"], 1e9 * T + 5e12, LINEAR / GRAVITY * 1000),
    "beside a gyroscope": table(["t", "gx", "gy", "gz", "ax", "ay", "az"], T, NOISE, XYZ),
    "other names": table(["time", "side", "up", "out"], T, XYZ),
    "no header": table([], T, XYZ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_gives_the_same_rate(tmp_path, name):
    result = pyphrm.hand_heart_rate(write(tmp_path / "export", EXPORTS[name]))
    assert result.bpm == pytest.approx(pyphrm.hand_heart_rate(XYZ, fs=100).bpm, abs=0.5)
    assert result.duration_s == pytest.approx(12, abs=0.02)


def test_an_unpacked_zip_is_read_with_its_axes_in_order(tmp_path):
    write(tmp_path / "Gyroscope.csv", sensor_logger(NOISE))
    write(tmp_path / "Accelerometer.csv", sensor_logger())
    np.testing.assert_allclose(read_acceleration(tmp_path).values, LINEAR, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "unit"),
    [("phyphox", "m/s2"), ("Physics Toolbox", "g"), ("nanoseconds", "mg"), ("no header", None)],
)
def test_the_unit_comes_from_the_header(tmp_path, name, unit):
    assert read_acceleration(write(tmp_path / "export", EXPORTS[name])).unit == unit


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (GYROSCOPE, "no three axes of acceleration"),
        (table(["time", "R", "G", "B"], T, XYZ), "no three axes"),
        (table(["time", "x", "y", "total"], T, XYZ), "no three axes"),
        (table(["x", "y", "z"], XYZ), "has no times"),
        (table(["time", "x", "y", "z"], np.arange(len(T)), XYZ), "Name its unit"),
        ("time,x,y,z\n", "0.0 s long"),
        ({"Gyroscope.csv": GYROSCOPE, **META}, "no accelerometer table"),
        ({"a/Raw Data.csv": phyphox(), "b/Raw Data.csv": phyphox()}, "several recordings"),
        ({"accel 1.csv": phyphox(), "accel 2.csv": phyphox()}, "several recordings"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_wrong_file_names_its_cause(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        pyphrm.hand_heart_rate(write(tmp_path / "export", content))


@pytest.mark.parametrize(
    "text",
    [
        "0\n0.8\n1.7\n2.5\n",
        "beats_ms\n0\n800\n1700\n2500\n",
        "800\n900\n800\n",
        "n;RR (s)\n1;0,8\n2;0,9\n3;0,8\n",
    ],
)
def test_reference_beats_are_times_or_intervals(tmp_path, text):
    np.testing.assert_allclose(read_beat_times(write(tmp_path / "b.csv", text)), [0, 0.8, 1.7, 2.5])


def test_rates_are_not_taken_for_beats(tmp_path):
    with pytest.raises(InputError, match="no heartbeats"):
        read_beat_times(write(tmp_path / "b.csv", "71\n72\n70\n71\n"))
