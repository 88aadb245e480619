import pytest

from pyphrm.evaluate import evaluate


def test_the_resting_rates_error_is_given_by_day_since_each_persons_first_estimate(tmp_path):
    rows = ["participant,skin_tone,date,reference,estimate"]
    for person in range(12):
        who = f"p{person},{('light', 'dark')[person % 2]}"
        rows.append(f"{who},2024-02-01,60,")
        rows += [f"{who},2024-03-{person + day:02},60,{60 + 12 / day}" for day in range(1, 11)]
    (path := tmp_path / "days.csv").write_text("\n".join(rows))
    found = evaluate(path, measurement="rhr")
    days = found.scores[0].groups["filter_day"]
    assert list(days) == [*"12345678", "9+"]
    errors = [day.accepted.by_clip.mae.value for day in days.values()]
    assert errors == pytest.approx([*(12 / day for day in range(1, 9)), (12 / 9 + 1.2) / 2])
    assert [day.target.met for day in days.values()] == [False] * 2 + [True] * 7
    assert found.scores[0].groups["skin_tone_and_filter_day"]["dark, 3"].participants == 6
    assert "By filter_day" in repr(found)
    assert "filter_day" not in evaluate(path).scores[0].groups
