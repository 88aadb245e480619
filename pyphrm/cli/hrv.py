import argparse

import pyphrm
from pyphrm.cli import _common
from pyphrm.cli._series import add_series_flags
from pyphrm.results import Result
from pyphrm.storage.output import check_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a video of a face or a fingertip, or a table of a pulse, of a fingertip's R, G and "
        "B, or of beat intervals or beat times",
    )
    parser.add_argument(
        "--fs", type=_common.positive_number, help="the samples a second of a table without times"
    )
    parser.add_argument("--column", metavar="NAME", help="the pulse's column, among several")
    _common.add_video_flags(
        parser, "the face, to skip detection; 'full' if the frames are face crops"
    )
    parser.add_argument(
        "--method",
        choices=("hrvcam", "peaks", "cdm"),
        type=str.lower,
        default="hrvcam",
        help="HRVCam (default), or peak detection or complex demodulation to cross-check it",
    )
    parser.add_argument(
        "--intervals",
        metavar="FILE",
        help="save the intervals: one a line in ms, or as .csv with their times, in seconds",
    )
    _common.add_part_flags(parser)
    _common.add_output_flags(parser)
    add_series_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    def measure() -> Result:
        check_target(arguments.intervals, arguments.file)
        with _common.progress_bar("Measuring") as progress:
            result = pyphrm.heart_rate_variability(
                arguments.file,
                fs=arguments.fs,
                fps=arguments.fps,
                column=arguments.column,
                box=arguments.box,
                method=arguments.method,
                threads=arguments.threads,
                progress=progress,
                **_common.part(arguments),
            )
        if arguments.intervals and result.valid:
            result.save_intervals(arguments.intervals)
        return result

    return _common.report(arguments, measure)
