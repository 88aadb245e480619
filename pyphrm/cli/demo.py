import argparse
import sys
import tempfile
from pathlib import Path

import pyphrm
from pyphrm.cli import _common
from pyphrm.errors import InputError
from pyphrm.results import Result
from pyphrm.sources.video.reader import Video
from pyphrm.storage.output import check_target, write_whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--bpm",
        type=_common.positive_number,
        default=72.0,
        help="the rate to simulate, 40 to 180 (default: 72)",
    )
    parser.add_argument("--save", metavar="FILE", help="keep the video, as MP4")
    _common.add_output_flags(parser)
    _common.add_overlay_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    from pyphrm.simulate.codec import write_video
    from pyphrm.simulate.face import FaceClip, Scene

    if not 40 <= arguments.bpm <= 180:
        raise InputError(f"--bpm must lie from 40 to 180, not {arguments.bpm:g}.")
    check_target(arguments.save)
    if arguments.overlay:
        from pyphrm.people.overlay import check_overlay, overlay_face

        check_overlay(arguments.overlay)

    def measure() -> Result:
        scene = Scene(bpm=arguments.bpm, seconds=12, variability=0.01)
        said = f"Simulating {scene.seconds:g} s of a face at {scene.bpm:g} bpm, as H.264. Measured:"
        print(said, file=sys.stderr if arguments.json else sys.stdout, flush=True)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "demo.mp4")
            write_video(path, FaceClip(scene), scene.fps)
            if arguments.save:
                with write_whole(arguments.save) as file:
                    file.write(path.read_bytes())
            result = pyphrm.heart_rate(path)
            if arguments.overlay:
                overlay_face(arguments.overlay, Video(path), result)
            return result

    return _common.report(arguments, measure)
