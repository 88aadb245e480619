import numpy as np
import pytest
from faces import FINE, real, simulated

import pyphrm
from pyphrm.simulate.codec import write_video


def pushed(monitor, frames, start_s=0):
    windows = (monitor.push(frame, start_s + i / 30) for i, frame in enumerate(frames))
    return [window for window in windows if window]


def test_gives_the_windows_of_heart_rate_and_starts_afresh_after_a_flush():
    frames, _ = simulated()
    monitor = pyphrm.Monitor()
    for _ in range(2):
        assert (*pushed(monitor, frames), monitor.flush()) == pyphrm.heart_rate(
            frames, fps=30
        ).windows
    assert monitor.flush() is None


def test_the_callers_buffer_may_be_reused():
    frames, _ = simulated()
    buffer = np.empty_like(frames[0])
    reused = (np.copyto(buffer, frame) or buffer for frame in frames)
    assert pushed(pyphrm.Monitor(), reused) == pushed(pyphrm.Monitor(), frames)


def test_survives_dropped_frames_an_absence_a_new_face_and_a_new_size():
    first, second = simulated()[0], simulated(120, seed=5, monk=7, size=(200, 260), face_px=110)[0]
    monitor = pyphrm.Monitor()
    kept = [monitor.push(frame, i / 30) for i, frame in enumerate(first) if i % 7 > 1]
    assert [w.bpm for w in kept if w] == pytest.approx([84, 84], abs=1.5)
    assert pushed(monitor, np.full_like(first[:90], 99), 10)[-1].reason.startswith("no face")
    latest = pushed(monitor, second, 13)[-1]
    assert latest.valid
    assert latest.bpm == pytest.approx(120, abs=1.5)


@pytest.mark.parametrize("pause_s", [20, 1e7])
def test_goes_on_after_a_pause(pause_s):
    frames, _ = simulated()
    monitor = pyphrm.Monitor()
    pushed(monitor, frames)
    latest = pushed(monitor, frames, 10 + pause_s)[-1]
    assert (latest.valid, latest.start_s) == (True, 11 + pause_s)


def test_a_wrong_push_is_refused_and_loses_nothing():
    frames, _ = simulated()
    monitor = pyphrm.Monitor()
    pushed(monitor, frames[:200])
    for frame, time_s in ((frames[0], float("nan")), (np.zeros(5), 6.65), ("frame", 6.65)):
        with pytest.raises(pyphrm.Error):
            monitor.push(frame, time_s)
    assert pushed(monitor, frames[200:], 200 / 30) == pushed(pyphrm.Monitor(), frames)


def test_live_warns_once_of_several_faces(command, tmp_path):
    frames = real("subject20", 9)[0][::2]
    write_video(tmp_path / "two.mp4", np.concatenate([frames, frames], axis=2), 15, FINE)
    assert command("live", tmp_path / "two.mp4", "--json")[2].count("2 faces are in view") == 1
