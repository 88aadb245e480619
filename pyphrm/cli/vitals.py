import argparse

import pyphrm
from pyphrm.cli import _common
from pyphrm.cli._series import add_series_flags
from pyphrm.results import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="VIDEO", help="a video file, or a folder of images")
    _common.add_video_flags(parser)
    _common.add_part_flags(parser)
    parser.add_argument("--model", metavar="FILE", help="a face model from `pyphrm train`")
    _common.add_output_flags(parser)
    add_series_flags(parser, "each person's pulse wave")
    _common.add_overlay_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    def measure() -> Result:
        with _common.progress_bar("Measuring") as progress:
            return pyphrm.vitals(
                arguments.file,
                fps=arguments.fps,
                model=arguments.model,
                overlay=arguments.overlay,
                threads=arguments.threads,
                progress=progress,
                **_common.part(arguments),
            )

    return _common.report(arguments, measure)
