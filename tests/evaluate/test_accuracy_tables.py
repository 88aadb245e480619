"""bench/accuracy, which writes the docs' tables. A full run takes too long for a test."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
SCRIPTS = ROOT / "bench" / "accuracy"


def test_each_table_has_one_place_in_the_docs():
    usage = subprocess.check_output([sys.executable, SCRIPTS, "--help"], text=True)
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    places = re.findall(r"<!-- (\w+\.\w+) -->\n+\|", pages)
    assert "face.ubfc" in places
    assert sorted(places) == sorted(re.findall(r"\b\w+\.\w+\b", usage))


def test_the_tables_cells_are_the_commands_figures(make):
    common = runpy.run_path(str(SCRIPTS / "common.py"))
    rows = [(60, 61, 1, 4), (70, 68, 1, 3), (80, 86, 1, 2), (90, 121, 0, 1)]
    found = common["Evaluation"](make.table("m.csv", "bpm,estimate,valid,confidence", rows), "hr")
    cells = {title: cell(found.overall()) for title, cell in common["FIGURES"].items()}
    wanted = {"accepted": "3 of 4", "MAE": "3.00", "MAE of all": "10.00", "largest error": "6.0"}
    assert wanted.items() <= cells.items()
