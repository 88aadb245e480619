"""What a result holds beside the rate: the wave, the box and the probability."""

import pickle

import numpy as np
import pytest
from faces import real, simulated
from numpy.lib.stride_tricks import sliding_window_view

import pyphrm
from pyphrm import _core
from pyphrm.face.measure import result_of
from pyphrm.face.pulses import make_pulse
from pyphrm.sensing.following import make_follower
from pyphrm.simulate.face import BLOOD_RGB
from pyphrm.sources.video.reader import Video


def blood(times_s):
    return np.sin(2 * np.pi * 1.3 * times_s)


def flushing(seconds):
    """A face that is darkest at each peak of `blood`."""
    frames, (x, y, w, h) = simulated(seconds=12, pulse_depth=0)
    frames = frames[: round(30 * seconds)].astype(np.float32)
    down, across = np.ogrid[: frames.shape[1], : frames.shape[2]]
    skin = np.hypot((across - x) / w - 0.5, (down - y) / h - 0.5) < 0.48
    frames[:, skin] *= 1 - 0.008 * blood(np.arange(len(frames)) / 30)[:, None, None] * BLOOD_RGB
    return frames, (x, y, w, h)


@pytest.mark.parametrize("method", ["phrm", "pos", "chrom"])
def test_the_wave_spans_the_recording_without_seams_and_has_systole_upward(method):
    frames, box = flushing(11.6)
    result = pyphrm.heart_rate(frames, fps=30, box=box, method=method)
    assert len(result.wave) == round(11.6 * result.wave_fs)
    truth = blood(np.arange(len(result.wave)) / result.wave_fs)
    for second in range(0, len(truth) - 30, 14):
        part = slice(second, second + 30)
        assert np.corrcoef(result.wave[part], truth[part])[0, 1] > 0.8, second


def test_the_wave_is_nan_just_where_frames_are_missing():
    frames, box = simulated()
    kept = np.r_[:120, 135:300]
    result = pyphrm.heart_rate(frames[kept], times_s=kept / 30, box=box)
    missing_s = np.flatnonzero(np.isnan(result.wave)) / result.wave_fs
    assert (missing_s.min(), missing_s.max()) == pytest.approx((4, 4.45), abs=0.1)


def test_without_a_face_there_is_no_wave_no_box_and_no_probability():
    result = pyphrm.heart_rate(simulated()[0], fps=30, detector=lambda _: None)
    assert len(result.wave) == 10 * result.wave_fs
    assert np.isnan(result.wave).all()
    assert (result.box, result.probability) == (None, None)
    assert {(window.box, window.probability) for window in result.windows} == {(None, 0)}


def test_the_wave_is_pickled_and_compared_but_stays_out_of_the_dictionary():
    frames, box = simulated()
    result = pyphrm.heart_rate(frames, fps=30, box=box)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(result)).wave, result.wave)
    assert not {"wave", "wave_fs"} & set(result.to_dict())
    assert result.to_dict()["box"] == pytest.approx(box, abs=0.051)
    assert 0.5 < result.probability <= 1


@pytest.mark.parametrize("turns", [0, 1, 2, 3])
def test_boxes_are_in_the_frame_as_it_was_given(turns):
    frames, (x, y, w, h) = real("subject20", 9)[0][:240, :240], (62, 27, 111, 144)
    inside = np.zeros(frames.shape[1:3], bool)
    inside[y : y + h, x : x + w] = True
    rows, columns = np.nonzero(np.rot90(inside, turns))
    expected = (columns.min(), rows.min(), np.ptp(columns), np.ptp(rows))
    result = pyphrm.heart_rate(np.rot90(frames, turns, (1, 2)), fps=30)
    assert result.box == pytest.approx(expected, abs=0.2 * w)
    assert result.windows[0].box == pytest.approx(expected, abs=0.2 * w)


def test_the_monitor_shows_the_wave_of_its_last_window():
    frames, box = simulated()
    monitor = pyphrm.Monitor(box=box)
    assert np.isnan(monitor.wave).all()
    for number, frame in enumerate(frames):
        monitor.push(frame, number / 30)
    start = round(monitor.flush().start_s * monitor.wave_fs)
    whole = pyphrm.heart_rate(frames, fps=30, box=box).wave
    assert np.corrcoef(monitor.wave, whole[start:])[0, 1] > 0.95


@pytest.mark.parametrize(("step", "cause"), [(33.3, "apart"), (16.7, "apart"), (0, "still")])
def test_the_monitor_names_times_that_are_not_seconds_and_recovers(step, cause):
    frames, box = simulated()
    monitor = pyphrm.Monitor(box=box)
    with pytest.warns(pyphrm.InputWarning, match="in seconds") as caught:
        windows = [monitor.push(frame, i * step) for i, frame in enumerate(frames[:46])]
    assert len(caught) == 1
    assert [cause in window.reason for window in windows[15:] if window] == [True] * 3
    windows = [monitor.push(frame, 1e4 + i / 30) for i, frame in enumerate(frames)]
    assert [window for window in windows if window][-1].valid


def test_the_monitor_warns_once_of_several_faces_with_their_boxes():
    both = np.concatenate([simulated(120, face_px=70, seed=3)[0], simulated()[0]], axis=2)
    monitor = pyphrm.Monitor(detector=lambda _: [(65, 35, 70, 91), (255, 21, 90, 117)])
    with pytest.warns(pyphrm.InputWarning, match=r"2 faces.*255, 21, 90, 117.*65, 35, 70, 91") as w:
        assert sum(bool(monitor.push(frame, i / 30)) for i, frame in enumerate(both)) == 2
    assert monitor.warnings == tuple(str(each.message) for each in w)


def test_an_engine_takes_sightings_that_were_made_elsewhere():
    video, follower = Video(simulated()[0], fps=30), make_follower()
    engine = _core.Engine(make_pulse("phrm", None), live=False)
    for frame in video:
        engine.push_sighting(follower(frame).native, frame.time_s)
    assert result_of(engine, video, "phrm", None) == pyphrm.heart_rate(simulated()[0], fps=30)


def in_band(x):
    hz = np.fft.rfftfreq(240, 1 / 15)
    spectrum = np.fft.rfft(np.concatenate([x, x[..., ::-1]], axis=-1))
    return np.fft.irfft(spectrum * np.interp(hz, [0.45, 0.6, 3.3, 3.8], [0, 1, 1, 0]))[..., :120]


def pos(rgb):
    stretches = sliding_window_view(rgb, 24, axis=1)
    red, green, blue = stretches / stretches.mean(axis=2, keepdims=True)
    first, second = green - blue, green + blue - 2 * red
    mixed = first + second * (first.std(axis=1) / second.std(axis=1))[:, None]
    places = np.arange(len(mixed))[:, None] + np.arange(24)
    return -in_band(np.bincount(places.ravel(), mixed.ravel()))


def chrom(rgb):
    red, green, blue = in_band(rgb / rgb.mean(axis=1, keepdims=True))
    x, y = 3 * red - 2 * green, 1.5 * red + green - 1.5 * blue
    return x - y * x.std() / y.std()


@pytest.mark.parametrize("mix", [pos, chrom])
def test_the_classic_methods_follow_their_papers_and_bridge_gaps(mix):
    rgb = np.random.default_rng(0).normal([180, 130, 110], 1, (120, 3)).astype(np.float32)
    at, known = np.arange(120), np.r_[3:50, 55:118]
    bridged = np.array([np.interp(at, known, colour[known]) for colour in rgb.T])
    rgb[np.setdiff1d(at, known)] = np.nan
    wave = make_pulse(mix.__name__, None).waves(rgb)[:, 0]
    np.testing.assert_allclose(wave, mix(bridged), atol=1e-6)
