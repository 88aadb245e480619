import argparse
import json

from pyphrm import _isa
from pyphrm.cli import _common
from pyphrm.errors import InputError
from pyphrm.results import plain
from pyphrm.storage.output import check_target

OVER_BUDGET = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help="only the rows whose names hold one of these"
    )
    parser.add_argument("--all", action="store_true", help="the slow rows too: minutes of video")
    parser.add_argument(
        "--isa", choices=_isa.available(), help="the instruction set (default: the best)"
    )
    parser.add_argument(
        "--threads",
        type=_common.positive_count,
        default=1,
        help="for every contestant (default: 1)",
    )
    parser.add_argument(
        "--seconds",
        type=_common.positive_number,
        default=1.0,
        help="to spend on each row (default: 1)",
    )
    parser.add_argument(
        "--compare", metavar="OLD.json", help="add the speed-up over an earlier --json"
    )
    parser.add_argument(
        "--check", action="store_true", help=f"exit with {OVER_BUDGET} if a median is over budget"
    )
    _common.add_output_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from pyphrm.bench import report
    from pyphrm.bench.cases import all_workloads
    from pyphrm.bench.run import FORMAT_VERSION, machine, measure

    check_target(arguments.plot, arguments.compare)
    before = report.read_medians(arguments.compare) if arguments.compare else None
    workloads = all_workloads()
    for name in arguments.names:
        if not any(name in each.name for each in workloads):
            raise InputError(
                f"No row's name holds {name!r}. The rows: {'; '.join(w.name for w in workloads)}."
            )
    if arguments.names:
        workloads = [w for w in workloads if any(name in w.name for name in arguments.names)]
    elif not arguments.all:
        workloads = [w for w in workloads if not w.slow]

    rows = []
    with _isa.using(arguments.isa or _isa.isa()), _common.progress_bar("Timing") as progress:
        about = machine(arguments.threads)
        for workload in workloads:
            rows.append(measure(workload, arguments.threads, arguments.seconds))
            if progress:
                progress(len(rows), len(workloads))
    speedups = (
        None
        if before is None
        else {r.name: before[r.name] / r.median_ms for r in rows if r.name in before}
    )
    if arguments.json:
        print(
            json.dumps(
                {
                    "format_version": FORMAT_VERSION,
                    "machine": about,
                    "rows": plain(rows),
                    "speedups": speedups,
                }
            )
        )
    else:
        print(report.table(rows, about, speedups))
    if arguments.plot:
        report.plot(rows, about, arguments.plot)
    return OVER_BUDGET if arguments.check and not all(row.within_budget for row in rows) else 0
