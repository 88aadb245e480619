"""Tables as apps export them and people save them again."""

import json
import unicodedata
import zipfile
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyphrm
from pyphrm.batch.inputs import find_clips
from pyphrm.resting import Settings
from pyphrm.sources.acceleration import read_acceleration
from pyphrm.sources.beats import read_beat_times
from pyphrm.sources.pulse import read_pulse
from pyphrm.sources.tables.table import read_table
from pyphrm.sources.trace import read_trace

START = datetime(2024, 3, 13, 1)
HOURS = [START + timedelta(hours=hour) for hour in range(20)]
HEALTH = "HKQuantityTypeIdentifier"


@pytest.fixture
def save(tmp_path):
    def save(header, rows=()):
        (path := tmp_path / "export.csv").write_text("\n".join([header, *rows]) + "\n")
        return path

    return save


def resting_bpm(path, **options):
    return pyphrm.resting_heart_rate(
        path, settings=Settings(bias_bpm=0), timezone="UTC", **options
    ).bpm


@pytest.mark.parametrize(
    ("header", "time"),
    [
        ("Zeit (s)", lambda i: f"{i / 50}"),
        ("Tiempo", lambda i: f"{i * 20}"),
        ("recorded", lambda i: f"{START + timedelta(seconds=i / 50):%F %T.%f}"),
        ("Date;Uhrzeit", lambda i: f"13.03.2024;{START + timedelta(seconds=i / 50):%T.%f}"),
        (  # Polar Sensor Logger: the phone gets the samples in bursts.
            "Phone timestamp;sensor timestamp [ns]",
            lambda i: f"2024-03-13T01:00:0{i // 25}.000;{763_000_000 * 10**9 + i * 20_000_000}",
        ),
    ],
)
def test_every_sensors_table_finds_the_same_times(save, header, time):
    path = save(f"{header};X;Y;Z;R;PPG", (f"{time(i)};{i};2;3;4;5" for i in range(50)))
    for times_s in (
        read_acceleration(path).times_s,
        read_trace(read_table(path))[1],
        read_pulse(read_table(path), None, timed=True)[1],
    ):
        assert_allclose(np.diff(times_s), 0.02, atol=1e-5)


@pytest.mark.parametrize(
    "content",
    [
        "beat,rr_ms\n1,800\n2,900\n3,800",
        "1\t800\n2\t900\n3\t800",
        "Phone timestamp;RR-interval [ms]\n01:00:01;800\n01:00:01;900\n01:00:03;800",
    ],
)
def test_a_column_that_counts_beats_is_not_their_time(save, content):
    assert_allclose(read_beat_times(save(content)), [0, 0.8, 1.7, 2.5])


def test_a_missing_interval_does_not_shift_the_later_beats(save):
    with pytest.raises(pyphrm.Error, match=r"line 3: .*later beats"):
        read_beat_times(save("n,rr\n1,900\n2,\n3,800\n4,850"))


def test_beat_intervals_are_not_taken_for_a_pulse_wave(save):
    with pytest.raises(pyphrm.Error, match="beat intervals"):
        pyphrm.heart_rate_variability(save("RR (ms)", ["800", "900"] * 400), fs=30)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Id,Time,Value", lambda t: f"2022484408,{t:%m/%d/%Y %I:%M:%S %p},60"),
        ("Phone timestamp;HR [bpm];HRV [ms];", lambda t: f"{t:%FT%T}.120;60"),
        ("timestamp,bpm,source", lambda t: f"{t:%FT%T}+00:00,60,awake"),
        ("Time,Heart Rate", lambda t: f'"{t:%b %d, %Y %I:%M}\u202f{t:%p}",60 bpm'),
        (
            "type,unit,creationDate,startDate,value",
            lambda t: (
                f"{HEALTH}StepCount,count,{START},{t} +0100,30\n"
                f"{HEALTH}HeartRate,count/min,{START},{t} +0100,60"
            ),
        ),
        ("Metric,Time,Value", lambda t: f"steps,{t},30\nheart_rate,{t},60"),
        ("// my log\n```json", lambda t: json.dumps({"time": str(t), "bpm": 60}) + ","),
        ('{"device": "strap"}', lambda t: json.dumps({"Time": str(t), "BPM": "60"})),
    ],
)
def test_only_the_heart_rates_of_an_export_are_read(save, header, row):
    assert resting_bpm(save(header, map(row, HOURS))) == 60


def test_a_json_list_may_stand_in_a_code_fence(save):
    readings = json.dumps([{"time": str(t), "bpm": 60} for t in HOURS], indent=1)
    assert resting_bpm(save(f"```json\n{readings}\n```")) == 60


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,bpm\n1.71029E+12,60\n1.7103E+12,61", "line 2: .*spreadsheet has rounded"),
        (f"type,startDate,value\n{HEALTH}StepCount,{START},30", "is not the heart rate"),
        (  # Polar Flow counts the time from the start of a workout.
            "Name,Sport,Date,Start time\nAnn,RUNNING,13-03-2024,08:00:00\n"
            "Sample rate,Time,HR (bpm),Speed (km/h),\n1,00:00:00,85,,\n" + ",00:00:01,86,,\n" * 30,
            "no column of dates with times",
        ),
    ],
)
def test_an_export_that_holds_no_usable_rates_says_so(save, content, message):
    with pytest.raises(pyphrm.Error, match=message):
        resting_bpm(save(content))


@pytest.mark.parametrize(("written", "asked"), [("Zoe\u0308", "Zoë"), ("'-ann", "-ann")])
def test_a_subject_is_found_however_the_name_is_stored(save, written, asked):
    rows = (f"{written},{t},60\nbob,{t},40" for t in HOURS)
    assert resting_bpm(save("subject,time,bpm", rows), subject=asked) == 60


@pytest.mark.parametrize(("on_disk", "listed"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_a_list_finds_its_files_however_accents_are_stored(save, tmp_path, on_disk, listed):
    (clip := tmp_path / unicodedata.normalize(on_disk, "Zoë.mp4")).touch()
    path = save(f"```\n{unicodedata.normalize(listed, 'Zoë.mp4')}\n```")
    (found,) = find_clips([str(path)], (".mp4",), None)
    assert clip.samefile(found.file)


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_zip_is_read_whichever_way_it_was_packed(tmp_path, method):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", method) as archive:
        archive.writestr("a.csv", "time,bpm\n" + "".join(f"{t},60\n" for t in HOURS) * 50)
    assert (resting_bpm(path), len(read_table(path))) == (60, 1000)
