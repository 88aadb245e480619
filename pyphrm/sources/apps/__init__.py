"""The exports of health apps and watches, one module a maker."""

from pyphrm.sources.apps import apple, fitbit, samsung, withings


def rate_files(names: list[str]) -> list[str]:
    """Of the files in an export, those that hold its heart rates; none if it is no maker's."""
    found = [name for maker in (fitbit, samsung, withings) for name in maker.rate_files(names)]
    # Another maker's export may hold XML of its own.
    return found + [n for n in apple.rate_files(names) if not found or "apple" in n.lower()]
