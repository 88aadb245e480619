"""Real people of UBFC-rPPG, tiled and moved about in one picture."""

import csv
import functools
import warnings

import numpy as np
import pytest
from faces import real
from recordings import recording

import pyphrm
from pyphrm.signal.filters import band_pass

SECONDS, SIDE = 20, 300
EVERYONE = [f"subject{number}" for number in (3, 5, 9, 11, 13, 15, 17, 20)]
# The first three differ by 12 bpm or more, so that a swap shows.
FOUR = ["subject11", "subject17", "subject13", "subject15"]


@functools.cache
def reference_bpm(subject, start_s=0, end_s=SECONDS):
    with open(recording("ubfc/windows.csv")) as file:
        rows = [row[1:] for row in csv.reader(file) if row[0] == subject]
    return np.median([float(bpm) for at, bpm in rows if start_s <= float(at) <= end_s - 8])


def staged(places, size, seconds=SECONDS, **options):
    """`places` gives, from a time, each subject's corner. The last is in front."""

    def frames():
        for time_s in np.arange(30 * seconds) / 30:
            picture = np.full((size[0], size[1] + 2 * SIDE, 3), 90, np.uint8)
            for subject, (x, y) in places(time_s).items():
                own, fps = real(subject, SECONDS)
                x = SIDE + round(x)
                picture[y : y + SIDE, x : x + SIDE] = own[min(round(time_s * fps), len(own) - 1)]
            yield picture[:, SIDE:-SIDE]

    return pyphrm.vitals(frames(), fps=30, **options)


def corner(box):
    return box[0] + box[2] / 2 - (box[0] + box[2] / 2) % SIDE, box[1] - box[1] % SIDE


@pytest.mark.parametrize("count", [2, 4])
def test_tiled_people_each_read_their_own_rate(count):
    corners = [(SIDE * (i % 2), SIDE * (i // 2)) for i in range(count)]
    places = dict(zip(FOUR, corners, strict=False))
    result = staged(lambda _: places, (SIDE * count // 2, 2 * SIDE))
    assert [corner(person.box) for person in result.people] == corners
    for subject, person in zip(places, result.people, strict=True):
        assert person.heart_rate.bpm == pytest.approx(reference_bpm(subject), abs=3), subject
        assert person.in_view_s == pytest.approx(SECONDS, abs=0.1)


def check_own_rates(result, subjects):
    assert len(result.people) == len(subjects)
    for subject, person in zip(subjects, result.people, strict=True):
        rates = [window.bpm for window in person.heart_rate.windows if window.valid]
        nearest = {min(subjects, key=lambda s: abs(reference_bpm(s) - bpm)) for bpm in rates}
        assert nearest == {subject}


def test_people_who_change_places_at_a_cut_stay_themselves():
    a, b = FOUR[:2]
    result = staged(lambda t: {a: (SIDE * (t > 10), 0), b: (SIDE * (t <= 10), 0)}, (SIDE, 2 * SIDE))
    check_own_rates(result, [a, b])
    assert [corner(p.heart_rate.windows[-1].box)[0] for p in result.people] == [SIDE, 0]


@pytest.mark.parametrize("crossing_s", [1, 3])
def test_people_who_cross_stay_themselves(crossing_s):
    def places(time_s):
        x = SIDE * np.clip((time_s - 10) / crossing_s + 0.5, 0, 1)
        return {FOUR[0]: (x, 0), FOUR[1]: (SIDE - x, 0)}

    result = staged(places, (SIDE, 2 * SIDE))
    check_own_rates(result, FOUR[:2])
    assert [corner(p.heart_rate.windows[-1].box)[0] for p in result.people] == [SIDE, 0]


def test_one_who_comes_back_elsewhere_is_known_and_one_who_takes_the_seat_is_not():
    a, b, c = FOUR[:3]

    def places(time_s):
        first = {a: (0, 0)} if time_s < 4 else {a: (2 * SIDE, 0)} if time_s > 9 else {}
        return first | {b: (SIDE, 0)} | ({c: (0, 0)} if time_s >= 4 else {})

    result = staged(places, (SIDE, 3 * SIDE))
    check_own_rates(result, [a, b, c])
    assert [person.in_view_s for person in result.people] == pytest.approx([15, 20, 15], abs=1.5)
    away = result.people[0].heart_rate
    assert np.isnan(away.wave[round(4.2 * away.wave_fs) : round(8.8 * away.wave_fs)]).all()


@functools.cache
def alone(subject):
    return pyphrm.heart_rate(recording(f"ubfc/{subject}/vid.mp4"), end_s=SECONDS)


def best_correlation(subject, result):
    """With the finger's pulse, which may lead or lag by up to a second."""
    fps = real(subject, 0.1)[1]
    pulse = band_pass(np.loadtxt(recording(f"ubfc/{subject}/ground_truth.txt"))[0], fps, 0.6, 4)
    even_s = np.arange(len(pulse)) / fps  # it has a sample for each frame
    known = np.flatnonzero(np.isfinite(result.wave))
    lagged = (np.interp(known / result.wave_fs + lag / 30, even_s, pulse) for lag in range(-30, 31))
    return max(np.corrcoef(result.wave[known], each)[0, 1] for each in lagged)


def test_the_wave_follows_the_fingers_pulse_in_most_people():
    correlations = [best_correlation(subject, alone(subject)) for subject in EVERYONE]
    assert sum(each >= 0.6 for each in correlations) > len(EVERYONE) / 2, correlations


def test_neurokit_takes_the_wave_as_it_is():
    import neurokit2 as neurokit

    result = alone("subject11")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _, found = neurokit.ppg_process(result.wave, sampling_rate=result.wave_fs)
    period = 60 / reference_bpm("subject11") * result.wave_fs
    assert np.median(np.diff(found["PPG_Peaks"])) == pytest.approx(period, abs=1)
