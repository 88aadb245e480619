"""Each public layout, written as its description has it, with a pulse of 84 bpm."""

import json

import numpy as np
import pytest
from matplotlib.image import imsave
from recordings import recording
from scipy.io import savemat

from pyphrm.evaluate import evaluate
from pyphrm.evaluate.layouts import find_dataset
from pyphrm.evaluate.measurements import MEASUREMENTS


def ubfc_1(make):
    make.video("DATASET_1/5-gt/vid.mkv", 84)
    rows = [(16 * i, 0, 97, value) for i, value in enumerate(make.pulse(84, 62.5))]
    make.table("DATASET_1/5-gt/gtdump.xmp", "", rows)
    return "UBFC-rPPG", "5-gt", {}


def ubfc_2(make):
    make.ubfc("DATASET_2/subject3", 84)
    return "UBFC-rPPG", "subject3", {}


def ubfc_phys(make):
    make.video("s12/vid_s12_T2.mkv", 84, 35)
    make.table("s12/bvp_s12_T2.csv", "", make.pulse(84, 64))
    return "UBFC-Phys", "s12", {"task": "speech"}


def pure(make):
    start_ns = 1392643993642815000
    for i, frame in enumerate(make.frames(84, 12.5)):
        imsave(make.path(f"07-02/07-02/Image{start_ns + 80_000_000 * i}.png"), frame)
    rows = [
        {"Timestamp": start_ns + i * 10**9 // 60, "Value": {"waveform": 50 + 30 * value}}
        for i, value in enumerate(make.pulse(84, 60))
    ]
    make.path("07-02/07-02.json").write_text(json.dumps({"/FullPackage": rows}))
    return "PURE", "07", {"task": "talking"}


def mmpd(make):
    video = make.frames(84, 30) / np.float32(255)
    labels = {"skin_color": 6, "light": "LED-low", "motion": "Watching Videos"}
    savemat(
        make.path("subject4/p4_0.mat"), {"video": video, "GT_ppg": make.pulse(84, 30), **labels}
    )
    return "MMPD", "subject4", {"skin_tone": "dark", "light": "LED-low", "motion": "Walking"}


def cohface(make):
    make.video("21/3/data.mkv", 84, 20)
    with pytest.importorskip("h5py").File(make.path("21/3/data.hdf5"), "w") as file:
        file["pulse"], file.attrs["illumination"] = make.pulse(84, 256), np.array([b"natural"])
    return "COHFACE", "21", {"light": "natural"}


def scamps(make):
    h5py = pytest.importorskip("h5py")
    with h5py.File(make.path("P000001.mat"), "w", userblock_size=512) as file:
        file["RawFrames"], file["d_ppg"] = make.frames(84, 30).T / 255, make.pulse(84, 30)[:, None]
    assert find_dataset(make.folder, MEASUREMENTS["hr"]).recordings[0].source.open().shape[1] == 32
    return "SCAMPS", "P000001", {}


@pytest.mark.parametrize("write", [ubfc_1, ubfc_2, ubfc_phys, pure, mmpd, cohface, scamps])
def test_a_public_layout_is_found_measured_and_scored(make, write):
    layout, participant, groups = write(make)
    found = evaluate(make.folder, methods="pos", box="full")
    clips = found.scores[0].clips
    assert found.layout == layout
    assert [(c.participant, c.start_s, c.groups) for c in clips] == [
        (participant, start_s, groups) for start_s in (0, 8)
    ]
    assert [(c.reference, c.estimate) for c in clips] == [pytest.approx((84, 84), abs=1)] * 2


def test_a_list_of_windows_is_scored_exactly_and_against_its_own_rates(make, command):
    for name in ("a", "b"):
        make.ubfc(name, 84)
    rows = [("a", 4, 80), ("a", 5, 90), ("gone", 0, 60)]
    make.table("windows.csv", "subject,start_s,bpm", rows)
    status, out, err = command("evaluate", make.folder, "--box", "full", "--json", "--jobs", 2)
    scores = json.loads(out)["scores"]
    assert (status, [each["method"] for each in scores]) == (0, ["phrm", "pos", "chrom"])
    for each in scores:
        assert [(c["recording"], c["start_s"], c["reference"]) for c in each["clips"]] == rows[:2]
    assert scores[1]["overall"]["all"]["by_clip"]["mae"]["value"] == pytest.approx(5, abs=0.3)
    assert "not in windows.csv: b" in err
    assert "only in windows.csv: gone" in err


def test_a_faulty_reference_is_flagged_and_a_damaged_video_refused(make, evaluated):
    for name in ("damaged", "flat", "good"):
        make.ubfc(name, 84)
    make.path("flat/ground_truth.txt").write_text("0.5 " * 255)
    make.path("damaged/vid.mkv").write_text("no video")
    make.table("lonely/ground_truth.txt", "", [1])
    found = evaluated(make.folder, "--box", "full", "--method", "pos", "--whole")
    assert [clip["recording"] for clip in found["scores"][0]["clips"]] == ["good"]
    assert [each["recording"] for each in found["flagged"]] == ["damaged", "flat"]
    assert found["flagged"][1]["reason"] == "flat"
    assert "but no vid.avi" in found["warnings"][0]


@pytest.mark.parametrize(
    ("fs", "seconds", "times_s", "expected"),
    [
        (15, 17, (9, 26), 84),  # the times start late
        (30, 17, (9, 26), 84),  # the video was brought to half its frame rate
        (15, 40, (0, 40), 84),  # the video was cut short
        (30, 17, (0, 70), None),
    ],
)
def test_a_pulse_by_frame_is_timed_by_what_fits_the_video_or_else_flagged(
    make, evaluated, fs, seconds, times_s, expected
):
    for name in ("odd", "plain"):
        make.ubfc(name, 84)
    pulse = make.pulse(84, fs, seconds)
    np.savetxt(make.path("odd/ground_truth.txt"), [pulse, pulse, np.linspace(*times_s, len(pulse))])
    found = evaluated(make.folder, "--box", "full", "--method", "pos", "--whole")
    references = {clip["recording"]: clip["reference"] for clip in found["scores"][0]["clips"]}
    assert references.get("odd") == pytest.approx(expected, abs=0.5)
    assert ["510 samples" in each["reason"] for each in found["flagged"]] == [True] * (not expected)
    assert ["odd: it lasts 17 s" in text for text in found["warnings"]] == [True] * (seconds > 17)


def test_welltorys_strap_is_scored_whole_since_it_has_a_clock_of_its_own(make, evaluated, command):
    colours = [220, 40, 20] - 4 * make.pulse(75, 30, 25)[:, None]
    make.table("subject_01/PPG.csv", "time,R,G,B", np.c_[np.arange(750) * 1000 // 30, colours])
    make.path("subject_01/RR.txt").write_text("790 810 " * 16)
    (clip,) = evaluated(make.folder, "--measurement", "finger")["scores"][0]["clips"]
    assert (clip["reference"], clip["estimate"]) == pytest.approx((75, 75), abs=0.3)
    assert "needs --measurement finger or hrv" in command("evaluate", make.folder)[2]


def test_one_video_is_scored_against_the_reference_beside_it(make, evaluated, command):
    for name in ("a", "b"):
        make.ubfc(name, 84)
    found = evaluated(make.path("b/vid.mkv"), "--box", "full", "--method", "pos")
    assert [clip["recording"] for clip in found["scores"][0]["clips"]] == ["b", "b"]
    make.path("b/other.mp4").touch()
    assert "has no reference beside it" in command("evaluate", make.path("b/other.mp4"))[2]


def test_a_frame_rate_cannot_take_a_video_off_its_references_clock(make, command):
    make.ubfc("a", 84)
    status, _, err = command("evaluate", make.folder, "--fps", 30)
    assert (status, "leave out fps" in err) == (1, True)


@pytest.mark.parametrize("name", ["subject17", "subject5"])  # whose times start at 17 s
def test_the_real_pulse_gives_the_rates_that_are_listed_for_ubfc(name):
    listed = find_dataset(recording("ubfc"), MEASUREMENTS["hr"]).recordings
    assert sum(len(each.stretches) for each in listed) == 111
    alone = find_dataset(recording(f"ubfc/{name}"), MEASUREMENTS["hr"]).recordings[0]
    pulse = alone.stretches[0].reference()
    for stretch in next(each for each in listed if each.name == alone.name).stretches:
        span = ("bpm", stretch.place.start_s, stretch.place.start_s + 8)
        assert pulse.value(*span) == pytest.approx(stretch.reference().value(*span), abs=1)
