"""A benchmark run as a table, as a picture, and against an earlier run."""

import json
from typing import Any

from pyphrm._typing import PathLike
from pyphrm.bench.run import FORMAT_VERSION, Row
from pyphrm.errors import FileError, InputError


def read_medians(path: PathLike) -> dict[str, float]:
    """The median of each row of an earlier `pyphrm bench --json`."""
    try:
        with open(path, "rb") as file:
            run = json.loads(file.read(1 << 24))
        if run["format_version"] > FORMAT_VERSION:
            raise ValueError("it is from a newer pyphrm")
        return {row["name"]: float(row["median_ms"]) for row in run["rows"]}
    except OSError as error:
        raise FileError(f"Cannot open {path}: {error.strerror}.") from error
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not the output of `pyphrm bench --json` ({error}).") from error


def _figure(value: float | None, form: str = "{}") -> str:
    if value is None:
        return ""
    return form.format(f"{value:.0f}" if value >= 100 else f"{value:.3g}")


def table(rows: list[Row], machine: dict[str, Any], speedups: dict[str, float] | None) -> str:
    """Markdown that lines up in a terminal too."""
    lines = [
        [
            "work",
            "median ms",
            "p95 ms",
            "vs NumPy",
            "vs peer or baseline",
            "of the limit",
            "difference",
            "budget ms",
        ]
    ]
    lines += [
        [
            row.name,
            _figure(row.median_ms),
            _figure(row.p95_ms),
            _figure(row.reference_ratio, "{}×"),
            f"{_figure(row.peer_ratio)}× {row.peer}" if row.peer else "",
            f"{row.limit_share:.0%} {row.limit}" if row.limit else "",
            "" if row.largest_difference is None else f"{row.largest_difference:.1g}",
            f"{row.budget_ms:g}{'' if row.within_budget else ' OVER'}",
        ]
        for row in rows
    ]
    if speedups is not None:
        cells = ["vs before", *(_figure(speedups.get(row.name), "{}×") for row in rows)]
        lines = [[*line, cell] for line, cell in zip(lines, cells, strict=True)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    body = ("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
    title = f"{machine['cpu']}, instruction set {machine['isa']}, threads: {machine['threads']}"
    return "\n".join([title, "", *body])


def plot(rows: list[Row], machine: dict[str, Any], path: PathLike) -> None:
    from pyphrm import plots

    figure = plots.new_figure(
        f"Median time on {machine['cpu']} ({machine['isa']})", (10, 1.5 + 0.3 * len(rows))
    )
    axes, places = figure.subplots(), range(len(rows))

    def times_ms(ratio: str) -> list[float]:
        return [row.median_ms * (getattr(row, ratio) or float("nan")) for row in rows]

    axes.plot(
        [row.median_ms for row in rows], places, "o", color=plots.ACCEPTED, label="pyphrm", zorder=3
    )
    axes.plot(times_ms("peer_ratio"), places, "s", color="#2166ac", label="peer or baseline")
    axes.plot(
        times_ms("reference_ratio"), places, "x", color=plots.REFUSED, label="NumPy reference"
    )
    axes.plot([row.budget_ms for row in rows], places, "|", color="black", label="budget")
    labels = [f"{row.name}  (vs {row.peer})" if row.peer else row.name for row in rows]
    axes.set_yticks(places, labels, fontsize=8)
    axes.set(xscale="log", xlabel="milliseconds", ylim=(len(rows) - 0.5, -0.5))
    axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    plots.save(figure, path)
