import json

import numpy as np
import pytest

import pyphrm
from pyphrm.errors import InputError, InputWarning
from pyphrm.hand import beats, gate
from pyphrm.hand.resample import resample
from pyphrm.simulate import vibration
from pyphrm.simulate.motion import GRAVITY, motion_recording

CHEST = motion_recording(1, place="chest", bpm=72, snr_db=12, duration_s=20)


def measure(values=CHEST.acceleration, **options):
    return pyphrm.hand_heart_rate(values, **({} if "times_s" in options else {"fs": 100}) | options)


def test_beats_every_baseline_on_unseen_hands():
    hands = [motion_recording(seed, unseen=True, duration_s=15) for seed in range(200, 224)]

    def median_error(method):
        results = [measure(hand.acceleration, method=method) for hand in hands]
        rates = [r.bpm or np.median([w.bpm for w in r.windows]) for r in results]
        return np.median(abs(np.array(rates) - [hand.bpm for hand in hands]))

    assert median_error("handrate") < min(2, *map(median_error, ["fft", "xcorr", "cwt"]))


@pytest.mark.parametrize("bpm", [42, 60, 110, 150])
@pytest.mark.parametrize("fs", [50, 416])
def test_reads_slow_and_fast_hearts_at_any_sampling_rate(bpm, fs):
    chest = motion_recording(2, place="chest", bpm=bpm, snr_db=15, fs=fs, duration_s=20)
    assert measure(chest.acceleration, fs=fs).bpm == pytest.approx(chest.bpm, abs=3)


@pytest.mark.parametrize(("ends_bpm", "least"), [((38, 50), 42), ((120, 180), 24)])
def test_slow_and_fast_hearts_are_read_in_noise_and_never_halved(ends_bpm, least):
    errors = []
    for seed, bpm in enumerate(np.linspace(*ends_bpm, 50), 5000):
        phone = motion_recording(seed, place=("hand", "chest")[seed % 2], bpm=bpm, unseen=True)
        if (result := measure(phone.acceleration)).valid:
            errors.append(abs(result.bpm - phone.bpm))
    assert len(errors) >= least
    assert np.mean(errors) < 1
    assert max(errors) < 10


def test_the_rate_is_the_mean_of_a_skewed_rhythm_without_its_misplaced_beats():
    intervals = np.repeat([80, 110], [60, 40])
    assert beats.typical_bpm(intervals) == pytest.approx(6000 / intervals.mean(), abs=1)
    assert beats.typical_bpm(np.repeat([80, 125], [95, 5])) == 75


def test_finds_each_beat_once():
    found = np.array(measure().beats_s)
    true = CHEST.beats_s[(CHEST.beats_s > 1) & (CHEST.beats_s < 19)]
    assert (abs(found[:, None] - true).min(axis=0) < 0.06).all()
    assert np.diff(found).min() > 0.6


@pytest.mark.parametrize("method", ["fft", "xcorr", "cwt"])
def test_baselines_read_a_plain_beat(method):
    since_s = np.arange(2000) / 100 % 0.8 - 0.4
    beat = np.exp(-((since_s / 0.06) ** 2)) * (0.1 + np.cos(2 * np.pi * 10 * since_s))
    result = measure(np.outer(beat, [0.1, 0.2, 0.05]), method=method)
    assert result.bpm == pytest.approx(75, abs=3)


@pytest.mark.parametrize(
    "change",
    [
        lambda a: a / GRAVITY,
        lambda a: a - a.mean(axis=0),
        lambda a: (a - a.mean(axis=0)) / GRAVITY,
        lambda a: np.round(a * 1670).astype(np.int16),
        lambda a: a @ np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0],
        lambda a: a.T,
        lambda a: a.tolist(),
    ],
    ids=["g", "no gravity", "g without gravity", "counts", "turned", "axes first", "lists"],
)
def test_unit_gravity_and_orientation_do_not_matter(change):
    assert measure(change(CHEST.acceleration)).bpm == pytest.approx(measure().bpm, abs=0.5)


@pytest.mark.filterwarnings("ignore::pyphrm.InputWarning")
@pytest.mark.parametrize(
    "fault", ["jitter", "coarse clock", "doubled", "dropped", "reversed", "stray", "blanks"]
)
def test_faulty_timestamps_do_not_matter(fault):
    rng, values, times = np.random.default_rng(0), CHEST.acceleration, CHEST.times_s + 1.7e9
    kept = rng.random(len(times)) > 0.1
    values, times = {
        "jitter": (values, times + rng.normal(0, 0.003, len(times))),
        "coarse clock": (values, np.floor(times + 1e-4)),
        "doubled": (values.repeat(2, axis=0), times.repeat(2)),
        "dropped": (values[kept], times[kept]),
        "reversed": (values[::-1], times[::-1]),
        "stray": (values, np.where(np.arange(len(times)) == 700, 0, times)),
        "blanks": (np.where(kept[:, None], values, np.nan), times),
    }[fault]
    assert measure(values, times_s=times).bpm == pytest.approx(measure().bpm, abs=1)


def test_windows_over_a_gap_are_refused_and_the_rest_read():
    chest = motion_recording(1, place="chest", bpm=72, snr_db=12, duration_s=40)
    kept = abs(chest.times_s - 20) > 3
    with pytest.warns(InputWarning, match="gaps of 6.0 s"):
        result = measure(chest.acceleration[kept], times_s=chest.times_s[kept])
    assert result.bpm == pytest.approx(72, abs=2)
    assert result.windows[15].reason == gate.GAP


@pytest.mark.parametrize("rest", [{"place": "table"}, {"place": "chest", "snr_db": -80}])
def test_a_clear_stretch_does_not_vouch_for_one_without_a_beat(rest):
    for seed in range(4):
        after = motion_recording(seed, duration_s=20, **rest).acceleration
        result = measure(np.vstack([a - a.mean(axis=0) for a in (CHEST.acceleration, after)]))
        assert result.bpm == pytest.approx(72, abs=2)
        assert not any(window.valid for window in result.windows[20:])


def test_resampling_keeps_fast_waves_steady_and_folds_nothing_back():
    for fs, hz, amplitude in ((101.2, 35, 1), (500, 90, 0)):
        t = np.arange(round(5 * fs)) / fs
        wave = resample(t, np.sin(2 * np.pi * hz * t)[None], fs)[0]
        expected = amplitude * np.sin(2 * np.pi * hz * np.arange(len(wave)) / 100)
        np.testing.assert_allclose(wave[50:-50], expected[50:-50], atol=0.03)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("place", "words"), [("table", "on a table"), ("walking", "walking")])
def test_a_table_or_a_walk_gives_no_reading_and_says_so(place, words, seed):
    values = motion_recording(seed, place=place, duration_s=14).acceleration
    for form in (values, (values - values.mean(axis=0)) / GRAVITY):
        result = measure(form)
        assert (result.valid, result.bpm, result.beats_s) == (False, None, ())
        assert words in result.reason


@pytest.mark.parametrize("method", ["handrate", "fft", "xcorr", "cwt"])
def test_tremor_alone_or_a_dead_sensor_gives_no_reading(method):
    for seed in range(4):
        tremor = motion_recording(seed, snr_db=-80, duration_s=15).acceleration
        assert measure(tremor, method=method).reason == gate.UNCLEAR
    with np.errstate(divide="raise", invalid="raise"):
        assert measure(np.zeros((1000, 3)), method=method).reason == gate.STILL


def test_a_beat_fainter_than_a_tables_noise_is_read():
    faint = 0.02 * (CHEST.acceleration - CHEST.acceleration.mean(axis=0)) + [0, 0, GRAVITY]
    assert measure(faint).bpm == pytest.approx(measure().bpm, abs=0.5)


def test_breathing_paced_at_30_a_minute_is_not_read_as_a_heart_at_60():
    options = {"place": "chest", "bpm": 100, "panting_per_min": 30, "duration_s": 15}
    chests = [motion_recording(seed, snr_db=0, **options) for seed in range(30)]
    rates = [result.bpm for c in chests if (result := measure(c.acceleration)).valid]
    assert len(rates) >= 5
    assert rates == pytest.approx([100] * len(rates), abs=10)


def test_shudders_that_keep_step_with_the_breath_are_refused_however_like_beats():
    heart = motion_recording(1, place="chest", bpm=60, snr_db=20, duration_s=15)
    breath = np.cos(np.pi * np.interp(heart.times_s, heart.beats_s, range(len(heart.beats_s))))
    assert measure(heart.acceleration).valid
    assert measure(heart.acceleration + np.outer(breath, [0, 0.3, 0.2])).reason == gate.PANTING


def test_knocks_at_random_times_give_no_reading():
    t = np.arange(1500) / 100
    for rng in map(np.random.default_rng, range(20)):
        knocked = vibration.knocks(rng, t, 1.2) + vibration.rumble(rng, t, 100)
        assert not measure(0.02 * knocked).valid


def test_tracking_passes_over_a_loud_second_sound_and_a_silence():
    wave, true = np.zeros(2000), np.r_[50:800:80, 1330:2000:80]
    wave[true], wave[true[:-1] + 30], wave[true[3] + 30] = 0.8, 0.6, 0.9
    assert beats.track(wave, np.full(11, 80)).tolist() == true.tolist()
    assert not len(beats.track(np.zeros(1000), np.array([80])))


def test_q_kurt_is_one_for_a_sine_and_low_for_noise():
    assert gate.q_kurt(np.cos(2 * np.pi * 1.2 * np.arange(1000) / 100), 72) == pytest.approx(
        1, 0.01
    )
    assert gate.q_kurt(np.random.default_rng(0).normal(size=1000), 72) < 0.02


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (CHEST.acceleration[:320], {}, "3.2 s long"),
        (np.zeros((0, 3)), {}, "0.0 s long"),
        (np.full((2000, 3), np.nan), {}, "not finite"),
        (CHEST.acceleration[:, :2], {}, r"\(samples, 3\)"),
        (CHEST.acceleration, {"fs": None}, "sampling rate"),
        (CHEST.acceleration, {"fs": 20}, "at least 50"),
        (CHEST.acceleration, {"times_s": CHEST.times_s * 1e6}, "4 hours"),
        (CHEST.acceleration, {"times_s": CHEST.times_s % 12}, "jumps back"),
        (CHEST.acceleration, {"times_s": [1, 2]}, "one time for each"),
        (CHEST.acceleration, {"method": "magic"}, "one of handrate"),
        (CHEST.acceleration, {"method": "fft", "model": "mine.npz"}, "takes no model"),
    ],
)
def test_wrong_input_names_its_cause(values, options, words):
    with pytest.raises(InputError, match=words):
        measure(values, **options)


def test_command_prints_draws_and_sets_its_status(command, tmp_path):
    path = tmp_path / "phone.csv"
    np.savetxt(path, CHEST.acceleration, delimiter=",")
    status, out, _ = command("hand", path, "--fs", 100, "--json", "--plot", tmp_path / "plot.png")
    assert (status, json.loads(out)) == (0, measure().to_dict())
    assert (tmp_path / "plot.png").stat().st_size > 10_000
    status, _, error = command("hand", path)
    assert (status, "--fs" in error) == (1, True)
    np.savetxt(path, motion_recording(0, place="table").acceleration, delimiter=",")
    assert command("hand", path, "--fs", 100)[:2] == (3, f"no reading: {gate.STILL}\n")
