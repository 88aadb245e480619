import numpy as np
import pytest
from recordings import recording

from pyphrm.errors import InputError
from pyphrm.evaluate import clock_offset
from pyphrm.evaluate.references import BREATHING, HEART, Beats, Fault, Rates, Wave, from_ecg

BEATS_S = 0.3 + np.cumsum([0, *[0.78, 0.82] * 37])


def ecg(times_s):
    since_s = times_s[:, None] - BEATS_S
    waves = np.exp(-((since_s / 0.012) ** 2)) + 0.25 * np.exp(-(((since_s - 0.25) / 0.05) ** 2))
    return waves.sum(axis=1) + 0.3 * np.sin(times_s)


def sound_share(reference, length_s=8):
    def sound(start_s):
        try:
            return reference.value("bpm", start_s, start_s + length_s) > 0
        except Fault:
            return False

    return np.mean([sound(s) for s in range(0, int(reference.end_s) - length_s + 1, length_s)])


def test_beats_give_the_rate_and_its_variability():
    beats = Beats(BEATS_S, HEART)
    values = [beats.value(reading, 0, 60) for reading in ("bpm", "sdnn_ms", "rmssd_ms")]
    assert values == pytest.approx([75, 20 * (74 / 73) ** 0.5, 40])


def test_a_missed_beat_spoils_its_window_but_not_the_minute():
    beats = Beats(np.delete(BEATS_S, 15), HEART)
    with pytest.raises(Fault, match="missed"):
        beats.value("bpm", 8, 16)
    assert beats.value("rmssd_ms", 0, 60) == pytest.approx(40)


@pytest.mark.parametrize("gain", [1, -800])
def test_an_ecg_gives_its_beats_whatever_its_unit_and_polarity(gain):
    pytest.importorskip("sleepecg")
    times_s = np.arange(60 * 130) / 130
    beats = from_ecg(gain * ecg(times_s), times_s)
    assert beats.value("bpm", 8, 16) == pytest.approx(75, abs=0.3)
    assert beats.value("rmssd_ms", 0, 60) == pytest.approx(40, abs=3)


def test_noise_is_no_ecg():
    pytest.importorskip("sleepecg")
    noise = np.random.default_rng(0).normal(size=60 * 250)
    with pytest.raises(Fault):
        from_ecg(noise, np.arange(len(noise)) / 250).value("bpm", 0, 60)


def test_noise_is_no_pulse():
    noise = np.random.default_rng(0).normal(size=800 * 30)
    assert sound_share(Wave(noise, np.arange(len(noise)) / 30, HEART)) <= 0.02


def test_a_pulse_is_flagged_where_the_clip_fell_off_and_where_it_has_ended():
    times_s = np.arange(24 * 60) / 60
    pulse = Wave(np.sin(8 * times_s) * (abs(times_s - 12) > 2), times_s, HEART)
    assert pulse.value("bpm", 0, 8) == pytest.approx(8 * 60 / (2 * np.pi), abs=0.2)
    for start_s in (8, 20):
        with pytest.raises(Fault):
            pulse.value("bpm", start_s, start_s + 8)


def test_a_monitors_rates_are_averaged_and_its_dropouts_flagged():
    rates = Rates(np.array([60.0] * 4 + [70] * 8 + [0] * 4), np.arange(16.0), HEART)
    assert rates.value("bpm", 0, 8) == 65
    with pytest.raises(Fault, match="outside 30–220"):
        rates.value("bpm", 8, 16)


@pytest.mark.parametrize("patient", ["0009", "0125", "0330"])
def test_real_waves_agree_with_an_experts_beats_and_breaths(patient):
    data = np.load(recording(f"capnobase/{patient}.npz"))
    times_s = np.arange(len(data["pulse"])) / data["fs"]
    for wave, events, rhythm in (("pulse", "ecg_beats_s", HEART), ("co2", "breaths_s", BREATHING)):
        ours, theirs = Wave(data[wave], times_s, rhythm), Beats(data[events], rhythm)
        for start_s in range(0, 450, 30):
            span = ("rate", start_s, start_s + rhythm.piece_s)
            assert ours.value(*span) == pytest.approx(theirs.value(*span), abs=1.5)


def jumping(times_s, axis, seed, jumps_s=(60, 70.2, 79.9)):
    """The paper's routine, in g: push, flight and landing, along `axis`."""
    since_s = times_s[:, None] - jumps_s
    parts = ((-0.3, 0.12, 1), (0, 0.15, -1), (0.25, 0.05, 2.5))
    jumps = sum(size * np.exp(-(((since_s - at) / width) ** 2)) for at, width, size in parts)
    noise = np.random.default_rng(seed).normal(0, 0.03, (len(times_s), 3))
    return np.outer(1 + jumps.sum(axis=1), axis) + noise


@pytest.mark.parametrize("offset_s", [0.0, -10.013, 3601.237, 1.7e9 + 0.4])
def test_the_clock_offset_is_found_across_rates_units_and_orientations(offset_s):
    phone_s, strap_s = np.arange(0, 95, 0.01), np.arange(20.003, 300, 0.04)
    phone, strap = 9.81 * jumping(phone_s, [0, 0.6, 0.8], 0), 1000 * jumping(strap_s, [-1, 0, 0], 1)
    found = clock_offset(phone, strap, phone_times_s=phone_s, strap_times_s=strap_s + offset_s)
    assert found.offset_s == pytest.approx(offset_s, abs=0.005, rel=0)
    assert found.plot().axes


@pytest.mark.parametrize(("jumps_s", "reason"), [([], "no shared movement"), ([70], "ambiguous")])
def test_no_offset_is_given_without_one_clear_match(jumps_s, reason):
    times_s = np.arange(0, 95, 0.02)
    phone, strap = jumping(times_s, [0, 0, 1], 0, jumps_s), jumping(times_s, [1, 0, 0], 1)
    found = clock_offset(phone, strap, phone_times_s=times_s, strap_times_s=times_s)
    assert (found.valid, found.offset_s) == (False, None)
    assert found.reason.startswith(reason)


def test_a_short_accelerometer_recording_is_an_error():
    with pytest.raises(InputError, match=r"phone's recording is 1\.0 s long"):
        clock_offset(np.eye(3), np.eye(3), phone_times_s=[0, 0.5, 1], strap_times_s=[0, 5, 9])


def test_a_manifest_puts_the_straps_rates_on_the_phones_clock(make, evaluated):
    times_s = np.arange(0, 95, 0.02)
    make.table("phone.csv", "time,x,y,z", np.c_[500 + times_s, jumping(times_s, [0, 0, 1], 0)])
    make.table("strap.csv", "time,x,y,z", np.c_[530 + times_s, jumping(times_s, [1, 0, 0], 1)])
    make.table("rates.csv", "time_s,bpm", [(t, 60 + 30 * (t >= 1030)) for t in range(990, 1060)])
    manifest = make.table(
        "manifest.csv",
        "reference,recorded_at,phone_accelerometer,strap_accelerometer,start_s,estimate",
        [("rates.csv", 1000, "phone.csv", "strap.csv", 0, 88)],
    )
    assert evaluated(manifest)["scores"][0]["clips"][0]["reference"] == pytest.approx(90, abs=0.05)
