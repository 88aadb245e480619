"""The tables of an evaluation, which the terminal and the HTML report both show."""

import heapq
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pyphrm.evaluate.regression import Association
from pyphrm.evaluate.statistics import SETTINGS, Figure, TargetTest
from pyphrm.evaluate.summaries import Clip, Errors, ScoreSheet, Summary

UNKNOWN = "-"
MOST_ROWS = 10
WIDEST_COLUMN = 60
"""In the terminal. A longer cell shifts only its own row."""
_TEST_NAMES = {"wilcoxon": "", "sign": ", sign test", "t": ", t-test"}
_MAIN_FIGURES = ("MAE, all", "MAE, accepted", "accepted")


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1
    """So many columns on the left hold words; the others hold numbers."""


def of_scores(scores: Sequence[ScoreSheet]) -> list[Table]:
    """For each reading, the methods side by side."""
    tables = []
    for reading in dict.fromkeys(each.reading for each in scores):
        methods = [each for each in scores if each.reading == reading]
        tables += [_headline(methods), _errors(methods), _sizes(methods), _tests(methods)]
        tables += [_by_group(methods, column) for column in methods[0].groups]
        tables += [_non_inferiority(methods), _refusals(methods)]
    return [table for table in tables if table.rows]


def as_text(tables: Sequence[Table]) -> str:
    blocks = []
    for table in tables:
        rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
        widths = [
            max(len(cell) * (len(cell) <= WIDEST_COLUMN) for cell in column)
            for column in zip(*rows, strict=True)
        ]
        lines = [
            "  ".join(
                cell.ljust(width) if i < table.labels else cell.rjust(width)
                for i, (cell, width) in enumerate(zip(row, widths, strict=True))
            ).rstrip()
            for row in rows
        ]
        blocks.append("\n  ".join([printable(table.title), *lines]))
    return "\n\n".join(blocks)


def printable(text: str) -> str:
    """A user's label with its control characters spelled out, so that no terminal obeys them."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def number(value: float | None, digits: int = 2) -> str:
    return UNKNOWN if value is None else f"{round(value, digits) + 0.0:.{digits}f}"


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"


def by_participant(scores: ScoreSheet) -> Table:
    rows = [
        [name, str(own.clips), *_main_figures(own)] for name, own in scores.participants.items()
    ]
    return Table("Each participant", ["participant", "clips", *_MAIN_FIGURES], rows)


def worst_clips(scores: ScoreSheet) -> Table:
    """Of the accepted clips, whose errors reach users; of the others if there are none."""

    def error(clip: Clip) -> float:
        return (clip.estimate or 0) - clip.reference

    def cells(clip: Clip) -> list[str]:
        part = clip.date or ("whole" if clip.start_s is None else f"from {clip.start_s:g} s")
        figures = (clip.reference, clip.estimate, error(clip), clip.confidence)
        return [clip.recording, clip.participant, part, *map(number, figures)]

    accepted = [clip for clip in scores.clips if clip.valid]
    clips = accepted or [clip for clip in scores.clips if clip.estimate is not None]
    return Table(
        f"Worst {'accepted' if accepted else 'refused'} clips",
        ["recording", "participant", "part", "reference", "estimate", "error", "confidence"],
        list(map(cells, heapq.nlargest(MOST_ROWS, clips, lambda clip: abs(error(clip))))),
        3,
    )


def of_association(found: Association) -> Table:
    return Table(
        f"Generalised least squares: {found.readings} readings of {found.participants} people",
        ["term", "beta per SD", "standard error", "chi-squared", "p"],
        [
            [t.name, *map(number, (t.beta, t.standard_error, t.chi_squared)), f"{t.p:.2g}"]
            for t in found.terms
        ],
    )


def of_faults(counts: Counter[tuple[str, str]]) -> Table:
    """`counts` has the number of clips for each fault and recording."""
    rows = [[name, fault, str(count)] for (fault, name), count in counts.most_common(MOST_ROWS)]
    more = "; the commonest here, and all in the JSON" * (len(counts) > MOST_ROWS)
    title = f"Not scored, for a faulty reference: {counted(counts.total(), 'clip')}{more}"
    return Table(title, ["recording", "fault", "clips"], rows, 2)


def _figure(figure: Figure, digits: int = 2, scale: float = 1, unit: str = "") -> str:
    if figure.value is None:
        return UNKNOWN
    value = number(scale * figure.value, digits) + unit
    if figure.low is None or figure.high is None:
        return value
    return f"{value} [{number(scale * figure.low, digits)}, {number(scale * figure.high, digits)}]"


def _main_figures(summary: Summary) -> list[str]:
    return [
        _figure(summary.all.by_clip.mae),
        _figure(summary.accepted.by_clip.mae),
        _figure(summary.acceptance, 1, 100, "%"),
    ]


def _headline(methods: Sequence[ScoreSheet]) -> Table:
    overall = methods[0].overall
    intervals = (
        "95% intervals in brackets"
        if overall.participants >= SETTINGS.fewest_participants
        else f"intervals need {SETTINGS.fewest_participants} participants"
    )
    return Table(
        f"{methods[0].reading}: {counted(overall.clips, 'clip')} of "
        f"{counted(overall.participants, 'participant')}; {intervals}",
        ["method", *_MAIN_FIGURES, "no estimate"],
        [
            [m.method, *_main_figures(m.overall), str(m.overall.clips - m.overall.all.clips)]
            for m in methods
        ],
    )


def _errors(methods: Sequence[ScoreSheet]) -> Table:
    def cells(errors: Errors) -> list[str]:
        return [*map(_figure, (errors.mae, errors.mape, errors.rmse)), number(errors.correlation)]

    rows = [
        [each.method, level, *cells(getattr(each.overall.accepted, f"by_{level}"))]
        for each in methods
        for level in ("clip", "participant")
        if each.overall.accepted.clips
    ]
    return Table("Accepted clips", ["method", "by", "MAE", "MAPE, %", "RMSE", "r"], rows, 2)


def _sizes(methods: Sequence[ScoreSheet]) -> Table:
    rows = [
        [
            each.method,
            which,
            *map(number, (own.median_error, own.p90_error, own.largest_error, own.slope)),
            number(each.gated_rmse) if which == "all" else "",
        ]
        for each in methods
        for which, own in (("all", each.overall.all), ("accepted", each.overall.accepted))
        if own.clips
    ]
    header = ["method", "clips", "median", "90% within", "largest", "slope", "RMSE of surest 80%"]
    return Table("Sizes of the errors", header, rows, 2)


def _target_header(methods: Sequence[ScoreSheet]) -> list[str]:
    tests = [each.overall.target for each in methods if each.overall.target]
    return [
        f"{t.metric.upper()} < {t.limit:g}{'%' * (t.metric == 'mape')}{_TEST_NAMES[t.test]}"
        for t in tests[:1]
    ]


def _verdict(test: TargetTest | None) -> str:
    if test is None:
        return UNKNOWN
    p = "p < 0.001" if test.p < 0.001 else f"p = {test.p:.3f}"
    return f"{'met' if test.met else 'not shown'}, {p}"


def _tests(methods: Sequence[ScoreSheet]) -> Table:
    target = _target_header(methods)
    rows = [
        [each.method, number(limits.bias), f"{number(limits.low)} to {number(limits.high)}"]
        + [_verdict(each.overall.target)] * len(target)
        for each in methods
        if (limits := each.overall.agreement)
    ]
    return Table("Agreement of accepted clips", ["method", "bias", "95% limits", *target], rows)


def _by_group(methods: Sequence[ScoreSheet], column: str) -> Table:
    target = _target_header(methods)
    rows = [
        [
            label,
            each.method,
            str(summary.participants),
            *_main_figures(summary),
            _figure(summary.accepted.by_participant.mape),
            number(summary.agreement.bias if summary.agreement else None),
            *[_verdict(summary.target)] * len(target),
        ]
        for label in methods[0].groups[column]
        for each in methods
        if (summary := each.groups.get(column, {}).get(label))
    ]
    figures = [*_MAIN_FIGURES, "MAPE by participant", "bias", *target]
    return Table(f"By {column}", [column, "method", "people", *figures], rows, 2)


def _refusals(methods: Sequence[ScoreSheet]) -> Table:
    """A reason of pyphrm's is its cause, a colon, and advice."""
    rows = []
    for each in methods:
        causes = Counter(
            c.reason.partition(": ")[0] for c in each.clips if c.reason and not c.valid
        )
        rows += [[each.method, cause, str(count)] for cause, count in causes.most_common(MOST_ROWS)]
    return Table("Refused clips", ["method", "reason", "clips"], rows, 2)


def _non_inferiority(methods: Sequence[ScoreSheet]) -> Table:
    verdicts = {True: "met", False: "not shown", None: "too few people"}
    rows = [
        [test.group, each.method, _figure(test.difference), verdicts[test.met]]
        for each in methods
        for test in each.non_inferiority
    ]
    header = ["skin_tone", "method", "difference", f"below {SETTINGS.margin_points:g} points"]
    return Table("Non-inferiority: each group's MAPE less the others'", header, rows, 2)
