"""A face is found however it is covered or lit, and kept until it is somebody else's."""

import functools
import itertools

import cv2
import numpy as np
import pytest
from faces import real
from recordings import recording
from video_scenes import lit, moved

import pyphrm
from pyphrm import _core
from pyphrm.sensing.detection import HogDetector
from pyphrm.sensing.following import Follower, make_follower
from pyphrm.sources.video.frames import ArrayImages, Frame
from pyphrm.sources.video.reader import Video

# In the frames that `real` gives.
FACES = {
    "subject3": (108, 27, 110, 144),
    "subject11": (122, 110, 110, 144),
    "subject20": (62, 27, 111, 144),
}


def follow(frames, fps=30, follower=None):
    follower, view = follower or make_follower(), ArrayImages()
    return [follower(Frame(view(frame), number / fps)) for number, frame in enumerate(frames)]


def centre(box):
    return np.add(box[:2], np.divide(box[2:], 2))


def masked(frame, face):
    x, y, w, h = face
    middle, axes = (x + w // 2, y + int(0.83 * h)), (int(0.52 * w), int(0.27 * h))
    return cv2.ellipse(frame.copy(), middle, axes, 0, 0, 360, (150, 190, 220), -1)


def chin_cut_off(frame, face):
    return frame[: face[1] + int(0.68 * face[3])]


def backlit(frame, face, gain=0.06):
    """UBFC's people sit before a green screen."""
    ground = frame[..., 1:2] > frame[..., :1].astype(int) + 15
    return np.where(ground, 250, frame * gain + 0.5).astype(np.uint8)


@pytest.mark.parametrize("subject", FACES)
@pytest.mark.parametrize("change", [masked, chin_cut_off, backlit])
def test_a_face_that_is_hard_to_see_is_followed_without_a_jolt(change, subject):
    face = FACES[subject]
    sightings = follow((change(frame, face) for frame in real(subject, 9)[0][::6]), fps=5)
    assert all(seen.face is not None and seen.person == 0 for seen in sightings)
    centres = np.array([centre(seen.face) for seen in sightings])
    assert abs(centres[0] - centre(face)).max() < 0.3 * face[2]
    assert abs(np.diff(centres, axis=0)).max() < 0.1 * face[2]


@pytest.mark.parametrize("degrees", [-40, 40])
def test_a_tilted_face_is_found_with_its_roll(degrees):
    frame = moved(real("subject20", 9)[0][0], degrees)
    (face,) = HogDetector().find(ArrayImages()(frame), 320)
    assert np.degrees(face.roll) == pytest.approx(-degrees, abs=15)


def test_a_face_of_125_pixels_is_found_in_4k():
    frame = np.full((2160, 3840, 3), 90, np.uint8)
    frame[1000:1340, 2500:2840] = cv2.resize(real("subject20", 9)[0][0], (340, 340))
    assert centre(follow([frame])[0].face) == pytest.approx((2654, 1128), abs=30)


def test_a_face_against_a_window_is_too_dark():
    frames = lit([backlit(real("subject20", 9)[0][0], None, 0.3)] * 125, np.ones(125))
    assert pyphrm.heart_rate(frames, fps=15).reason.startswith("too dark")


@pytest.mark.parametrize(("shoulders", "cause"), [(130, "too dark"), (0, "no face")])
def test_a_silhouette_is_too_dark_and_a_black_post_is_no_face(shoulders, cause):
    frame = np.full((240, 320, 3), 235, np.uint8)
    frame[60:, 125:195] = 4
    cv2.ellipse(frame, (160, 240), (shoulders, 80), 0, 0, 360, (4, 4, 4), -1)
    assert pyphrm.heart_rate([frame] * 125, fps=15).reason.startswith(cause)


@functools.cache
def presenter():
    return list(itertools.islice(Video(recording("talking/presenter-1.mp4")), 80, 230))


@pytest.mark.parametrize("step", [1, 2])
def test_one_who_turns_quickly_stays_the_same_person(step):
    follower = make_follower()
    sightings = [follower(frame) for frame in presenter()[::step]]
    assert all(seen.face is not None and seen.person == 0 for seen in sightings)


@pytest.mark.parametrize("seconds", [0.3, 1.5])
def test_a_hand_that_passes_leaves_the_same_person_in_the_same_place(seconds):
    frames, face = real("subject20", 9)[0][::2].copy(), FACES["subject20"]
    for frame, x in zip(frames[20:], np.linspace(-50, 350, round(15 * seconds)), strict=False):
        cv2.ellipse(frame, (int(x), 130), (45, 80), 0, 0, 360, (205, 160, 140), -1)
    sightings = follow(frames, fps=15)
    assert {seen.person for seen in sightings} == {0}
    for seen in sightings[75:]:
        assert centre(seen.face) == pytest.approx(centre(face), abs=0.3 * face[2])


def test_a_face_swapped_in_the_same_scene_is_another_person():
    first, second = real("subject20", 9)[0][0], real("subject3", 9)[0][0]
    swapped = first.copy()
    swapped[21:195, 70:200] = second[7:181, 98:228]
    assert follow([first] * 5 + [swapped] * 30, fps=10)[-1].person == 1


class Counting(HogDetector):
    pixels = 0

    def find(self, image, long_side_px):
        self.pixels += long_side_px**2
        return super().find(image, long_side_px)


def test_an_empty_room_is_hardly_searched_and_whoever_comes_is_found_at_once():
    face = real("subject20", 9)[0][0]
    room = np.ascontiguousarray(np.broadcast_to(face[:, :1], face.shape))
    detector = Counting()
    sightings = follow([room] * 300 + [face] * 3, 10, Follower(_core.FaceFollower(detector)))
    assert sightings[-1].face is not None
    assert detector.pixels < 1.2 * sum(side**2 for _, side in detector.searches)


def test_a_small_face_that_comes_into_a_still_room_is_found():
    room = np.full((480, 640, 3), 90, np.uint8)
    room[:, 500:] = 160
    entered = room.copy()
    entered[200:350, 100:250] = cv2.resize(real("subject20", 9)[0][0], (150, 150))
    assert follow([room] * 50 + [entered] * 15, fps=5)[-1].face is not None
