from pathlib import Path

from manual.surface import surface

PINNED = set(Path(__file__).with_name("surface.txt").read_text().splitlines())


def test_all_that_was_released_is_still_there():
    assert sorted(PINNED - set(surface())) == [], "users' programs rely on these"


def test_nothing_becomes_public_by_accident():
    assert sorted(set(surface()) - PINNED) == [], "make these private, or add them to surface.txt"
