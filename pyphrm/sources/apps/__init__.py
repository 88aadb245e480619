"""The exports of health apps and watches, one module a maker."""

from pyphrm.sources.apps import apple, fitbit, samsung, withings


def rate_files(names: list[str]) -> list[str]:
    """Of the files in an export, those that hold its heart rates; none if it is no maker's."""
    makers = (fitbit, samsung, withings, apple)
    return next(filter(None, (maker.rate_files(names) for maker in makers)), [])
