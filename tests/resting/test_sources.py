import json
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import pyphrm
from pyphrm import resting_heart_rate
from pyphrm.resting import Settings
from pyphrm.sources.apps import apple

BERLIN = ZoneInfo("Europe/Berlin")
# Every half hour of three days; on the second, the clocks go back.
START = datetime(2024, 10, 26, tzinfo=BERLIN).astimezone(UTC)
TIMES = [(START + timedelta(minutes=30 * i)).astimezone(BERLIN) for i in range(146)]
READINGS = [(time, 40 + time.day + i % 7) for i, time in enumerate(TIMES)]
EXPECTED = [("2024-10-26", 48, 66), ("2024-10-27", 50, 67), ("2024-10-28", 48, 68)]


def summary(source, **options):
    days = resting_heart_rate(source, settings=Settings(bias_bpm=0), **options).days
    return [(str(day.date), day.readings, day.measured_bpm) for day in days]


def write(path, header, line):
    path.write_text("\n".join([header, *(line(time, bpm) for time, bpm in READINGS)]) + "\n")
    return path


def fitbit_files():
    files = {"resting_heart_rate-2024-10-26.json": '[{"dateTime": "", "value": {"value": 0}}]'}
    for day in (26, 27, 28):
        entries = [
            {"dateTime": f"{t.astimezone(UTC):%m/%d/%y %H:%M:%S}", "value": value}
            for t, bpm in READINGS
            for value in ({"bpm": bpm, "confidence": 2}, {"bpm": 30, "confidence": 0})
            if t.day == day
        ]
        files[f"heart_rate-2024-10-{day}.json"] = json.dumps(entries, indent=2)
    return files


def apple_xml():
    kind = 'type="HKQuantityTypeIdentifierHeartRate'
    records = (
        f' <Record {kind}" device="&lt;&lt;HKDevice&gt;" creationDate="2025-01-01 00:00:00 +0100" '
        f'startDate="{t:%F %T %z}" value="{bpm}">\n  <MetadataEntry key="k" value="0"/>\n </Record>'
        f'<Record {kind}VariabilitySDNN" startDate="{t:%F %T %z}" value="31"/>\n'
        f'<WorkoutStatistics {kind}" startDate="{t:%F %T %z}" value="32"/>\n'
        for t, bpm in READINGS
    )
    return f'<?xml version="1.0"?>\n<HealthData locale="de">\n{"".join(records)}</HealthData>\n'


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"apple_health_export/{name}", content)
    return path


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("time,bpm,confidence,valid", lambda t, b: f"{t.isoformat()},{b},-2.1,true\n,30,-9,false"),
        ("Zeitpunkt;Herzfrequenz", lambda t, b: f"{t:%d.%m.%Y %H:%M %z};{b},0"),
        ("Date,Time,Heart Rate (bpm),steps", lambda t, b: f"{t:%m/%d/%Y,%I:%M %p %z},{b},3"),
        ("", lambda t, b: f"{t.isoformat()}\t{b}"),
        (
            "",
            lambda t, b: json.dumps({"time": t.isoformat(), "start_s": 1, "bpm": b, "valid": True}),
        ),
    ],
)
def test_times_with_an_offset_keep_their_own_day_anywhere(tmp_path, computer_zone, header, line):
    computer_zone("Asia/Tokyo")
    assert summary(write(tmp_path / "log", header, line)) == EXPECTED


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("timestamp,beats per minute", lambda t, b: f"{t.astimezone(UTC):%FT%T}Z,{b}"),
        ("Time (UTC),HR", lambda t, b: f"{t.astimezone(UTC):%F %T},{b}"),
        ("timestamp,value", lambda t, b: f"{t.timestamp() * 1000:.0f},{b}"),
    ],
)
def test_times_in_utc_go_to_the_named_zone_or_the_computers(tmp_path, computer_zone, header, line):
    path = write(tmp_path / "log.csv", header, line)
    computer_zone("Asia/Tokyo")
    assert summary(path, timezone="europe/berlin") == EXPECTED != summary(path)
    computer_zone("Europe/Berlin")
    assert summary(path) == EXPECTED


def test_bare_times_keep_their_date_and_match_the_same_readings_with_offsets(tmp_path):
    bare = write(tmp_path / "bare.csv", "time,bpm", lambda t, b: f"{t:%F %T},{b}")
    aware = write(tmp_path / "aware.csv", "time,bpm", lambda t, b: f"{t.isoformat()},{b}")
    assert [day[::2] for day in summary(bare, timezone="-08:00")] == [e[::2] for e in EXPECTED]
    assert summary([bare, aware], timezone=BERLIN) == EXPECTED


def test_a_fitbit_export_is_read_as_a_folder_or_a_zip(tmp_path):
    for name, content in fitbit_files().items():
        (tmp_path / name).write_text(content)
    assert summary(tmp_path, timezone=BERLIN) == EXPECTED
    assert summary(zipped(tmp_path / "takeout.zip", fitbit_files()), timezone=BERLIN) == EXPECTED


def test_an_apple_export_gives_only_its_heart_rates_wherever_pieces_end(tmp_path, monkeypatch):
    monkeypatch.setattr(apple, "_PIECE_BYTES", 997)
    files = {"Export.xml": apple_xml(), "export_cda.xml": "<ClinicalDocument/>"}
    assert summary(zipped(tmp_path / "export.zip", files)) == EXPECTED


@pytest.mark.parametrize("name", ["export.xml", "live.jsonl"])
def test_a_file_that_is_cut_off_is_used_with_a_warning(tmp_path, name):
    lines = (json.dumps({"time": t.isoformat(), "bpm": bpm}) + "\n" for t, bpm in READINGS)
    content = apple_xml()[:-9] if name == "export.xml" else "".join(lines) + '{"time": "20'
    (tmp_path / name).write_text(content)
    with pytest.warns(pyphrm.InputWarning, match="cut off"):
        assert summary(tmp_path / name) == EXPECTED


def test_a_table_of_several_people_needs_a_subject(tmp_path):
    path = write(tmp_path / "study.csv", "subject,time,bpm", lambda t, b: f"a,{t},{b}\nb,{t},30")
    assert summary(path, subject="a") == EXPECTED
    with pytest.raises(pyphrm.Error, match=r"several people.*\(a, b\)"):
        summary(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,bpm\n01/02/2024 10:00,60\n", "line 2.*--day-first"),
        ("time,bpm\n1,60\n2,61\n", "no column of dates"),
        ("date,bpm\n2024-01-01,60\n", "no column of dates with times"),
        ("time,brpm\n2024-01-01 10:00,30\n", "no column of heart rates"),
        ("time,bpm,valid\n2024-01-01 10:00,60,maybe\n", "line 2: 'maybe'"),
        ('{"time": "2024-01-01 10:00", "bpm": 60}\n{oops\n{}\n', "line 2: this is not JSON"),
    ],
)
def test_a_table_that_cannot_be_used_says_why(tmp_path, content, message):
    (tmp_path / "log").write_text(content)
    with pytest.raises(pyphrm.Error, match=message):
        resting_heart_rate(tmp_path / "log")
