"""An evaluation as one HTML page without scripts. Every text on it is escaped here."""

import base64
import io
from collections.abc import Sequence
from html import escape

import pyphrm
from pyphrm.evaluate import charts, tables
from pyphrm.evaluate.scores import Scores
from pyphrm.evaluate.tables import Table

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem;
  color: #222; background: #fff; overflow-wrap: break-word }
h1 { font-size: 1.4rem } h2 { font-size: 1.15rem; margin-top: 2.5rem }
h3, summary { font-size: 1rem; font-weight: 600; margin: 1.5rem 0 .4rem }
div { overflow-x: auto } img { width: 100% } p, li { color: #555 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .8rem; border-bottom: 1px solid #ddd; text-align: left }
th, td { max-width: 22rem }
th { border-color: #222 } .number { text-align: right; white-space: nowrap }
"""
_KEY = (
    "A clip is a window, a stretch, a day or a whole recording. “All” is every clip with an "
    "estimate; “accepted” are those that the method itself calls valid. Intervals come from "
    "resampling participants. Targets are tested with Wilcoxon's signed-rank test unless another "
    "is named, and limits of agreement allow for repeated measures."
)


def as_html(
    title: str, summary: Sequence[Table], scores: Sequence[Scores], warnings: Sequence[str]
) -> str:
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"{_tag('title', title)}<style>{_STYLE}</style>",
        _tag("h1", title),
        _tag("p", _KEY),
        *(_tag("h3", table.title) + _table(table) for table in summary),
    ]
    if warnings:
        parts += ["<h3>Warnings</h3><ul>", *(_tag("li", text) for text in warnings), "</ul>"]
    for each in scores:
        parts += [_tag("h2", f"{each.method}: {each.reading}"), _picture(each)]
        if (worst := tables.worst_clips(each)).rows:
            parts.append(_tag("h3", worst.title) + _table(worst))
        people = tables.by_participant(each)
        parts.append(f"<details>{_tag('summary', people.title)}{_table(people)}</details>")
    parts.append(_tag("p", f"pyphrm {pyphrm.__version__}, which is not a medical device."))
    return "\n".join([*parts, "</html>\n"])


def _tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{escape(tables.printable(text))}</{name}>"


def _table(table: Table) -> str:
    def row(name: str, cells: Sequence[str]) -> str:
        tags = (_tag(name, c, ' class="number"' * (i >= table.labels)) for i, c in enumerate(cells))
        return f"<tr>{''.join(tags)}</tr>\n"

    body = "".join(row("td", cells) for cells in table.rows)
    return f"<div><table>{row('th', table.header)}{body}</table></div>"


def _picture(scores: Scores) -> str:
    image = io.BytesIO()
    charts.draw(scores).savefig(image, format="png", dpi=130, metadata={"Software": None})
    return (
        '<img alt="Bland–Altman plot, estimate against reference, and error against acceptance" '
        f'src="data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}">'
    )
