import argparse

import pyphrm
from pyphrm.cli import _common
from pyphrm.cli._series import add_series_flags
from pyphrm.results import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="VIDEO", help="a video file, or a folder of images")
    _common.add_video_flags(
        parser, "the face, to skip detection; 'full' if the frames are face crops"
    )
    parser.add_argument(
        "--method",
        choices=("phrm", "pos", "chrom"),
        type=str.lower,
        default="phrm",
        help="the network (default), or a classic method to cross-check it",
    )
    parser.add_argument("--model", metavar="FILE", help="a model from `pyphrm train`")
    parser.add_argument(
        "--every-frame", action="store_true", help="decode the frames that could be spared too"
    )
    _common.add_part_flags(parser)
    _common.add_output_flags(parser)
    add_series_flags(parser)
    _common.add_overlay_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    def measure() -> Result:
        if arguments.overlay:
            from pyphrm.people.overlay import check_overlay

            check_overlay(arguments.overlay, arguments.file)
        with _common.progress_bar("Measuring") as progress:
            result = pyphrm.heart_rate(
                arguments.file,
                fps=arguments.fps,
                box=arguments.box,
                method=arguments.method,
                model=arguments.model,
                every_frame=arguments.every_frame,
                threads=arguments.threads,
                progress=progress,
                **_common.part(arguments),
            )
        if arguments.overlay:
            from pyphrm.people.overlay import overlay_face
            from pyphrm.sources.video.reader import Video

            with _common.progress_bar("Drawing") as progress:
                part = _common.part(arguments)
                video = Video(arguments.file, fps=arguments.fps, progress=progress, **part)
                overlay_face(arguments.overlay, video, result, arguments.box)
        return result

    return _common.report(arguments, measure)
