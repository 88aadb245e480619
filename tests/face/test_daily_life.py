"""What the read-out and its memory are for: resting hearts, hands, and evidence that adds up."""

import numpy as np
import pytest
from faces import first_rate, real, simulated
from video_scenes import PHOTOGRAPHS, flickering, lit, moved, swing

import pyphrm
from pyphrm.face.pulses import make_pulse
from pyphrm.face.sampling import sample_all
from pyphrm.sensing.following import make_follower
from pyphrm.simulate.face import BLOOD_RGB
from pyphrm.sources.video.reader import Video
from pyphrm.train.face.windows import read_windows


def right(result, bpm):
    assert all(abs(w.bpm - bpm) < 5 for w in result.windows if w.valid)
    return np.mean([w.valid for w in result.windows])


@pytest.mark.parametrize("bpm", [48, 62])
def test_a_real_face_slowed_to_a_resting_rate_is_read(bpm):
    frames, fps = real("subject20", 9)
    assert right(pyphrm.heart_rate(frames, fps=fps * bpm / first_rate("subject20")), bpm) > 0.6


def test_a_step_of_exposure_in_a_drifting_hand_costs_no_reading():
    frames, fps = real("subject20", 9)
    drift = 8 * swing(frames, fps, 0.31) + 4 * swing(frames, fps, 0.57)
    gains = np.where(np.arange(len(frames)) < 4 * fps, 0.8, 0.9)
    held = lit([moved(f, at / 3, at) for f, at in zip(frames, drift, strict=True)], gains)
    assert right(pyphrm.heart_rate(held, fps=fps), first_rate("subject20")) == 1


def with_blood(bpm, depth, seconds):
    """A pulse-free face whose skin is then tinted. Both may be courses over the frames."""
    frames, (x, y, w, h) = simulated(seconds=20, pulse_depth=0)
    count = 30 * seconds
    wave = depth * np.sin(2 * np.pi * np.cumsum(np.broadcast_to(bpm, count)) / 1800)
    down, across = np.indices(frames.shape[1:3])
    skin = np.hypot((across - x) / w - 0.5, (down - y) / h - 0.55) < 0.42
    tint, rng = np.float32(skin[..., None] * BLOOD_RGB), np.random.default_rng(0)
    order = 599 - abs(np.arange(count) % 1198 - 599)
    grain = rng.random((2 * len(skin), *frames.shape[2:]), np.float32)
    for at, value in zip(order, np.float32(wave), strict=True):
        dither = grain[rng.integers(len(skin)) :][: len(skin)]
        yield (frames[at] * (1 - value * tint) + dither).clip(0, 255).astype(np.uint8)


BOX = simulated(seconds=1, pulse_depth=0)[1]


def test_earlier_windows_make_a_faint_pulse_surer():
    samples = sample_all(Video(with_blood(64, 0.0003, 20), fps=30), make_follower(BOX))
    pulse, starts = make_pulse("phrm", None), range(90, 181, 15)
    remembering = [w.probability for w in read_windows(pulse, samples) if w.start in starts]
    alone = [next(read_windows(pulse, samples, [start])).probability for start in starts]
    assert 1 - np.mean(remembering) < 0.7 * (1 - np.mean(alone))


def test_the_memory_does_not_hold_on_to_a_rate_that_has_changed():
    bpm = np.repeat([60, 95], 450)
    windows = pyphrm.heart_rate(with_blood(bpm, 0.004, 30), fps=30, box=BOX).windows
    assert [w.bpm for w in windows[:8] if w.valid] == pytest.approx([60] * 8, abs=2)
    assert [w.bpm for w in windows[15:] if w.valid] == pytest.approx([95] * 8, abs=2)


def test_a_clear_stretch_gives_a_reading_however_poor_the_rest():
    depth = 0.005 * (np.arange(30 * 100) < 30 * 8)
    result = pyphrm.heart_rate(with_blood(70, depth, 100), fps=30, box=BOX)
    assert np.mean([w.valid for w in result.windows]) < 0.25
    assert result.bpm == pytest.approx(70, abs=2)


@pytest.mark.parametrize("method", ["pos", "chrom"])
def test_the_classic_methods_take_no_turning_head_or_lamp_for_a_pulse(method):
    frames, _ = simulated(75, 12, pulse_depth=0.002, nodding=0.05, plain=False)
    right(pyphrm.heart_rate(frames, fps=30, box="full", method=method), 75)
    frames, fps = real("subject20", 9)
    lamp = flickering(1.2, [0.001, 0.005, 0.001])(PHOTOGRAPHS["held up"](frames, fps), fps)
    assert not pyphrm.heart_rate(lamp, fps=fps, method=method).valid
