"""The rate and the gate, on simulated traces."""

import numpy as np
import pytest

from pyphrm import fingertip_heart_rate
from pyphrm.sensing.finger.pulse import pulse_of
from pyphrm.sensing.finger.traces import load_trace
from pyphrm.simulate.fingertip import NOISES, fingertip_trace, pulseless_trace
from pyphrm.simulate.fingertip_troubles import breathing_wave

T = np.arange(900) / 30
RED = np.array([220.0, 40, 20])


def trace(bpm=72, times_s=T, **options):
    return fingertip_trace(np.random.default_rng(0), times_s, bpm, **options)


def of_beats(intervals_s):
    """A trace with a beat after each interval, and its true mean rate."""
    beats_s = np.cumsum(intervals_s) - 3
    since_s = np.maximum(T[:, None] - beats_s, 0)
    blood = ((1 - np.exp(-((since_s / 0.15) ** 2))) * np.exp(-since_s / 0.4)).sum(axis=1)
    count = np.interp(T[[0, -1]], beats_s, np.arange(len(beats_s)))
    return RED - 3 * blood[:, None], 60 * np.diff(count).item() / T[-1]


@pytest.mark.parametrize("bpm", [33, 45, 60, 90, 140, 200, 230])
def test_reads_the_whole_range(bpm):
    result = fingertip_heart_rate(trace(bpm, variability=0.02), fps=30)
    assert result.bpm == pytest.approx(bpm, abs=0.5)


@pytest.mark.parametrize("fps", [8, 10, 15, 24, 29.97, 60, 240])
@pytest.mark.parametrize("seconds", [10, 30])
def test_reads_any_frame_rate(fps, seconds):
    times_s = np.arange(round(seconds * fps)) / fps
    result = fingertip_heart_rate(trace(times_s=times_s), fps=fps)
    assert result.bpm == pytest.approx(72, abs=1)
    assert len(result.windows) == seconds - 9


@pytest.mark.parametrize(
    "amplitudes", [(1,), (1, 1.5), (1, 3), (1, 2, 1), (0.2, 1, 0.6), (1, 0.5, 1.5)]
)
def test_never_reports_a_multiple_or_half_of_the_rate(amplitudes):
    rng, found = np.random.default_rng(0), []
    for bpm in (42, 50, 60, 75, 100, 130, 180):
        angle = 2 * np.pi * bpm / 60 * T
        wave = sum(a * np.sin(k * angle + k * k) for k, a in enumerate(amplitudes, 1))
        result = fingertip_heart_rate(RED + wave[:, None] + rng.normal(0, 0.1, (900, 3)), fps=30)
        found += [result.bpm / bpm] if result.valid else []
    assert len(found) >= 2
    assert found == pytest.approx([1] * len(found), abs=0.03)


def test_a_rate_that_could_be_half_is_called_ambiguous():
    wave = np.sin(2 * np.pi * T) + 3 * np.sin(4 * np.pi * T)
    assert fingertip_heart_rate(RED + wave[:, None], fps=30).reason.startswith("ambiguous rate")


def test_breathing_at_half_the_rate_is_not_taken_for_the_pulse():
    rgb, bpm = of_beats(np.full(60, 60 / 64))
    rgb = rgb + 0.3 * np.sin(2 * np.pi * 32 / 60 * T)[:, None]
    assert fingertip_heart_rate(rgb, fps=30).bpm == pytest.approx(bpm, abs=0.5)


@pytest.mark.parametrize(
    "intervals_s",
    [
        1 + 0.2 * np.sin(np.arange(60) * 0.8),
        np.linspace(0.45, 1.1, 60),
        0.85 * np.tile([1, 1, 1, 1, 1, 1, 0.6, 1.4], 8),
    ],
    ids=["deep breaths", "recovery", "premature beats"],
)
def test_gives_the_mean_of_a_rate_that_moves(intervals_s):
    rgb, bpm = of_beats(intervals_s)
    assert fingertip_heart_rate(rgb, fps=30).bpm == pytest.approx(bpm, abs=1)


@pytest.mark.parametrize(
    ("levels", "channels"),
    [
        ((400, 60, -99), {"green", "weighted"}),
        ((230, -99, -99), {"red", "weighted"}),
        ((400, 400, 90), {"blue"}),
    ],
)
def test_uses_a_channel_that_is_neither_saturated_nor_dead(levels, channels):
    result = fingertip_heart_rate(trace(levels=levels), fps=30)
    assert result.bpm == pytest.approx(72, abs=0.5)
    assert result.channel in channels


def test_rides_out_an_exposure_that_settles_and_steps():
    drift = 30 * np.exp(-T / 2) - 25 * (T > 4) + 15 * (T > 17)
    result = fingertip_heart_rate(trace(levels=(150, 90, 60)) + drift[:, None], fps=30)
    assert result.bpm == pytest.approx(72, abs=0.5)


def test_leaves_out_the_windows_around_dropped_seconds():
    times_s = np.arange(1800) / 30
    kept = (times_s < 30) | (times_s > 34)
    result = fingertip_heart_rate(trace(times_s=times_s)[kept], times_s=times_s[kept])
    assert result.bpm == pytest.approx(72, abs=0.7)
    assert result.windows[27].reason.startswith("frames are missing")


@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize("frames", [300, 900])
def test_noise_is_accepted_at_most_twice_in_a_hundred(kind, frames):
    rng = np.random.default_rng(0)
    traces = [pulseless_trace(rng, T[:frames], kind) for _ in range(100)]
    assert sum(fingertip_heart_rate(rgb, fps=30).valid for rgb in traces) <= 2


def test_ten_seconds_of_a_sensors_noise_are_hardly_ever_read():
    rng = np.random.default_rng(1)
    traces = [pulseless_trace(rng, T[:300], kind) for kind in ("pink", "brown") * 400]
    assert sum(fingertip_heart_rate(rgb, fps=30).valid for rgb in traces) <= 3


@pytest.mark.parametrize("colour", range(3))
def test_a_pulse_in_one_colour_is_read_beside_noise_in_the_others(colour):
    rgb = RED + np.random.default_rng(0).normal(0, 0.3, (300, 3))
    rgb[:, colour] = trace(times_s=T[:300])[:, colour]
    assert fingertip_heart_rate(rgb, fps=30).bpm == pytest.approx(72, abs=1)


@pytest.mark.parametrize("frames", [300, 900])
def test_the_overtones_of_breathing_are_no_heart(frames):
    rng, t = np.random.default_rng(0), T[:frames]
    waves = [breathing_wave(rng, t, rate) for rate in np.linspace(18, 26, 50)]
    traces = [RED + wave[:, None] + rng.normal(0, 0.05, (frames, 3)) for wave in waves]
    assert sum(fingertip_heart_rate(rgb, fps=30).valid for rgb in traces) <= 1


def test_steady_tapping_is_no_heart_but_a_rescaled_pulse_is():
    tapping = RED - np.outer(np.exp(3 * np.sin(2 * np.pi * 0.9 * T)), [5, 0, 0])
    assert fingertip_heart_rate(tapping, fps=30).reason.startswith("finger moving")
    rgb, bpm = of_beats(np.full(60, 0.8))
    for rescaled in ((rgb - rgb.min(axis=0)) / np.ptp(rgb, axis=0), 50 * (rgb - rgb.mean(axis=0))):
        assert fingertip_heart_rate(rescaled, fps=30).bpm == pytest.approx(bpm, abs=0.5)


def test_a_pulse_as_narrow_as_a_spike_is_not_its_own_third_harmonic():
    spikes = np.exp(-(((T % 1.1 - 0.5) / 0.08) ** 2))
    result = fingertip_heart_rate(RED - spikes[:300, None], fps=30)
    assert result.bpm == pytest.approx(60 / 1.1, abs=1)


def test_the_result_has_the_whole_wave_with_its_gaps():
    rgb, _ = of_beats(np.full(60, 0.83))
    kept = abs(T - 15) > 1
    result = fingertip_heart_rate(rgb[kept], times_s=T[kept])
    assert (result.wave_fs, len(result.wave)) == (30, len(T))
    assert np.isnan(result.wave[abs(T - 15) < 0.9]).all()
    far = abs(T - 15) > 1.2
    assert np.corrcoef(result.wave[far], -rgb[far, 0])[0, 1] > 0.95
    assert not {"wave", "wave_fs"} & set(result.to_dict())
    assert np.isnan(fingertip_heart_rate(np.zeros((300, 3)), fps=30).wave).all()


@pytest.mark.parametrize(
    ("colour", "reason"),
    [
        ((0, 0, 0), "too dark"),
        ((255, 255, 255), "too bright"),
        ((255, 0, 0), "too bright"),
        ((120, 118, 110), "no finger"),
        (RED, "no clear pulse"),
    ],
)
def test_a_flat_trace_names_its_cause(colour, reason):
    result = fingertip_heart_rate(np.tile(colour, (900, 1)), fps=30)
    assert (result.valid, result.bpm, result.channel) == (False, None, None)
    assert result.reason.startswith(reason)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("stamps", ["true", "jittered"])
def test_the_pulse_wave_is_blood_volume_on_the_cameras_own_clock(sign, stamps):
    rgb, _ = of_beats(np.full(60, 0.83))
    jitter_s = np.random.default_rng(0).uniform(-0.015, 0.015, 900) * (T > 0) * (T[-1] > T)
    trace, _ = load_trace(RED + sign * (rgb - RED), times_s=T + jitter_s * (stamps == "jittered"))
    wave, fs = pulse_of(trace)
    assert fs == 30
    assert np.corrcoef(np.diff(wave), -np.diff(rgb[:, 0]))[0, 1] > 0.99


def test_uneven_times_that_are_true_are_kept():
    times_s = T + np.random.default_rng(0).uniform(-0.015, 0.015, 900) * (T > 0)
    wave, fs = pulse_of(load_trace(RED - np.sin(4 * np.pi * times_s)[:, None], times_s=times_s)[0])
    expected = np.sin(4 * np.pi * np.arange(len(wave)) / fs)
    assert np.corrcoef(wave[90:-90], expected[90:-90])[0, 1] > 0.9995
