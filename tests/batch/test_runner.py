import itertools
import multiprocessing

import pytest

import pyphrm
from pyphrm.batch.runner import run


def by_item(outcomes):
    outcomes = sorted(outcomes, key=lambda outcome: outcome.index)
    assert [outcome.index for outcome in outcomes] == list(range(len(outcomes)))
    return {outcome.item: outcome.error or outcome.value for outcome in outcomes}


def test_only_the_item_that_raises_or_kills_its_worker_fails(hazards, tmp_path):
    dies_once = tmp_path / "marker"
    got = by_item(run(hazards.behave, ["a", "die", "b", "raise", dies_once, "c"], jobs=2))
    assert "worker died" in got.pop("die")
    assert got.pop(dies_once) == str(dies_once).upper()
    assert got == {"a": "A", "b": "B", "c": "C", "raise": "KeyError: 'no such thing'"}


def test_an_item_that_hangs_is_stopped_at_the_timeout(hazards):
    got = by_item(run(hazards.behave, ["hang", "a"], jobs=1, timeout_s=1))
    assert got == {"hang": "It took over 1 s, and was stopped.", "a": "A"}


def test_items_are_drawn_as_needed_and_stopping_ends_the_workers(hazards):
    counter = itertools.count()
    outcomes = run(hazards.behave, itertools.chain(["hang"], counter), jobs=2)
    assert [next(outcomes).value for _ in range(3)] == ["0", "1", "2"]
    outcomes.close()
    assert next(counter) == 4
    assert not multiprocessing.active_children()


def test_a_cluster_takes_no_local_options():
    with pytest.raises(pyphrm.Error, match="leave out"):
        next(run(str, [1], scheduler="tcp://127.0.0.1:1", jobs=2))
