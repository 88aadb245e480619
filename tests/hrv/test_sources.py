import json

import numpy as np
import pytest
from recordings import recording

from pyphrm import heart_rate_variability
from pyphrm.hrv.skin import chrom
from pyphrm.simulate import beats
from pyphrm.simulate.face import BLOOD_RGB, FaceClip, Scene

T = np.arange(900) / 30
RNG = np.random.default_rng(0)
WAVE = beats.pulse_train(RNG, beats.beat_times(RNG, 30, 70, 40), T).round(4)


@pytest.fixture(scope="module")
def expected():
    return heart_rate_variability(WAVE, fs=30)


def tinted(colour, change, noise=0.2):
    frames = np.multiply(colour, 1 - change)[:, None, None]
    return frames + np.random.default_rng(0).normal(0, noise, (len(T), 16, 16, 3))


def test_chrom_keeps_blood_and_cancels_white_light():
    blood, light = np.sin(2 * np.pi * 1.2 * T), 10 * np.sin(2 * np.pi * 1.7 * T)
    assert np.corrcoef(chrom(*(light - np.outer(BLOOD_RGB, blood))), blood)[0, 1] > 0.99


def test_a_face_gives_its_intervals_under_a_flickering_light(expected):
    change = 0.004 * np.outer(WAVE, BLOOD_RGB) + 0.02 * np.sin(2 * np.pi * 1.6 * T)[:, None]
    result = heart_rate_variability(tinted([200, 150, 120], change), fps=30, box="full")
    assert result.rmssd_ms == pytest.approx(expected.rmssd_ms, abs=5)


@pytest.mark.parametrize(
    ("colour", "tint", "cause"),
    [([200, 150, 120], [1, 1, 1], "weak signal"), ([9, 7, 5], BLOOD_RGB, "too dark")],
)
def test_a_rhythm_of_the_light_or_a_dark_face_gives_no_reading(colour, tint, cause):
    frames = tinted(colour, 0.02 * np.outer(WAVE, tint))
    assert heart_rate_variability(frames, fps=30, box="full").reason.startswith(cause)


@pytest.mark.parametrize(("monk", "depth"), [(3, 0.004), (9, 0.004), (3, 0)])
def test_a_moving_face_is_tracked_and_needs_a_pulse(monk, depth):
    scene = Scene(
        seconds=40,
        monk=monk,
        pulse_depth=depth,
        variability=0.07,
        face_px=64,
        noise_levels=0.7,
        size=(120, 104),
    )
    clip = FaceClip(scene)
    result = heart_rate_variability(clip, fps=30, box=clip.box)
    ibis_ms = 1000 * np.diff(np.interp(np.arange(2, clip.beats[-1] - 1), clip.beats, clip.times_s))
    assert result.sdnn_ms == (pytest.approx(ibis_ms.std(), rel=0.25) if depth else None)


def test_grey_video_says_that_it_has_no_colour():
    frames = tinted([200, 150, 120], 0.004 * np.outer(WAVE, BLOOD_RGB))[..., 1]
    assert heart_rate_variability(frames, fps=30, box="full").reason.startswith("no colour")


def test_a_video_without_a_face_says_so():
    frames = tinted([90, 120, 150], np.zeros((len(T), 3)))
    result = heart_rate_variability(frames, fps=30, detector=lambda frame: None)
    assert result.reason.startswith("no face")


def test_a_fingertip_is_measured_from_its_video_or_its_trace(expected):
    frames = tinted([220, 40, 20], 0.01 * np.outer(WAVE, [1, 1, 1]))
    for source in (frames, frames.mean(axis=(1, 2))):
        result = heart_rate_variability(source, fps=30)
        assert result.rmssd_ms == pytest.approx(expected.rmssd_ms, abs=3)


@pytest.mark.parametrize(
    ("header", "row", "flags"),
    [
        ("time,ppg", "{t:.5f},{x}", []),
        ("Time (ms);Pleth;SpO2", "{ms:.2f};{x};98", []),
        ("timestamp,green", "{ms:.2f},{x}", []),
        ("", "{t:.5f}\t{x}", []),
        ("", "{x}", ["--fs", 30]),
        ("left,right", "0,{x}", ["--fs", 30, "--column", "Right"]),
    ],
)
def test_tables_give_the_reading_of_their_wave(command, tmp_path, expected, header, row, flags):
    rows = [row.format(t=t, ms=1000 * t, x=x) for t, x in zip(T, WAVE, strict=True)]
    (tmp_path / "pulse.csv").write_text("\n".join([header, *rows]))
    status, out, _ = command("hrv", tmp_path / "pulse.csv", "--json", *flags)
    assert status == 0
    assert json.loads(out)["rmssd_ms"] == pytest.approx(expected.rmssd_ms, abs=0.1)


def test_the_command_saves_intervals_and_a_plot_but_never_over_its_input(
    command, tmp_path, expected
):
    np.savetxt(source := tmp_path / "pulse.txt", WAVE)
    assert "--fs" in command("hrv", source)[2]
    assert command("hrv", source, "--fs", 30, "--intervals", source)[0] == 1
    flags = ["--intervals", tmp_path / "rr.txt", "--plot", tmp_path / "hrv.png"]
    assert command("hrv", source, "--fs", 30, *flags)[:2] == (0, f"{expected}\n")
    np.testing.assert_allclose(np.loadtxt(tmp_path / "rr.txt"), expected.ibis_ms)
    assert (tmp_path / "hrv.png").read_bytes().startswith(b"\x89PNG")
    expected.save_intervals(tmp_path / "rr.csv")
    both = np.loadtxt(tmp_path / "rr.csv", delimiter=",")
    np.testing.assert_allclose(both.T, [expected.ibi_times_s, expected.ibis_ms / 1000])


@pytest.mark.parametrize(("snr_db", "most_ms"), [(99, 3.8), (10, 5), (5, 6), (0, 10)])
def test_contact_pulses_match_the_ecg_in_noise(snr_db, most_ms):
    rng, errors = np.random.default_rng(1), []
    for path in sorted(recording("capnobase").glob("*.npz")):
        with np.load(path) as case:
            pulse, beats_s = case["pulse"].reshape(-1)[:144_000], case["ecg_beats_s"]
        for start_s in (60, 240):
            wave = pulse.reshape(-1, 10).mean(axis=1)[30 * start_s :][:1800]
            result = heart_rate_variability(beats.with_noise(rng, wave, snr_db), fs=30)
            changes_s = np.diff(beats_s[(beats_s >= start_s) & (beats_s < start_s + 60)], 2)
            if result.valid:
                errors.append(abs(result.rmssd_ms - 1000 * np.sqrt(np.mean(changes_s**2))))
    assert len(errors) >= 20 or snr_db == 0
    assert sum(errors) <= most_ms * len(errors)


@pytest.mark.filterwarnings("ignore::pyphrm.InputWarning")
def test_fingertip_traces_match_the_chest_strap():
    folders, errors = sorted(recording("welltory").glob("*/")), []
    for folder in folders:
        result = heart_rate_variability(folder / "PPG.csv")
        changes_ms = np.diff(np.array((folder / "RR.txt").read_text().split(), float))
        if result.valid:
            errors.append(abs(result.rmssd_ms - np.sqrt(np.mean(changes_ms**2))))
    assert len(errors) >= len(folders) - 1
    assert np.mean(errors) <= 3.2


@pytest.mark.filterwarnings("ignore::pyphrm.InputWarning")
def test_a_large_variability_is_refused_for_its_noise_and_not_for_its_size():
    folder = recording("welltory/subject_01")
    assert heart_rate_variability(folder / "PPG.csv").reason.startswith("weak pulse")
    ibis_ms = np.loadtxt(folder / "RR.txt")
    beats_s = np.cumsum(ibis_ms) / 1000 - 2
    rng, t = np.random.default_rng(0), np.arange(0, beats_s[-1], 1 / 30)
    clear = heart_rate_variability(
        beats.with_noise(rng, beats.pulse_train(rng, beats_s, t), 15), fs=30
    )
    assert clear.rmssd_ms == pytest.approx(np.sqrt(np.mean(np.diff(ibis_ms) ** 2)), rel=0.05)
