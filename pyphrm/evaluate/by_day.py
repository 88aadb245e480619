"""PHRM's error of the resting rate by day since the filter started, which shows it converge."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pyphrm.evaluate import skin_tone
from pyphrm.evaluate.dataset import Recording
from pyphrm.evaluate.outcomes import Outcome
from pyphrm.evaluate.summaries import Clip

COLUMN = "filter_day"
STUDY_DAYS = 8
"""Of PHRM's study. Later days form one group."""


def numbered(
    clips: Sequence[Clip], recordings: Sequence[Recording], outcomes: Sequence[Outcome]
) -> Iterator[Clip]:
    """With the day as a group. Day 1 has a participant's first valid estimate, scored or not."""
    firsts: dict[str, str] = {}
    for recording, outcome in zip(recordings, outcomes, strict=True):
        for place, estimate in outcome.estimates.items():
            if place.date and estimate.valid and any(estimate.values.values()):
                person = recording.participant
                firsts[person] = min(place.date, firsts.get(person, place.date))
    for clip in clips:
        groups, first = dict(clip.groups), firsts.get(clip.participant)
        if clip.date and first and clip.date >= first:
            passed = datetime.date.fromisoformat(clip.date) - datetime.date.fromisoformat(first)
            day = str(passed.days + 1) if passed.days < STUDY_DAYS else f"{STUDY_DAYS + 1}+"
            groups[COLUMN] = day
            if tone := groups.get(skin_tone.COLUMN):
                groups[f"{skin_tone.COLUMN}_and_{COLUMN}"] = f"{tone}, {day}"
        yield replace(clip, groups=groups)
