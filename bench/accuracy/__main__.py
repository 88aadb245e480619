"""Reruns the accuracy tables of the docs, and prints each `pyphrm` command that it runs.

The scripts here only write data sets and lay out what `pyphrm evaluate --json` says of them. The
real recordings are read from the folder $PYPHRM_DATA.
"""

import argparse
import importlib
import os
import re
from pathlib import Path

from common import ROOT

PAGES = {
    "face": "heart-rate.md",
    "daily_life": "heart-rate.md",
    "hrv": "hrv.md",
    "breathing": "breathing.md",
    "fingertip": "fingertip.md",
    "hand": "hand.md",
    "training": "training.md",
    "motion": "training.md",
    "intervals": "evaluate.md",
}
"""Each module here that has a list TABLES, and the page that shows them."""


def replace_table(page: Path, name: str, markdown: str) -> None:
    pattern = rf"(<!-- {re.escape(name)} -->\n+)(\|.*\n)*"
    text, found = re.subn(pattern, lambda old: old[1] + markdown, page.read_text("utf-8"))
    if not found:
        raise SystemExit(f"{page} has no line <!-- {name} --> to put the table under.")
    page.write_text(text, "utf-8")


def main() -> None:
    tables = {
        f"{module}.{make.__name__}": (module, make)
        for module in PAGES
        for make in importlib.import_module(module).TABLES
    }
    parser = argparse.ArgumentParser("python bench/accuracy", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"{', '.join([*PAGES, *tables])} (default: all)"
    )
    parser.add_argument(
        "--work",
        type=Path,
        default=os.path.relpath(ROOT / "build" / "accuracy"),
        help="keeps data sets and trained networks for the next run (default: build/accuracy)",
    )
    parser.add_argument("--update-docs", action="store_true", help="write the tables into docs/")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {*PAGES, *tables}:
        parser.error(f"there is no table {unknown.pop()!r}; --help lists them")
    for name, (module, make) in tables.items():
        if {name, module} & set(arguments.names or PAGES):
            markdown = make(arguments.work).markdown()
            print(f"\n{name}\n\n{markdown}", flush=True)
            if arguments.update_docs:
                replace_table(ROOT / "docs" / PAGES[module], name, markdown)


if __name__ == "__main__":
    main()
