"""A damaged file is read, or refused with pyphrm's own error. PYPHRM_FUZZ=100 tries 100× more."""

import contextlib
import gzip
import io
import json
import os
import random
import zipfile
from pathlib import Path

import pytest

import pyphrm
from pyphrm.batch.inputs import find_clips
from pyphrm.cli import _live_log as live_log
from pyphrm.models import face as face_model
from pyphrm.models import hand as hand_model
from pyphrm.sources.acceleration import read_acceleration
from pyphrm.sources.beats import read_beat_times
from pyphrm.sources.pulse import read_pulse
from pyphrm.sources.tables.table import read_table
from pyphrm.sources.trace import read_trace
from pyphrm.storage.rows import RowFormat

pytestmark = pytest.mark.filterwarnings("error", "ignore::pyphrm.InputWarning")

ROUNDS = 150 * int(os.environ.get("PYPHRM_FUZZ", "1"))
STORED = Path(__file__).parents[1] / "formats" / "0.1.0"
PIECES = [
    *(text.encode() for text in '",; \t\n\r#.-:/()[]{}<0019eZ\x00\x1f−²٣İſ\ufeff'),
    *(b"nan", b"null", b"[]", b"1e999", b"1e308", b"-1e308", b"9" * 30, b"9" * 5000, b"[" * 2000),
    *(b"PM", b"\\ud800", b"\\u0000", b"\xff", b"\xff\xff\xff\x7f", b"\x0c\0", b"\x0e\0"),
]
VALUES = [
    None,
    True,
    -1,
    0,
    1.5,
    2,
    1e308,
    10**400,
    float("nan"),
    "",
    "a\0",
    "\ud800",
    [],
    [[]],
    {},
]

SENSOR = b"time,x,y,z,R,ppg,rr\n" + b"".join(b"0.0%d,1.5,-2,3,4,5,800\n" % i for i in range(4))
TABLES = [
    SENSOR,
    SENSOR.replace(b",", b";").replace(b".", b","),
    SENSOR.replace(b"0.0", b"2024-03-13T20:15:00.").decode().encode("utf-16"),
    SENSOR.replace(b"0.0", b"23:59:59.").replace(b",", b" "),
    b"1710360900010\t1\t2\t3\n1710360900020\t2\t3\t4\n",
    b"800\n900\n850\n",
]
APPLE = (
    b'<HealthData><Record type="HKQuantityTypeIdentifierHeartRate" '
    b'startDate="2024-03-01 08:15:02 +0100" value="62"/>\n</HealthData>'
)
FITBIT = b'[{"dateTime": "05/19/15 14:00:05", "value": {"bpm": 54, "confidence": 3}}]'
DATED = [
    b"file,date,time,bpm,id\na.mp4,2024-01-01,10:00,60,a\nb.mp4,13 Mar 2024,8:15 PM,61,a\n",
    b"file;time;type;value\na.mp4;45364,84375;heart rate;60\nb.mp4;45365;steps;61\n",
    b"path\ttime\tbpm\na.mp4\t1710360900\t60\nb.mp4\t1710360901\t61\n",
]


def stored(*names):
    return [(STORED / name).read_bytes() for name in names]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return data.getvalue()


def zips(name, content):
    return [zipped({name: content}, method) for method in (0, 8, 12, 14)]


def damage(rng, data):
    """Of the bytes; or, so that it gets past the outer checks, of a member or a JSON value."""
    if data.startswith(b"PK") and rng.random() < 0.5:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([next(iter(files)), rng.choice(list(files))])
        reach = 140 if name.endswith(".npy") else None
        files[name] = damage(rng, files[name][:reach]) + (files[name][reach:] if reach else b"")
        return zipped(files, zipfile.ZIP_STORED)
    if data.startswith((b"{", b"[")) and rng.random() < 0.5:
        return json.dumps(
            damage_value(rng, json.JSONDecoder().raw_decode(data.decode())[0])
        ).encode()
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at, piece = rng.randrange(len(data) + 1), rng.choice([b"", *PIECES])
        data[at : at + rng.choice([0, len(piece), len(piece), 4])] = piece
    return bytes(data)


def damage_value(rng, value):
    if not isinstance(value, dict | list) or not value or rng.random() < 0.15:
        return rng.choice(VALUES)
    key = rng.choice(list(value)) if isinstance(value, dict) else rng.randrange(len(value))
    if rng.random() < 0.15:
        del value[key]
    else:
        value[key] = damage_value(rng, value[key])
    return value


def every_column(path):
    table = read_table(path)
    for name in table.names:
        with contextlib.suppress(pyphrm.Error):
            assert len(table.datetimes(name).wall_s) == len(table)
        assert len(table.seconds(name)) == len(table)


def resume(path):
    first = (STORED / "batch.csv").read_text().partition("\n")[0].split(",")
    RowFormat(first, path.suffix == ".jsonl").resume(str(path), lambda row: not row["error"])


CASES = {
    "table.csv": (every_column, TABLES),
    "table.zip": (every_column, zips("a.csv", SENSOR)),
    "motion.csv": (read_acceleration, TABLES),
    "trace.csv": (lambda path: read_trace(read_table(path)), TABLES),
    "pulse.csv": (lambda path: read_pulse(read_table(path), None, timed=True), TABLES),
    "beats.csv": (read_beat_times, TABLES),
    "manifest.csv": (lambda path: list(find_clips([str(path)], (".mp4",), None)), DATED),
    "rates.csv": (pyphrm.resting_heart_rate, [*DATED, *stored("live.csv", "batch.csv")]),
    "rates.json": (pyphrm.resting_heart_rate, [FITBIT, *stored("live.jsonl", "batch.jsonl")]),
    "export.xml": (pyphrm.resting_heart_rate, [APPLE]),
    "export.zip": (pyphrm.resting_heart_rate, zips("export.xml", APPLE)),
    "state.json": (lambda path: pyphrm.resting_heart_rate([], state=path), stored("state.json")),
    "log.csv": (live_log.append, stored("live.csv")),
    "rows.csv": (resume, stored("batch.csv")),
    "rows.jsonl": (resume, stored("batch.jsonl")),
    "face.npz": (face_model.load_model, stored("face.npz")),
    "hand.npz": (hand_model.load_model, list(map(gzip.decompress, stored("hand.npz.gz")))),
}


@pytest.mark.parametrize("name", CASES)
def test_only_pyphrms_errors_come_out_and_a_refused_file_is_unchanged(tmp_path, name):
    (read, samples), path, refused = CASES[name], tmp_path / name, 0
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        path.write_bytes(data := damage(rng, rng.choice(samples)))
        try:
            read(path)
        except pyphrm.Error:
            assert path.read_bytes() == data, seed
            refused += 1
        except Exception as error:
            raise AssertionError(f"seed {seed}: {data[:400]!r}") from error
    assert 0 < refused < ROUNDS


def test_a_setting_too_large_for_a_float_is_refused():
    with pytest.raises(pyphrm.Error, match="percentile must be"):
        pyphrm.resting.Settings(percentile=10**400)
