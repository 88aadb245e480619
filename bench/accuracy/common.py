"""Writing data sets, running `pyphrm evaluate`, and laying out its figures."""

import csv
import functools
import io
import json
import os
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyphrm._typing import Array
from pyphrm.simulate.codec import Codec, write_video
from pyphrm.storage.output import write_whole

ROOT = Path(__file__).parents[2]
NOMINAL_BPM = 70
"""For a recording without a pulse, of which only the acceptance is shown."""
Row = dict[str, Any]
Summary = dict[str, Any]
"""The figures of some clips, as the JSON of `pyphrm evaluate` has them."""


def real(name: str) -> Path:
    path = Path(os.environ.get("PYPHRM_DATA", ""), name).absolute()
    if not path.exists():
        raise SystemExit(f"Set PYPHRM_DATA to the folder that holds {name}.")
    return path


def write_rows(path: Path, rows: Iterable[Row]) -> Path:
    rows, text = list(rows), io.StringIO()
    writer = csv.DictWriter(text, rows[0])
    writer.writeheader()
    writer.writerows(rows)
    path.parent.mkdir(parents=True, exist_ok=True)
    with write_whole(path) as file:
        file.write(text.getvalue().encode())
    return path


def write_samples(path: Path, header: str, samples: Array) -> str:
    np.savetxt(path, samples, "%.7g", ",", header=header, comments="")
    return path.name


def kept_video(path: Path, frames: Iterable[Array], fps: float, codec: Codec, **timing: Any) -> str:
    """Encodes the frames, unless an earlier run has."""
    if not path.exists():
        draft = path.with_stem("draft")
        write_video(draft, frames, fps, codec, **timing)
        draft.replace(path)
    return path.name


def data_set(rows_in: Callable[..., Iterable[Row]]) -> Callable[..., Path]:
    """Makes a writer of recordings give its folder, with a manifest of the rows that it yields.

    A folder that has its manifest is left as it is.
    """

    @functools.wraps(rows_in)
    def written(folder: Path, *arguments: Any) -> Path:
        if not (folder / "manifest.csv").exists():
            folder.mkdir(parents=True, exist_ok=True)
            write_rows(folder / "manifest.csv", rows_in(folder, *arguments))
        return folder

    return written


def pyphrm(*words: object) -> str:
    """Runs the command, after showing it."""
    line = list(map(str, words))
    print("$ pyphrm", shlex.join(line), file=sys.stderr, flush=True)
    done = subprocess.run([sys.executable, "-m", "pyphrm", *line], capture_output=True, text=True)
    if done.returncode not in (0, 3):
        raise SystemExit(done.stderr)
    return done.stdout


def own(function: str) -> str:
    """One of methods.py, as `--method` takes it."""
    return f"{os.path.relpath(Path(__file__).with_name('methods.py'))}:{function}"


class Evaluation:
    """What `pyphrm evaluate` says of a data set. The default is its first method and reading."""

    def __init__(self, data: Path, measurement: str, *flags: object) -> None:
        flags = ("--measurement", measurement, *flags, "--jobs", 1, "--json")
        found = json.loads(pyphrm("evaluate", data, *flags))
        self._scores = found["scores"]
        self.methods = list(dict.fromkeys(each["method"] for each in self._scores))
        if found["flagged"]:
            print(f"  {len(found['flagged'])} clips have a faulty reference", file=sys.stderr)

    def overall(self, method: str | None = None, reading: str | None = None) -> Summary:
        scores = self._of(method, reading)
        return scores["overall"] | {"gated_rmse": scores["gated_rmse"]}

    def by(
        self, column: str, method: str | None = None, reading: str | None = None
    ) -> dict[str, Summary]:
        return self._of(method, reading)["groups"][column]

    def _of(self, method: str | None, reading: str | None) -> dict[str, Any]:
        return next(
            each
            for each in self._scores
            if method in (None, each["method"]) and reading in (None, each["reading"])
        )


def _number(value: float | None, form: str = ".2f") -> str:
    return "–" if value is None else format(value, form).replace("-", "−")


def _with_interval(figure: Mapping[str, float | None], form: str = ".2f") -> str:
    value, low, high = (_number(figure[part], form) for part in ("value", "low", "high"))
    return value if figure["low"] is None else f"{value} ({low.rstrip('%')}–{high})"


FIGURES: dict[str, Callable[[Summary], str]] = {
    "accepted": lambda s: f"{s['accepted']['clips']} of {s['clips']}",
    "share accepted": lambda s: _with_interval(s["acceptance"], ".0%"),
    "MAE": lambda s: _number(s["accepted"]["by_clip"]["mae"]["value"]),
    "MAE, accepted": lambda s: _with_interval(s["accepted"]["by_clip"]["mae"]),
    "MAE, all": lambda s: _with_interval(s["all"]["by_clip"]["mae"]),
    "MAE of all": lambda s: _number(s["all"]["by_clip"]["mae"]["value"]),
    "MAPE, %": lambda s: _number(s["accepted"]["by_clip"]["mape"]["value"], ".1f"),
    "bias": lambda s: _number((s["agreement"] or {}).get("bias"), "+.1f"),
    "slope": lambda s: _number(s["accepted"]["slope"]),
    "median error": lambda s: _number(s["accepted"]["median_error"]),
    "median of all": lambda s: _number(s["all"]["median_error"]),
    "90% of all within": lambda s: _number(s["all"]["p90_error"], ".1f"),
    "largest error": lambda s: _number(s["accepted"]["largest_error"], ".1f"),
    "gated RMSE": lambda s: _number(s["gated_rmse"]),
}
"""By a column's title. Unless it says "all", a figure is of the accepted clips."""


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def markdown(self) -> str:
        lines = [f"| {' | '.join(cells)} |" for cells in (self.header, *self.rows)]
        return "\n".join([lines[0], "|---" * len(self.header) + "|", *lines[1:]]) + "\n"


def cells(summary: Summary, *figures: str) -> list[str]:
    return [FIGURES[figure](summary) for figure in figures]


def table(corner: str, rows: Mapping[str, Summary], *figures: str) -> Table:
    return Table([corner, *figures], [[k, *cells(s, *figures)] for k, s in rows.items()])


def side_by_side(corner: str, sides: Mapping[str, Mapping[str, Summary]], *figures: str) -> Table:
    """The same rows and figures for each of several data sets or methods."""
    header = [title for side in sides for title in (f"{side}: {figures[0]}", *figures[1:])]
    rows = [
        [label, *(cell for side in sides.values() for cell in cells(side[label], *figures))]
        for label in next(iter(sides.values()))
    ]
    return Table([corner, *header], rows)
