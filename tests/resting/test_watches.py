"""Watches' exports, their own resting rates, nights, and the fit to a reference."""

import json
import zipfile
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np
import pytest
from recordings import recording

import pyphrm
from pyphrm import resting_heart_rate
from pyphrm.resting import Settings, fit
from pyphrm.sources.reading_sources import ReadingSources

TOKYO = timezone(timedelta(hours=9))
# From 07:00 to 19:00 in Tokyo, so that each day crosses midnight in UTC.
WAKING = [
    (datetime(2024, 3, day, 7, tzinfo=TOKYO) + timedelta(minutes=30 * i), 56 + day + i % 5)
    for day in (4, 5)
    for i in range(25)
]
SAMSUNG = "com.samsung.shealth.tracker.heart_rate.202403061200.csv"
FIRST = datetime(2024, 3, 1, tzinfo=UTC)
RESTING = 62 + 3 * np.sin(np.arange(20) / 3).round(1)


def measured(source, **options):
    days = resting_heart_rate(source, settings=Settings(bias_bpm=0), **options).days
    return [(day.date.day, day.readings, day.measured_bpm) for day in days]


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(f"export/{name}", content)
    return path


def samsung(prefix="com.samsung.health.heart_rate.", minutes=0, offset="UTC+0900"):
    names = (
        "tag_id",
        "count",
        "start_time",
        "end_time",
        "binning_data",
        "max",
        "time_offset",
        "heart_rate",
    )
    rows = ["com.samsung.shealth.tracker.heart_rate,6,3", ",".join(prefix + n for n in names)]
    for number, (time, bpm) in enumerate(WAKING):
        start, end = (time.astimezone(UTC) + timedelta(minutes=m) for m in (0, minutes))
        rows.append(
            f"21313,1,{start:%F %T}.000,{end:%F %T}.000,{number}.json,99.0,{offset},{bpm}.0,"
        )
    return "\ufeff" + "\n".join(rows)


def withings():
    rows = (f'{time.isoformat()},"[30,29]","[{bpm},{bpm}]"' for time, bpm in WAKING[::-1])
    return "start,duration,value\n" + "\n".join(rows)


@pytest.mark.parametrize(
    ("name", "content", "other", "count"),
    [
        (SAMSUNG, samsung(), "com.samsung.shealth.exercise.recovery_heart_rate.1.csv", 25),
        ("com.samsung.health.heart_rate.1.csv", samsung(""), "com.samsung.health.sleep.1.csv", 25),
        ("raw_hr_hr.csv", withings(), "raw_spo2_auto_spo2.csv", 50),
    ],
    ids=["Samsung", "older Samsung", "Withings"],
)
def test_an_export_is_read_alone_zipped_or_as_a_folder(tmp_path, name, content, other, count):
    files = {name: content, other: "time,value\n2024-03-04 10:00,30\n"}
    for each, text in files.items():
        (tmp_path / each).write_text(text, "utf-8")
    for source in (tmp_path / name, content.encode(), tmp_path, zipped(tmp_path / "a.zip", files)):
        assert measured(source) == [(4, count, 60), (5, count, 61)]


@pytest.mark.parametrize("name", [SAMSUNG, "raw_hr_hr.csv"])
def test_the_sample_exports_give_two_days_of_60(name):
    path = recording(f"exports/{name}")
    assert [day[::2] for day in measured(path)] == [(4, 60), (5, 60)]


def test_two_makers_exports_in_one_folder_are_joined(tmp_path):
    (tmp_path / SAMSUNG).write_text(samsung(), "utf-8")
    (tmp_path / "raw_hr_hr.csv").write_text(withings().replace("2024-03-04", "2024-03-06"))
    assert [day[0] for day in measured(tmp_path)] == [4, 5, 6]


def test_samsungs_minutes_replace_its_means_and_means_alone_are_warned_of(tmp_path):
    files = {SAMSUNG: samsung(minutes=29)}
    with pytest.warns(pyphrm.InputWarning, match="50 rows that are each the mean"):
        assert measured(zipped(tmp_path / "a.zip", files))[0] == (4, 25, 60)
    for number, (time, _) in enumerate(WAKING):
        minutes = [
            {"heart_rate": 50, "start_time": 1000 * time.timestamp() + ms} for ms in (0, 6e4)
        ]
        files[f"jsons/heart_rate/a/{number}.json"] = json.dumps(minutes)
    files["jsons/heart_rate/a/49.json"] = "[{"
    with pytest.warns(pyphrm.InputWarning, match="damaged; their means are used"):
        assert measured(zipped(tmp_path / "a.zip", files)) == [(4, 50, 50), (5, 49, 50)]


def test_each_of_withings_rates_comes_after_the_durations_before_it():
    rows = '2024-03-01T00:00:00Z,"[30,20,5]","[60,61,62]"\n2024-03-01T00:10:00Z,[9],[63]\n'
    read = ReadingSources().read(f"start,duration,value\n{rows}".encode()).local(UTC)
    assert list(read.time_s - FIRST.timestamp()) == [0, 30, 50, 600]
    assert list(read.bpm) == [60, 61, 62, 63]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("raw_spo2_auto_spo2.csv", withings(), "no heart rates. Give Withings' raw_hr_hr"),
        ("a.csv", withings().replace("[65,65]", "[65,6x]", 1), r"line 2: '\[65,6x\]'"),
        ("a.csv", withings().replace("[30,29]", "[30]"), "line 2.*another number of rates"),
        ("a.csv", samsung(offset="UTC+9900"), r"line 3: 'UTC\+9900'"),
    ],
    ids=range(4),
)
def test_a_faulty_export_names_its_fault(tmp_path, name, content, message):
    (tmp_path / name).write_text(content, "utf-8")
    with pytest.raises(pyphrm.Error, match=message):
        resting_heart_rate(tmp_path / name)


def worn(hours=range(24)):
    """Each half hour. Until 07:00 the heart sleeps, 7 bpm below its resting rate."""
    return [
        (FIRST + timedelta(day, hours=hour, minutes=minute), rest + (-7 if hour < 7 else hour))
        for day, rest in enumerate(RESTING.tolist())
        for hour in hours
        for minute in (0, 30)
    ]


def fitbit(table=False):
    rates = [{"dateTime": f"{t:%m/%d/%y %T}", "value": {"bpm": bpm}} for t, bpm in worn()]
    days = [(FIRST + timedelta(day), bpm) for day, bpm in enumerate([*RESTING.tolist(), 0])]
    own = [{"dateTime": f"{t:%m/%d/%y %T}", "value": {"value": bpm}} for t, bpm in days]
    files = {"heart_rate-2024-03-01.json": json.dumps(rates)}
    if table:
        rows = "".join(f"{t:%FT%T}Z,{bpm},App\n" for t, bpm in days)
        return files | {"daily_resting_heart_rate.csv": f"timestamp,beats per minute,by\n{rows}"}
    return files | {"resting_heart_rate-2024-03-01.json": json.dumps(own)}


def apple():
    record = '<Record type="HKQuantityTypeIdentifier{}" startDate="{}" endDate="{}" value="{}"/>'
    rows = [record.format("HeartRate", t, t, bpm) for t, bpm in worn()]
    for day, bpm in enumerate(RESTING):
        span = (FIRST + timedelta(day, hours=hours) for hours in (-0.2, 22))
        rows.append(record.format("RestingHeartRate", *span, bpm))
    return {"export.xml": f"<HealthData>{''.join(rows)}</HealthData>"}


@pytest.mark.parametrize("files", [fitbit(), fitbit(table=True), apple()], ids=range(3))
def test_a_watchs_own_figure_is_shown_and_can_be_the_reference(tmp_path, files):
    path = zipped(tmp_path / "a.zip", files)
    with pytest.warns(pyphrm.InputWarning, match=r"night on 20 of 20.* 7\.\d bpm below the watch"):
        result = resting_heart_rate(path, timezone="UTC")
    assert [day.watch_bpm for day in result.days] == pytest.approx(RESTING)
    assert f"the watch says {RESTING[-1]:.1f}" in str(result)
    assert "the watch's own" in result.plot().axes[0].get_legend_handles_labels()[1]
    refitted = resting_heart_rate(path, timezone="UTC", reference=path)
    assert refitted.settings == fit([(path, path)], timezone="UTC")
    assert [day.bpm for day in refitted.days] == pytest.approx(RESTING, abs=0.1)
    assert refitted.warnings == ()
    western = resting_heart_rate(path, timezone="-08:00", settings=refitted.settings)
    assert {day.date: day.watch_bpm for day in western.days}[date(2024, 3, 5)] == RESTING[4]


def test_a_damaged_file_of_own_figures_does_not_cost_the_readings(tmp_path):
    path = zipped(tmp_path / "a.zip", fitbit() | {"resting_heart_rate-2024-03-01.json": "[{"})
    with pytest.warns(pyphrm.InputWarning, match="own figures are left out"):
        assert resting_heart_rate(path, settings=Settings(bias_bpm=7)).valid


@pytest.mark.filterwarnings("ignore::pyphrm.InputWarning")
@pytest.mark.parametrize(
    ("hours", "zone", "warned"),
    [
        (range(7, 24), "UTC", False),
        ([0, 1, *range(8, 24)], "UTC", False),
        (range(11), "UTC", True),
        (range(3, 24), "+21:00", True),
    ],
)
def test_only_readings_through_the_night_are_warned_of(hours, zone, warned):
    warnings = resting_heart_rate(worn(hours), timezone=zone).warnings
    assert any("through the night" in warning for warning in warnings) == warned


def test_the_command_refits_keeps_given_flags_and_stores_the_fit(command, tmp_path):
    export, state = zipped(tmp_path / "a.zip", fitbit()), tmp_path / "state.json"
    rows = (f"{FIRST.date() + timedelta(day)};99;{bpm + 2}\n" for day, bpm in enumerate(RESTING))
    (reference := tmp_path / "b.csv").write_text("Date;Heart rate;Resting HR\n" + "".join(rows))
    flags = ["--timezone", "UTC", "--state", state, "--percentile", 10, "--process-sd", 3]
    status, output, errors = command("rhr", export, "--reference", reference, *flags)
    assert (status, errors) == (0, "")
    assert "--percentile 10 --bias 9 --measurement-sd 0.1 --process-sd 3" in output
    assert "(watch: 62.0)" in output
    later = resting_heart_rate([], state=state)
    assert (later.bpm, later.warnings) == (pytest.approx(RESTING[-1] + 2, abs=0.05), ())
    assert later.days[0].watch_bpm == 62
    kept = state.read_bytes()
    reference.write_text("date,bpm\n2024-03-02,60\n")
    assert "Only 1 days" in command("rhr", export, "--reference", reference, *flags)[2]
    reference.write_text(withings())
    assert "not resting rates" in command("rhr", export, "--reference", reference, *flags)[2]
    assert state.read_bytes() == kept


def test_a_row_without_a_rate_is_warned_of():
    with pytest.warns(pyphrm.InputWarning, match="1 readings were left out"):
        assert resting_heart_rate([*WAKING, (WAKING[0][0], None)]).valid
