"""Writes frames through a real video encoder, whose losses the network has to see."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count

import av
import numpy as np

from pyphrm._typing import Array, PathLike

TICKS_PER_S = 60_000


@dataclass(frozen=True)
class Codec:
    name: str = "libx264"
    pixel_format: str = "yuv420p"
    options: dict[str, str] = field(default_factory=lambda: {"crf": "14", "preset": "veryfast"})


def random_codec(seed: int) -> Codec:
    """From lossless to a starved stream, as cameras, phones and uploads leave video."""
    rng = np.random.default_rng([seed, 3])
    kind = rng.choice(["upload", "phone", "mjpeg", "lossless"], p=[0.6, 0.22, 0.1, 0.08])
    if kind == "mjpeg":
        quantiser = str(rng.integers(2, 12))
        return Codec("mjpeg", "yuvj420p", {"qmin": quantiser, "qmax": quantiser})
    if kind == "lossless":
        return Codec("libx264", "yuv444p", {"qp": "0", "preset": "ultrafast"})
    if kind == "phone":
        key_frames = rng.choice([10, 12, 15, 24, 30, 30, 60])
        settings = f"keyint={key_frames}:bframes=0:mbtree=0:weightp=0"
        crf, preset = rng.uniform(12, 25), "superfast"
    else:
        key_frames = rng.choice([12, 30, 60, 120, 250, 250, 250, 250])
        # Weighted prediction would carry the pulse of a face that fills the frame for nothing.
        settings = f"keyint={key_frames}:weightp=0"
        crf, preset = rng.uniform(15, 26), str(rng.choice(["veryfast", "fast", "medium"]))
    return Codec(options={"crf": f"{crf:.1f}", "preset": preset, "x264-params": settings})


def write_video(
    path: PathLike,
    frames: Iterable[Array],
    fps: float,
    codec: Codec | None = None,
    *,
    times_s: Iterable[float] | None = None,
    rotation: int = 0,
) -> None:
    """Encodes RGB frames. `times_s` overrides the even timing; `rotation` is only a tag."""
    codec = codec or Codec()
    tick = Fraction(1, TICKS_PER_S)
    times = (i / fps for i in count()) if times_s is None else times_s
    with av.open(f"file:{path}", "w") as container:
        rate = Fraction(fps).limit_denominator(1001)
        stream = container.add_stream(codec.name, rate, codec.options, time_base=tick)
        assert isinstance(stream, av.VideoStream)
        stream.pix_fmt, stream.codec_context.thread_count = codec.pixel_format, 1
        if rotation:
            stream.set_display_rotation(rotation)
        converter = av.video.reformatter.VideoReformatter()
        for index, (rgb, time_s) in enumerate(zip(frames, times, strict=False)):
            if index == 0:
                stream.height, stream.width = rgb.shape[:2]
            frame = av.VideoFrame.from_numpy_buffer(np.ascontiguousarray(rgb), "rgb24")
            frame = converter.reformat(frame, format=codec.pixel_format, threads=1)
            frame.pts, frame.time_base = round(time_s * TICKS_PER_S), tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


def repeat_video(piece: PathLike, piece_s: float, path: PathLike, times: int) -> None:
    """Writes the video `piece` so many times in a row, without encoding it again."""
    with av.open(str(piece)) as source, av.open(str(path), "w") as target:
        stream = target.add_stream_from_template(source.streams.video[0])
        for repeat in range(times):
            source.seek(0)
            for packet in source.demux(video=0):
                if packet.pts is not None and packet.dts is not None:
                    ticks = int(repeat * piece_s / packet.time_base)
                    packet.pts, packet.dts = packet.pts + ticks, packet.dts + ticks
                    packet.stream = stream
                    target.mux(packet)
