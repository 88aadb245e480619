"""The core's scanner finds what dlib's own does, and its templates are unpacked only once."""

import functools
import sys

import cv2
import dlib
import numpy as np
import platformdirs
import pytest
from faces import simulated

from pyphrm import _core
from pyphrm.sensing import dlib_templates
from pyphrm.sensing.scanner import face_scanner

peer = functools.cache(dlib.get_frontal_face_detector)
templates = functools.cache(dlib_templates.frontal_faces)


def picture(height, width):
    face = cv2.resize(simulated(seconds=1)[0][0, ..., 1], (width, height))
    return face // 2 + np.random.default_rng(0).integers(0, 9, face.shape, np.uint8)


@pytest.mark.parametrize(
    ("height", "width", "doublings"),
    [
        *((8, 8, 0), (19, 300, 0), (20, 20, 0), (300, 21, 0), (129, 129, 0), (240, 320, 0)),
        *((123, 124, 0), (132, 252, 0), (77, 101, 1), (45, 58, 2), (8, 9, 3)),
    ],
)
def test_the_squares_and_scores_are_dlibs(isa, height, width, doublings):
    grey = picture(height, width)
    squares, scores, filters = peer().run(grey, doublings, -4)
    found = face_scanner().scan(grey, doublings, -4)
    assert [(*each[:4], each[5]) for each in found] == [
        (s.left(), s.top(), s.width(), s.height(), which)
        for s, which in zip(squares, filters, strict=True)
    ]
    # A score is a float32 sum of 3,100 products, with partial sums of up to 4.
    assert [each[4] for each in found] == pytest.approx(scores, abs=4 * 3100**0.5 * 2**-23)


def test_a_pixel_votes_in_dlibs_direction_even_where_two_are_as_near(isa):
    grey = np.repeat(picture(100, 100)[:, 50:51], 100, axis=1)
    for view in (grey, grey[::-1].copy(), grey.T.copy(), grey.T[:, ::-1].copy()):
        best = face_scanner().scan(view, 0, -9)[0][4]
        assert best == pytest.approx(peer().run(view, 0, -9)[1][0], abs=4 * 3100**0.5 * 2**-23)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name: tmp_path / name)
    monkeypatch.setattr(dlib_templates, "frontal_faces", templates)
    return tmp_path / "pyphrm"


def findings():
    return face_scanner.__wrapped__().scan(picture(160, 200), 0, -2)


def test_a_later_process_needs_no_dlib(cache, monkeypatch):
    first = findings()
    monkeypatch.setitem(sys.modules, dlib_templates.__name__, None)
    assert findings() == first != []


@pytest.mark.parametrize("kept", [0, 4, 1001, 1004])
def test_a_damaged_cache_is_written_again(cache, kept):
    first = findings()
    (file,) = cache.iterdir()
    whole = file.read_bytes()
    file.write_bytes(whole[:kept])
    assert findings() == first
    assert file.read_bytes() == whole


def test_a_cache_that_cannot_be_written_costs_only_time(cache):
    cache.touch()
    assert findings()


@pytest.mark.parametrize(
    "values",
    [
        [],
        [0, 0, 9, 0],
        [0, 0, np.nan, 0],
        [0, 0, 1, 0, 0],
        *([0, 0, 1, 0, *term, *[0] * 20] for term in ((1, 0), (0, 31), (-1, 0), (0, np.nan))),
    ],
)
def test_wrong_templates_are_refused(values):
    with pytest.raises(ValueError, match=r"wrong|no templates"):
        _core.HogScanner(values)
