import contextlib

import numpy as np

from pyphrm.sources.video.devices import SETTINGS
from pyphrm.sources.video.devices.locking import locked
from pyphrm.sources.video.frames import ArrayImages, Frame


def film(level, refuses_to_restore=False):
    """12 s of a camera whose brightness is `level(time_s, is_locked)`.

    Gives the first frame's time, when the exposure was locked and released, and the warnings.
    """
    now, changes, said = [0.0], [], []

    @contextlib.contextmanager
    def exposure():
        changes.append(now[0])
        yield
        changes.append(now[0])
        if refuses_to_restore:
            raise OSError

    def frames():
        for now[0] in np.arange(0, 12.1, 0.25):
            pixels = np.full((16, 16, 3), level(now[0], len(changes) % 2), np.uint8)
            yield Frame(ArrayImages()(pixels), now[0])

    locks = dict.fromkeys(SETTINGS, contextlib.nullcontext) | {"exposure": exposure}
    given = list(locked(frames(), lambda: contextlib.nullcontext(locks), "It", said.append))
    return given[0].time_s, changes, said


def test_the_lock_waits_until_the_camera_has_adjusted():
    assert film(lambda time_s, _: min(50 * time_s, 100)) == (3, [2.5, 12], [])


def test_a_picture_that_never_settles_is_locked_after_five_seconds():
    assert film(lambda time_s, _: 100 + 10 * (time_s % 1 < 0.5)) == (5.5, [5, 12], [])


def test_under_a_new_light_the_camera_adjusts_and_is_locked_again():
    assert film(lambda time_s, held: 30 if held and 6 <= time_s < 7 else 100) == (
        1.5,
        [1, 6, 7, 12],
        [],
    )


def test_a_lock_that_darkens_the_picture_is_taken_back():
    _, changes, (said,) = film(lambda _, held: 20 if held else 100)
    assert changes == [1, 1.5]
    assert "stays automatic" in said


def test_a_setting_that_cannot_be_set_back_is_named():
    (said,) = film(lambda *_: 100, refuses_to_restore=True)[2]
    assert "exposure could not be set back" in said


def test_a_camera_whose_controls_fail_is_still_read():
    said = []
    assert list(locked(iter("abc"), lambda: 1 / 0, "It", said.append)) == list("abc")
    assert "cannot be locked (division by zero)" in said[0]
