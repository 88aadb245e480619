"""The flags of the commands that read dates from tables."""

import argparse


def add_date_order_flags(parser: argparse.ArgumentParser) -> None:
    order = parser.add_mutually_exclusive_group()
    for name, day_first, meaning in (("day", True, "1 February"), ("month", False, "2 January")):
        order.add_argument(
            f"--{name}-first",
            dest="day_first",
            action="store_const",
            const=day_first,
            help=f"read 01/02/2024 as {meaning}",
        )
