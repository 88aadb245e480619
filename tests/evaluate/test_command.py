from html.parser import HTMLParser
from types import SimpleNamespace

import numpy as np
import pytest
from recordings import recording

import pyphrm
from pyphrm.evaluate import evaluate
from pyphrm.simulate.codec import Codec, write_video

HOSTILE = "<script>alert(1)</script> $x^$ \x1b[31m"


def triples(found, index=0):
    return [(c["reference"], c["estimate"], c["valid"]) for c in found["scores"][index]["clips"]]


@pytest.mark.parametrize(
    ("header", "rows", "columns"),
    [
        ("time_s,bpm", [(t, 75) for t in range(17)], {}),
        ("Time (ms),PPG", [(t, np.sin(np.pi * t / 400)) for t in range(0, 17000, 20)], {}),
        ("", np.sin(np.pi * np.arange(850) / 20), {"reference_kind": "wave", "reference_fs": 50}),
        ("beat_s", np.arange(0.1, 17, 0.8), {}),
        ("timestamp,hr", [(1.7e9 + t, 75) for t in range(17)], {}),
        ("RR (ms)", [800] * 21, {}),
        ("beat_ms", range(100, 17000, 800), {}),
        ("time_s,SpO2,Pulse", [(t, 98, 75) for t in range(17)], {}),
        ("time_s,HR,RR", [(t, 75, 14) for t in range(17)], {}),
        ("Phone timestamp;HR [bpm]", [f"2024-03-01T08:00:{t:02}.1;75" for t in range(17)], {}),
    ],
)
def test_every_kind_of_reference_file_gives_its_rate(make, evaluated, header, rows, columns):
    make.table("truth/a.csv", header, rows)
    cells = {"reference": "truth\\a.csv", "start_s": 4, "estimate": 77, **columns}
    manifest = make.table("manifest.csv", ",".join(cells), [list(cells.values())])
    assert triples(evaluated(manifest)) == [(pytest.approx(75, abs=0.1), 77, True)]


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("time,hr", [(1000 * t, 75) for t in range(17)], "1000 s apart are too few"),
        ("beats", range(100, 17000, 800), "are its times in seconds"),
        ("time_s,bpm", [(3600 + t, 75) for t in range(17)], "covers only 3600 s to 3617 s"),
    ],
)
def test_a_reference_on_another_clock_is_told_so(make, command, header, rows, cause):
    make.table("a.csv", header, rows)
    manifest = make.table("m.csv", "reference,start_s,estimate", [("a.csv", 0, 70)])
    assert cause in command("evaluate", manifest)[2]


def test_intervals_that_a_strap_lost_do_not_shift_the_later_ones(make, evaluated):
    ends_s = np.cumsum([1.0] * 30 + [0.5] * 40)
    rows = np.c_[np.ceil(ends_s + 0.2), 1000 * np.diff(ends_s, prepend=0)]
    make.table("a.csv", "time_s,rr_ms", rows[(ends_s < 10) | (ends_s > 20)])
    rows = [("a.csv", "a", start_s, 70) for start_s in (0, 8, 21, 32)]
    found = evaluated(make.table("m.csv", "reference,video,start_s,estimate", rows))
    assert [truth for truth, _, _ in triples(found)] == [60, 60, 120]
    assert [each["start_s"] for each in found["flagged"]] == [8]


def test_a_name_matches_its_file_and_its_predictions_however_its_accents_are_stored(make):
    make.path("Zoe\u0308.mp4").touch()
    manifest = make.table("m.csv", "video,bpm", [("Zo\u00eb.mp4", 60)])
    theirs = make.table("theirs.csv", "video,bpm", [("Zoe\u0308", 63)])
    found = evaluate(manifest, methods=lambda _: 61, predictions=theirs)
    assert [each.clips[0].estimate for each in found.scores] == [61, 63]


def test_a_manifest_names_windows_stretches_and_whole_recordings(make, evaluated):
    make.video("a.mkv", 66)
    rows = [("a.mkv", 66, "full", *part) for part in (("", ""), (3, ""), (2, 12), (40, ""))]
    make.table("manifest.csv", "video,bpm,box,start_s,length_s", rows)
    near = (66, pytest.approx(66, abs=0.5), True)
    assert triples(evaluated(make.folder, "--method", "pos")) == [near] * 3 + [(66, None, False)]


@pytest.mark.parametrize(
    ("name", "fps"), [("finger.csv", 30), ("finger.mkv", 30), ("finger.mkv", "")]
)
def test_a_stretch_is_cut_out_and_measured_on_its_own(make, evaluated, name, fps):
    pulse = np.concatenate([make.pulse(60, 30, 15), make.pulse(96, 30, 15)])
    colours = [220, 40, 20] - 4 * pulse[:, None]
    make.table("finger.csv", "R,G,B", colours)
    frames = (colours[:, None, None] + np.random.default_rng(0).random((24, 24, 3))).astype("u1")
    write_video(make.path("finger.mkv"), frames, 30, Codec("ffv1", "bgr0", {}))
    rows = [
        (name, fps, 15, 15, 96),
        (name, fps, 0, 15, 60),
        (name, fps, 1, 12, 60),
        (name, fps, 0, 2, 60),
    ]
    manifest = make.table("manifest.csv", "file,fps,start_s,length_s,bpm", rows)
    estimates = [t[1] for t in triples(evaluated(manifest, "--measurement", "finger"))]
    assert estimates == [*(pytest.approx(bpm, abs=0.5) for bpm in (96, 60, 60)), None]


def test_predictions_are_joined_by_recording_and_a_missing_one_counts_as_refused(make, evaluated):
    rows = [(f"videos/{name}.mp4", name, s, 60) for name in "ab" for s in (0, 8)]
    manifest = make.table("manifest.csv", "video,participant,start_s,bpm", rows)
    rows = [
        ("b", 8, 64, "TRUE"),
        ("a.mp4", 0, 61, 1),
        ("videos/a.mp4", 8, 90, "no"),
        ("c", 0, 1, 1),
    ]
    found = evaluated(
        manifest, "--predictions", make.table("rival.csv", "file,start_s,bpm,valid", rows)
    )
    assert [each["method"] for each in found["scores"]] == ["rival"]
    assert triples(found) == [(60, 61, True), (60, 90, False), (60, None, False), (60, 64, True)]
    assert "left out: c" in found["warnings"][0]
    only = evaluated(manifest, "--predictions", make.path("rival.csv"), "--participants", "b")
    assert triples(only) == triples(found)[2:]


def test_a_users_function_is_scored_beside_pyphrms(make, command):
    make.ubfc("set/a", 84)
    make.path("my_rppg.py").write_text("def rate(path):\n    return [(0, 80, 0.9), (8, None)]\n")
    methods = f"pos,{make.path('my_rppg.py')}:rate"
    status, out, _ = command("evaluate", make.path("set"), "--method", methods, "--box", "full")
    assert status == 0
    row = next(line.split() for line in out.splitlines() if line.split()[:1] == ["rate"])
    assert [float(row[1]), *row[3:]] == [pytest.approx(4, abs=0.1), "50.0%", "1"]


@pytest.mark.filterwarnings("ignore::pyphrm.InputWarning")
def test_a_function_that_fails_on_one_recording_is_refused_there(make):
    for name in "ab":
        make.path(name).touch()
    manifest = make.table("manifest.csv", "video,bpm", [("a", 60), ("b", 60)])
    found = evaluate(manifest, methods=lambda path: 62 / path.endswith("a"))
    assert [clip.estimate for clip in found.scores[0].clips] == [62, None]
    assert "b: ZeroDivisionError: division by zero" in found.warnings


def test_a_refused_recording_still_shows_the_error_of_its_windows(make):
    windows = [
        SimpleNamespace(start_s=i, bpm=bpm, valid=False) for i, bpm in enumerate((50, 90, 95))
    ]
    manifest = make.table("manifest.csv", "video,bpm", [("manifest.csv", 60)])
    found = evaluate(manifest, methods=lambda _: SimpleNamespace(windows=windows, valid=False))
    overall = found.scores[0].overall
    assert (overall.all.by_clip.mae.value, overall.accepted.clips) == (30, 0)


def test_daily_readings_are_tested_against_5_bpm_and_associated_with_traits(make, evaluated):
    pytest.importorskip("statsmodels")
    rng = np.random.default_rng(0)
    rows = [
        (f"p{bmi}", bmi, f"2024-03-0{day}", 40 + bmi, 40 + bmi + rng.normal(0, 0.3))
        for bmi in range(20, 30)
        for day in range(1, 6)
    ]
    manifest = make.table("days.csv", "participant,BMI,date,reference,estimate", rows)
    found = evaluated(manifest, "--measurement", "rhr", "--associate", "BMI")
    target = found["scores"][0]["overall"]["target"]
    assert (target["metric"], target["limit"], target["met"]) == ("mae", 5, True)
    assert found["association"]["terms"][1]["beta"] == pytest.approx(np.std(range(10)), abs=0.15)


def test_two_spellings_of_a_label_are_one_group_and_one_participant(make, evaluated):
    rows = [("Zo\u00eb", "Dim", 60, 61), ("Zoe\u0308", "dim", 60, 63)]
    scores = evaluated(make.table("m.csv", "participant,light,bpm,estimate", rows))["scores"][0]
    assert (list(scores["groups"]["light"]), scores["overall"]["participants"]) == (["Dim"], 1)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.sources += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_users_labels_stay_text_in_the_report_and_the_terminal(make, command):
    rows = [(HOSTILE, HOSTILE, s, 60, 61 + s, HOSTILE) for s in range(3)]
    manifest = make.table("m.csv", f"video,participant,start_s,bpm,estimate,{HOSTILE}", rows)
    status, out, _ = command("evaluate", manifest, "--report", make.path("r.html"))
    page = Page(make.path("r.html"))
    assert status == 0
    assert "\x1b" not in out + page.text
    assert "script" not in page.tags
    assert "By <script>alert(1)</script>" in page.text
    assert [source[:15] for source in page.sources] == ["data:image/png;"]


@pytest.mark.parametrize(("estimate", "table"), [(70, "Worst refused clips"), ("", "participant")])
def test_with_nothing_accepted_there_is_a_report_and_the_status_is_3(
    make, command, estimate, table
):
    manifest = make.table("m.csv", "bpm,estimate,valid", [(60, estimate, "false")])
    status, out, _ = command("evaluate", manifest, "--report", make.path("r.html"))
    assert (status, "0%" in out, "nan" in out) == (3, True, False)
    assert table in Page(make.path("r.html")).text


def test_refusals_are_counted_by_cause_and_a_report_cannot_replace_the_manifest(make):
    windows = [SimpleNamespace(start_s=s, valid=False, reason=f"too dark: {s}") for s in (0, 8)]
    manifest = make.table("m.csv", "video,start_s,bpm", [("m.csv", s, 60) for s in (0, 8)])
    found = evaluate(manifest, methods=lambda _: SimpleNamespace(windows=windows))
    assert str(found).split()[-4:] == ["<lambda>", "too", "dark", "2"]
    with pytest.raises(pyphrm.Error, match="is an input too"):
        found.report(manifest)


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("video,bpm\ngone.mp4,60", (), "gone.mp4 does not exist"),
        ("video,note\nm.csv,x", (), "needs a column bpm"),
        ("name,bpm\nx,60", (), "needs a column recording"),
        ("video,bpm\nm.csv,60\nm.csv,61", (), "line 3: m.csv is listed twice"),
        ("video,bpm,monk\nm.csv,60,12", (), "line 2: monk must be a tone from 1 to 10"),
        ("video,bpm,start_s\nm.csv,60,-1", (), "line 2: start_s cannot be -1"),
        ("video,bpm\nm.csv,60", (), "No recording could be measured"),
        ("video,bpm\nm.csv,60", ("--method", "nowhere:f"), "Cannot load the method"),
        ("video,bpm\nm.csv,60", ("--method", "pos", "--model", "x"), "Only the method phrm"),
        ("bpm,estimate\n0,60", (), "fit to score against (row 1: outside 30–220)"),
        ("bpm,estimate\n60,60", ("--participants", "x"), "no participant 'x'"),
        ("bpm,estimate\n60,60", ("--associate", "bmi"), "no column 'bmi'"),
        ("bpm,estimate\n60,60", ("--report", "m.csv"), "is an input too"),
    ],
)
def test_bad_input_is_named_on_one_line(make, command, monkeypatch, text, flags, cause):
    monkeypatch.chdir(make.folder)
    make.path("m.csv").write_text(text)
    status, out, err = command("evaluate", "m.csv", "--jobs", 1, *flags)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert cause in err


def test_a_folder_in_no_known_layout_points_to_the_manifest(tmp_path, command):
    status, _, err = command("evaluate", tmp_path)
    assert (status, "manifest.csv" in err) == (1, True)


def test_variability_is_scored_against_beats_over_the_recording_or_a_stretch(make, evaluated):
    beats_s = np.cumsum([0, *0.8 + 0.05 * np.sin(np.arange(300))])
    times_s = np.arange(50 * 30) / 30
    pulse = np.cos(2 * np.pi * np.interp(times_s, beats_s, range(len(beats_s))))
    make.table("pulse.csv", "pulse", pulse)
    make.table("beats.csv", "beat_s", beats_s)
    rows = [("pulse.csv", 30, "beats.csv", *part) for part in (("", ""), (10, 30))]
    manifest = make.table("manifest.csv", "file,fs,reference,start_s,length_s", rows)
    found = evaluated(manifest, "--measurement", "hrv", "--method", "hrvcam")
    assert [each["reading"] for each in found["scores"]] == ["sdnn_ms", "rmssd_ms"]
    for index, ms in enumerate((50 / 2**0.5, 100 * np.sin(0.5) / 2**0.5)):
        assert (
            triples(found, index)
            == [(pytest.approx(ms, abs=1), pytest.approx(ms, abs=6), True)] * 2
        )


def test_resting_rates_are_scored_by_date(make, evaluated):
    rows = [(f"2024-03-0{day} {hour:02}:00", 55 + hour) for day in (1, 2) for hour in range(24)]
    days = pyphrm.resting_heart_rate(make.table("ann.csv", "time,bpm", rows)).days
    rows = [("ann.csv", f"2024-03-0{day}", 60) for day in (2, 3)]
    found = evaluated(make.table("manifest.csv", "file,date,bpm", rows), "--measurement", "rhr")
    assert triples(found) == [(60, days[1].bpm, True), (60, None, False)]


def test_breathing_is_scored_against_the_times_of_breaths(make, evaluated):
    make.table("breaths.csv", "breath_s", 0.5 + 3.75 * np.arange(20))
    rows = [(recording("torso/chest.avi"), "breaths.csv")]
    found = evaluated(make.table("manifest.csv", "video,reference", rows), "--measurement", "rr")
    assert triples(found) == [(pytest.approx(16), pytest.approx(16, abs=1.5), True)]
