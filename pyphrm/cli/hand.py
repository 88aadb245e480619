import argparse

import pyphrm
from pyphrm.cli import _common
from pyphrm.cli._series import add_series_flags
from pyphrm.hand.measure import METHODS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a sensor app's export: a table, a zip or its folder"
    )
    parser.add_argument(
        "--fs", type=_common.positive_number, help="samples a second, for a table without times"
    )
    parser.add_argument(
        "--method",
        choices=METHODS,
        type=str.lower,
        default=METHODS[0],
        help="the network (default), or one of its paper's baselines",
    )
    parser.add_argument("--model", metavar="FILE", help="a model from `pyphrm train-hand`")
    _common.add_part_flags(parser)
    _common.add_output_flags(parser)
    add_series_flags(parser, wave=None)


def run(arguments: argparse.Namespace) -> int:
    options = {"fs": arguments.fs, "method": arguments.method, "model": arguments.model}
    options |= _common.part(arguments)
    return _common.report(arguments, lambda: pyphrm.hand_heart_rate(arguments.file, **options))
