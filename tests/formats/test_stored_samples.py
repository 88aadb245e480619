"""What a release wrote keeps opening, and what users' programs read keeps its fields."""

import csv
import gzip
import json
import re
import shutil
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from builds import run, tool
from formats import samples
from numpy.testing import assert_allclose, assert_array_equal

import pyphrm
from pyphrm.batch.job import run_batch
from pyphrm.models import face as face_model
from pyphrm.models import hand as hand_model
from pyphrm.resting import Settings

STORED = Path(__file__).with_name("0.1.0")
ADDED = STORED.with_name("added")
ANY_DAY = Settings(min_readings=1, bias_bpm=0)
# A better method may move these readings a little. Another unit or meaning moves them a lot.
MEASURED = re.compile(r"(^|_)(bpm|brpm|s|ms|ms2|percent|fs)$|^(value|regions|readings|clips)$")
FIXED = {"format_version", "valid", "date", "time_source", "measurement", "options", "subject"}


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    folder = tmp_path_factory.mktemp("today")
    (folder / "study").mkdir()
    samples.write_samples(folder, (folder / "study").resolve())
    return folder


def cell_value(cell):
    try:
        return json.loads(cell)
    except ValueError:
        return cell or None


def parsed(path):
    lines = path.read_text().splitlines()
    if path.suffix == ".csv":
        return [{name: cell_value(row[name]) for name in row} for row in csv.DictReader(lines)]
    return [json.loads(line) for line in lines]


def leaves(value, path=()):
    """(the names that lead to it, value), with the items of a list under one path."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from leaves(item, (*path, name))
    elif isinstance(value, list) and value:
        for item in value:
            yield from leaves(item, (*path, "[]"))
    else:
        yield path, value


def fields(value):
    found = {}
    for path, leaf in leaves(value):
        found.setdefault(path, []).append(leaf)
    return found


def assert_keeps_fields(old, new, *, compare_values=True):
    new = fields(new)
    for path, stored in fields(old).items():
        if not (kinds := {type(value) for value in stored} - {type(None), list}):
            assert any(found[: len(path)] == path for found in new), path
            continue
        assert {type(value) for value in new.get(path, ())} - {type(None), list} == kinds, path
        name = next(name for name in reversed(path) if name != "[]")
        if name in FIXED:
            assert new[path] == stored, path
        elif name == "time":
            assert all(datetime.fromisoformat(time).tzinfo for time in new[path] if time)
        elif compare_values and MEASURED.search(name) and name != "noise_ms":
            means = [np.nanmean(np.array(values, float)) for values in (new[path], stored)]
            assert means[0] == pytest.approx(means[1], rel=0.3), path


@pytest.mark.parametrize(
    "name",
    [
        *(f"{name}.json" for name in ("hr", "hrv", "rr", "finger", "hand", "rhr", "evaluate")),
        *("bench.json", "batch.csv", "batch.jsonl", "live.csv", "live.jsonl"),
    ],
)
def test_todays_output_has_every_field_with_its_type_and_meaning(today, name):
    old, new = parsed(STORED / name), parsed(today / name)
    assert_keeps_fields(old, new, compare_values=name != "bench.json")
    if name.endswith(".csv"):
        assert list(new[0]) == list(old[0])


@pytest.mark.parametrize("name", ["intervals.txt", "intervals.csv"])
def test_intervals_keep_their_columns_and_units(today, name):
    old, new = (np.loadtxt(folder / name, delimiter=",", ndmin=2) for folder in (STORED, today))
    assert_allclose(new.mean(axis=0), old.mean(axis=0), rtol=0.1, strict=True)


def test_a_face_model_opens_whole(today, command):
    stored, made = face_model.load_model(STORED / "face.npz"), samples.small_face_model()
    assert (stored.gate, stored.provenance) == (made.gate, made.provenance)
    np.testing.assert_equal(stored.members, made.members)
    words = ("hr", today / "study/face.mp4", "--box", samples.BOX, "--model", STORED / "face.npz")
    assert len(json.loads(command(*words, "--json")[1])["windows"]) == 2


def unpacked(name, folder):
    """A sample of version 2."""
    (folder / name).write_bytes(gzip.decompress((ADDED / f"{name}.gz").read_bytes()))
    return folder / name


def test_a_face_model_with_a_reach_and_read_outs_opens_whole(tmp_path):
    stored, made = (
        face_model.load_model(unpacked("face.npz", tmp_path)),
        samples.small_face_model_2(),
    )
    for name in ("members", "gate", "provenance", "read_out", "general_read_out"):
        np.testing.assert_equal(getattr(stored, name), getattr(made, name))


def test_a_model_that_version_1_can_hold_is_written_as_version_1(today):
    for name in ("face.npz", "face.bin"):
        assert (today / name).read_bytes() == (STORED / name).read_bytes()


def test_a_face_model_as_onnx_gives_the_readings_of_its_model(today):
    pytest.importorskip("onnxruntime")
    box = tuple(map(int, samples.BOX.split(",")))
    exported, model = (
        pyphrm.heart_rate(today / "study/face.mp4", box=box, model=STORED / name).windows[0]
        for name in ("face.onnx", "face.npz")
    )
    assert (exported.bpm, exported.confidence) == pytest.approx(
        (model.bpm, model.confidence), abs=0.2
    )


def test_the_page_of_formats_and_the_samples_name_the_same_files():
    page = (STORED.parents[2] / "docs/formats.md").read_text()
    table = page[page.index("| format |") :].partition("\n\n")[0]
    named = [re.findall("`(.+?)`", line.split("|")[-2]) for line in table.splitlines()[2:]]
    assert all(named)
    stored = {path.name for folder in (STORED, ADDED) for path in folder.iterdir()}
    assert {name for row in named for name in row} == stored


@pytest.mark.parametrize("name", ["wave.csv", "windows.csv"])
def test_waves_and_windows_keep_their_columns(today, name):
    old, new = parsed(ADDED / name), parsed(today / name)
    assert_keeps_fields(old, new)
    assert (list(new[0]), len(new)) == (list(old[0]), len(old))


@pytest.mark.parametrize(
    ("measurement", "readings"),
    [
        ("hrv", "bpm,sdnn_ms,rmssd_ms,pnn50_percent,lf_ms2,hf_ms2,lf_hf"),
        ("rr", "brpm,confidence"),
        ("finger", "bpm,confidence"),
        ("hand", "bpm,confidence"),
        ("rhr", "bpm"),
    ],
)
def test_the_rows_of_the_other_measurements_keep_their_header(tmp_path, measurement, readings):
    stored = (STORED / "batch.csv").read_text().partition(",subject")[0]
    run_batch([], str(out := tmp_path / "rows.csv"), options={measurement: {}})
    assert out.read_text() == stored.replace("bpm,confidence", readings) + "\n"


def test_a_hand_model_opens_whole(today, tmp_path):
    (path := tmp_path / "hand.npz").write_bytes(
        gzip.decompress((STORED / "hand.npz.gz").read_bytes())
    )
    stored = hand_model.load_model(path)
    assert stored.provenance == {"data": "none"}
    assert sum(array.size for array in stored.arrays.values()) == 236_673
    for name, array in stored.arrays.items():
        assert_array_equal(array, samples.ramp(*array.shape) + (name == "norm_variance"))
    assert len(pyphrm.hand_heart_rate(today / "study/chest.csv", model=path).windows) == 3


def test_the_c_library_runs_stored_weights_as_python_runs_their_model(tmp_path):
    source, program = Path(__file__).with_name("read_weights.c"), tmp_path / "read_weights"
    libraries = (pyphrm.get_library(), "-lstdc++", "-lm")
    run(tool("gcc"), source, "-I", pyphrm.get_include(), *libraries, "-o", program)
    second = [unpacked(name, tmp_path) for name in ("face.bin", "face.npz")]
    for weights, model in ((STORED / "face.bin", STORED / "face.npz"), second):
        waves = np.float32(run(program, input=weights.read_bytes()).split())
        expected = pyphrm.reference.pulse_network(samples.ramp(3, 32, 32, 3), model=model)
        assert_allclose(waves, expected.ravel(), atol=1e-4)


def test_a_state_gives_its_days_and_takes_more(tmp_path):
    state = shutil.copy(STORED / "state.json", tmp_path)
    (result,) = parsed(STORED / "rhr.json")
    days = pyphrm.resting_heart_rate([], state=state).to_dict()["days"]
    for day, stored in zip(days, result["days"], strict=True):
        assert day | stored | {"reason": None} == day | {"reason": None}
    more = pyphrm.resting_heart_rate((["2024-03-04 10:00"], [60]), state=state)
    assert [day.readings for day in more.days] == [24, 0, 24, 1]


@pytest.mark.parametrize(
    ("name", "bpm"),
    [("live.csv", 65.86), ("live.jsonl", 65.86), ("batch.csv", 65.88), ("batch.jsonl", 65.88)],
)
def test_rhr_reads_stored_logs_and_rows(name, bpm):
    (day,) = pyphrm.resting_heart_rate(STORED / name, settings=ANY_DAY).days
    assert (str(day.date), day.bpm) == (
        parsed(STORED / name)[0]["time"][:10],
        pytest.approx(bpm, abs=0.01),
    )


def test_live_appends_to_a_stored_log(today, command, tmp_path, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    log = Path(shutil.copy(STORED / "live.csv", tmp_path))
    assert command("live", today / "study/face.mp4", "--box", samples.BOX, "--log", log)[0] == 0
    assert parsed(log)[:2] == parsed(STORED / "live.csv")
    assert [row["bpm"] for row in parsed(log)[2:]] == pytest.approx([66, 66], abs=2)


@pytest.mark.parametrize("name", ["batch.csv", "batch.jsonl"])
def test_batch_goes_on_from_stored_rows(today, command, tmp_path, name):
    study = (today / "study").resolve()
    rows = (STORED / name).read_text().replace(samples.STUDY, str(study))
    (out := tmp_path / name).write_text(rows)
    status, _, err = command("batch", study / "clips.csv", "--box", samples.BOX, "-o", out)
    assert (status, out.read_text()) == (0, rows)
    assert "1 with a reading, 0 without, 1 with an error (2 from an earlier run)" in err


def test_bench_compares_with_a_stored_run(command):
    words = ("fft_head one clip", "--seconds", 0.01, "--json", "--compare", STORED / "bench.json")
    now = json.loads(command("bench", *words)[1])
    then_ms = parsed(STORED / "bench.json")[0]["rows"][0]["median_ms"]
    assert now["speedups"] == {"fft_head one clip": then_ms / now["rows"][0]["median_ms"]}


def golden_cases(path):
    with zipfile.ZipFile(path) as archive:

        def array_or_object(found):
            return np.load(archive.open(found["array"])) if "array" in found else found

        stored = json.loads(archive.read("cases.json"), object_hook=array_or_object)
    assert stored["format_version"] == 1
    return stored["cases"]


def test_a_port_of_stored_or_new_golden_vectors_passes_on_todays_kernels(today):
    old, new = golden_cases(STORED / "vectors.zip"), golden_cases(today / "vectors.zip")
    assert {case["kernel"] for case in old} <= {case["kernel"] for case in new}
    # The network's results belong to the weights that were shipped with them.
    for case in [case for case in old if case["kernel"] != "pulse_network"] + new:
        got = getattr(pyphrm.kernels, case["kernel"])(*case["arguments"], **case["options"])
        got = got if isinstance(got, tuple) else [got]
        for ours, right, tolerance in zip(got, case["results"], case["tolerances"], strict=True):
            assert (abs(ours - right) <= tolerance).all(), case["label"]
