import doctest
import itertools

import numpy as np
import pytest

import pyphrm.evaluate
from pyphrm.errors import InputError
from pyphrm.evaluate import association, score, skin_tone, statistics

# Bland and Altman (2007), J Biopharm Stat 17:571, table 1: each subject's RV less IC.
DIFFERENCES = [
    [1.26, 1.80, 0.99, 0.55, 1.53],
    [2.10, 2.97, 2.45, 2.45],
    [0.04, -0.26, -0.22, -0.24, 0.04, -0.25],
    [0.07, -0.59, -0.89, -0.81, -1.12],
    [0.10, 0.12, 0.08, 0.71, 0.77, 0.69],
    [0.02, 0.61, 0.22, 0.51],
    [2.04, 1.99, 1.97, 1.84],
    [-0.18, 0.20, 0.75, 1.09, 1.03, 1.37],
    [1.31, 1.80, 1.01],
    [-0.13, 0.03, 1.58, 0.91, 0.97],
    [-0.42, -0.02, -0.48, -0.68, -0.99, -1.04],
    [0.56, 0.52, 1.10, 1.00, 0.70, 0.60],
]


def test_the_example_in_the_package_docstring_runs():
    assert doctest.testmod(pyphrm.evaluate) == (0, 4)


def test_limits_of_agreement_match_bland_and_altmans_worked_example():
    people = [person for person, own in enumerate(DIFFERENCES) for _ in own]
    scores = score(10 + np.concatenate(DIFFERENCES), [10] * 60, participants=people)
    limits = scores.overall.agreement
    assert (limits.bias, limits.low, limits.high) == pytest.approx(
        (0.6021667, -1.3394565, 2.5437899), abs=1e-6
    )


def test_figures_by_clip_pool_and_those_by_participant_weigh_people_alike():
    scores = score(
        [52, 96, 103, 88, 300],
        [50, 100, 100, 80, 100],
        valid=[1, 1, 1, 1, 0],
        participants=[*"aaabb"],
    )
    by_clip, by_person = scores.overall.accepted.by_clip, scores.overall.accepted.by_participant
    assert (by_clip.mae.value, by_clip.mape.value) == pytest.approx((17 / 4, 21 / 4))
    assert by_clip.rmse.value == pytest.approx((93 / 4) ** 0.5)
    assert by_clip.correlation == pytest.approx(1572.5 / (1542.75 * 1675) ** 0.5)
    assert (by_person.mae.value, by_person.mape.value) == pytest.approx((5.5, (11 / 3 + 10) / 2))
    assert by_person.rmse.value == pytest.approx(((29 / 3) ** 0.5 + 8) / 2)
    assert scores.overall.all.by_clip.mae.value == pytest.approx(217 / 5)
    assert scores.overall.acceptance.value == 0.8
    assert scores.overall.acceptance_by_participant.value == 0.75


def test_the_sizes_of_the_errors_and_the_slope():
    references = np.arange(60, 70)
    found = score(1.5 * references - 29, references).overall.all  # errors of 1, 1.5, ... 5.5
    assert (found.median_error, found.p90_error, found.largest_error) == (3.25, 5, 5.5)
    assert found.slope == pytest.approx(1.5)


def test_the_gated_rmse_leaves_out_the_least_confident_fifth():
    assert score([62, 62, 99, 58, 58], [60] * 5, confidences=[2, 3, 1, 5, 4]).gated_rmse == 2


def test_one_outlier_among_equal_participants_gives_a_finite_interval():
    mae = score([61] * 5 + [70], [60] * 6).overall.all.by_clip.mae
    assert (mae.low, mae.value, mae.high) == (0, 2.5, 2.5 + 2 * 9)


def test_wilcoxons_p_is_the_share_of_sign_patterns_as_far_below_the_target():
    mapes = np.array([3.1, 12.5, 6.2, 9.3, 1.0, 14.4, 4.9, 8.0])
    ranks = abs(mapes - 10).argsort().argsort() + 1
    sums = np.array(list(itertools.product([0, 1], repeat=8))) @ ranks
    test = score(100 + mapes, [100] * 8).overall.target
    assert test.p == pytest.approx(np.mean(sums <= ranks[mapes > 10].sum()))
    assert not test.met
    assert score(100 + mapes / 2, [100] * 8).overall.target.met


@pytest.mark.parametrize("people", [8, 40])
def test_intervals_cover_about_95_percent_of_studies_with_skewed_clustered_errors(people):
    rng, covered = np.random.default_rng(1), []
    for _ in range(400):
        counts = rng.integers(5, 25, people)
        mae = statistics.cluster_mean(rng.gamma(counts, rng.lognormal(0, 0.5, people)), counts)
        covered.append(mae.low <= np.exp(0.5**2 / 2) <= mae.high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.033)  # three standard errors


def test_the_interval_of_a_difference_covers_about_95_percent():
    rng, covered = np.random.default_rng(2), []
    for _ in range(400):
        gap = statistics.non_inferiority("", rng.gamma(4, 2, 12), rng.gamma(4, 1, 24)).difference
        covered.append(gap.low <= 4 <= gap.high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.033)


def test_ten_people_who_are_always_accepted_do_not_prove_that_everyone_is():
    acceptance = score([60] * 10, [60] * 10).overall.acceptance
    assert (acceptance.low, acceptance.high) == pytest.approx((10 / (10 + 2.2622**2), 1), abs=1e-4)


def test_repeating_every_clip_does_not_narrow_the_interval():
    errors, people = np.random.default_rng(0).gamma(2, 1, 10), np.arange(10)
    once = score(100 + errors, [100] * 10).overall.all.by_clip.mae
    often = score(100 + errors.repeat(50), [100] * 500, participants=people.repeat(50))
    mae = often.overall.all.by_clip.mae
    assert (mae.low, mae.high) == pytest.approx((once.low, once.high))


@pytest.mark.parametrize(("extra", "met"), [(1, True), (5, False)])
def test_a_skin_tone_is_non_inferior_only_if_its_whole_interval_is_under_five_points(extra, met):
    monk = np.repeat([2, 6, 9], 10)
    mapes = np.tile(np.linspace(1, 4, 10), 3) + extra * (monk == 9)
    tests = score(100 + mapes, [100] * 30, groups={"Monk": monk}).non_inferiority
    assert [(t.group, t.met) for t in tests] == [("light", True), ("medium", True), ("dark", met)]
    assert tests[2].difference.value == pytest.approx(extra)


@pytest.mark.parametrize(
    ("scale", "labels"),
    [
        ("monk", (1, 4, 5, 7, 8, 10)),
        ("fitzpatrick", ("I", "Type iii", 4, "V", "VI", "6.0")),
        ("ita", (88.8, 28.1, "28°", "−29,9", -30, -73.5)),
    ],
)
def test_each_scale_of_skin_tone_falls_into_the_papers_groups(scale, labels):
    groups = [skin_tone.group_of(scale, label) for label in labels]
    assert groups == ["light", "light", "medium", "medium", "dark", "dark"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"estimates": [1, 2]}, "estimates must be a row of 1 items"),
        ({"estimates": ["x"]}, "must hold numbers"),
        ({"references": [0]}, "must be positive"),
        ({"groups": {"monk": [11]}}, "from 1 to 10, not '11'"),
    ],
)
def test_wrong_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        score(**{"estimates": [60], "references": [60]} | arguments)


def test_generalised_least_squares_matches_r():
    """nlme 3.1-162: gls(bpm ~ scale(day) + scale(bmi) + scale(age) * sex,
    correlation = corSpher(c(10, 0.2), form = ~ day | person, nugget = TRUE))."""
    pytest.importorskip("statsmodels")
    rng = np.random.default_rng(3)
    person, day = np.repeat(np.arange(30), 8), np.tile(np.arange(8), 30)
    bmi, age = rng.normal(26, 4, 30)[person], rng.uniform(20, 70, 30)[person]
    drift = rng.normal(0, 1.5, (30, 8)).cumsum(axis=1).ravel()
    bpm = 50 + 0.5 * bmi + drift + rng.normal(0, 2, 240)
    bpm[rng.random(240) >= 0.8] = np.nan
    covariates = {"bmi": bmi, "age": age, "sex": np.where(person % 2, "m", "f"), "age*sex": None}
    found = association(bpm, participants=person, days=day, covariates=covariates)
    assert [term.name for term in found.terms] == ["day", "bmi", "age", "sex=m", "age*sex=m"]
    assert [term.beta for term in found.terms] == pytest.approx(
        [0.2827157, 1.3781114, 0.2547887, 0.4237071, 0.3036277], abs=1e-4
    )
    assert [term.standard_error for term in found.terms] == pytest.approx(
        [0.2867780, 0.5772048, 1.0016437, 1.1821078, 1.2735391], abs=1e-4
    )
    assert (found.range_days, found.nugget) == pytest.approx((15.14066, 0.2163069), rel=1e-3)
    with pytest.raises(InputError, match="none that is constant or repeats another"):
        association(bpm, participants=person, days=day, covariates={"a": bmi, "b": 2 * bmi})
