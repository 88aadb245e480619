import argparse

import pyphrm
from pyphrm.cli import _common
from pyphrm.cli._series import add_series_flags
from pyphrm.results import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a video file, a folder of images, or a CSV of each frame's time and mean R, G and B",
    )
    _common.add_video_flags(parser)
    _common.add_part_flags(parser)
    _common.add_output_flags(parser)
    add_series_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    def measure() -> Result:
        with _common.progress_bar("Measuring") as progress:
            return pyphrm.fingertip_heart_rate(
                arguments.file,
                fps=arguments.fps,
                threads=arguments.threads,
                progress=progress,
                **_common.part(arguments),
            )

    return _common.report(arguments, measure)
