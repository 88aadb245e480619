"""The files that cameras, browsers and editors leave, made from any frames.

Each maker in `FILES` takes (folder, frames, fps) and gives the path of a video of those frames.
"""

import io
from fractions import Fraction

import av
import cv2
import numpy as np

TICK = Fraction(1, 90_000)
H264 = ("libx264", "yuv420p", {"crf": "10", "preset": "ultrafast"})
B_FRAMES = ("libx264", "yuv420p", {"crf": "8", "preset": "superfast", "bf": "3"})
INTERLACED = ("libx264", "yuv420p", {"crf": "8", "preset": "superfast", "flags": "+ildct+ilme"})
X265 = {"crf": "4", "preset": "ultrafast", "x265-params": "log-level=none:pools=none"}
VP8 = ("libvpx", "yuv420p", {"deadline": "realtime", "cpu-used": "-8", "b": "4M"})
MJPEG = ("mjpeg", "yuvj420p", {"qmin": "2", "qmax": "2"})
PQ, HLG = 16, 18


def encode(target, frames, fps, codec=H264, *, times_s=None, before=None, tags=None, **container):
    """`before` may add streams ahead of the video; `tags` are set on its codec."""
    name, pixels, options = codec
    with av.open(target, "w", **container) as file:
        if before:
            before(file)
        rate = Fraction(fps).limit_denominator(1001)
        stream = file.add_stream(name, rate, options, pix_fmt=pixels)
        context = stream.codec_context
        context.thread_count = 1
        context.time_base = tick = 1 / rate if times_s is None else TICK
        for key, value in (tags or {}).items():
            setattr(context, key, value)
        converter = av.video.reformatter.VideoReformatter()
        matrix = {"dst_colorspace": "BT2020"} if context.colorspace == 9 else {}
        for i, rgb in enumerate(frames):
            if i == 0:
                stream.height, stream.width = rgb.shape[:2]
            layout = "rgb24" if rgb.dtype == np.uint8 else "rgb48le"
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), layout)
            frame = converter.reformat(frame, format=pixels, threads=1, **matrix)
            frame.pts, frame.time_base = i if times_s is None else round(times_s[i] / TICK), tick
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return target


def resized(frames, across, down):
    height, width = frames[0].shape[:2]
    size = (2 * round(width * across / 2), 2 * round(height * down / 2))
    return [cv2.resize(frame, size, interpolation=cv2.INTER_AREA) for frame in frames]


def to_hdr(frame, transfer):
    """16-bit BT.2020, with white where ITU-R BT.2408 puts it."""
    levels = np.arange(256, dtype=np.float32) / 255
    linear = np.where(levels < 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)
    wide = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]]
    steps = cv2.transform(cv2.LUT(frame, linear), np.float32(wide) * 65535).astype(np.uint16)
    return _CURVES[transfer].take(steps)


def _curves():
    light = np.arange(65536) / 65535
    scene, y = 0.265 * light, (light * 203 / 10_000) ** (2610 / 16384)
    above = 0.17883277 * np.log(np.maximum(12 * scene - 0.28466892, 1e-9)) + 0.55991073
    signals = {
        HLG: np.where(scene < 1 / 12, np.sqrt(3 * scene), above),
        PQ: ((3424 + 77216 * y) / (4096 + 76544 * y)) ** (2523 / 32),
    }
    return {key: np.uint16(65535 * signal + 0.5) for key, signal in signals.items()}


_CURVES = _curves()


def hdr(path, frames, fps, transfer):
    tags = {"color_trc": transfer, "color_primaries": 9, "colorspace": 9}
    frames = (to_hdr(frame, transfer) for frame in frames)
    return encode(path, frames, fps, ("libx265", "yuv420p10le", X265), tags=tags)


class _Pipe(io.RawIOBase):
    """Cannot be sought, so a muxer never comes back to write the duration."""

    def __init__(self, file):
        self.write = file.write

    def writable(self):
        return True


def _as_browsers_record(folder, frames, fps):
    with open(folder / "v.webm", "wb") as file:
        encode(_Pipe(file), frames, fps, VP8, format="webm")
    return folder / "v.webm"


def _interlaced(folder, frames, fps):
    woven = np.array(frames[:-1])
    woven[:, 1::2] = np.array(frames[1:])[:, 1::2]
    return encode(folder / "v.ts", woven[::2], fps / 2, INTERLACED)


def _stretched(across):
    def make(folder, frames, fps):
        tags = {"sample_aspect_ratio": 1 / across}
        return encode(folder / "v.mp4", resized(frames, across, 1), fps, tags=tags)

    return make


def _joined(folder, *parts):
    """Transport streams end to end, each of (frames, times)."""
    made = [encode(folder / "p.ts", frames, 30, times_s=t).read_bytes() for frames, t in parts]
    (folder / "v.ts").write_bytes(b"".join(made))
    return folder / "v.ts"


def _size_changes(folder, frames, fps):
    times_s, half = np.arange(len(frames)) / fps, len(frames) // 2
    smaller = resized(frames[half:], 0.7, 0.7)
    return _joined(folder, (frames[:half], times_s), (smaller, times_s[half:]))


def _time_restarts(folder, frames, fps):
    times_s, half = np.arange(len(frames)) / fps, len(frames) // 2
    return _joined(folder, (frames[:half], times_s + 100), (frames[half:], times_s))


def _remuxed(source, target, ticks=lambda i, pts: pts, before=None):
    with av.open(source) as old, av.open(target, "w") as new:
        packets = before(new) if before else []
        stream = new.add_stream_from_template(old.streams.video[0])
        new.mux(packets)
        for i, packet in enumerate(packet for packet in old.demux() if packet.size):
            packet.pts = packet.dts = ticks(i, packet.pts)
            packet.stream = stream
            new.mux(packet)
    return target


def _sound_first(folder, frames, fps):
    def sound(file):
        stream = file.add_stream("aac", 8000, layout="mono")
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 8000), np.float32), "fltp", "mono")
        frame.sample_rate, frame.pts = 8000, 0
        return [*stream.encode(frame), *stream.encode()]

    return _remuxed(encode(folder / "p.mp4", frames, fps), folder / "v.mp4", before=sound)


def _cover_first(folder, frames, fps):
    def cover(file):
        stream = file.add_stream("mjpeg", 1, width=640, height=640, pix_fmt="yuvj420p")
        stream.disposition = av.stream.Disposition.attached_pic.value
        picture = av.VideoFrame.from_ndarray(np.zeros((640, 640, 3), np.uint8), "rgb24")
        return [*stream.encode(picture), *stream.encode()]

    return _remuxed(encode(folder / "p.mp4", frames, fps), folder / "v.mkv", before=cover)


def _times_repeat(folder, frames, fps):
    source = encode(folder / "p.mkv", frames, fps)
    return _remuxed(source, folder / "v.mkv", lambda i, _: round(1000 * (i - i % 2) / fps))


def _rate_varies(folder, frames, fps):
    kept = np.flatnonzero((np.arange(len(frames)) // 40 % 2 == 0) | (np.arange(len(frames)) % 2))
    return encode(folder / "v.mp4", [frames[i] for i in kept], fps, times_s=kept / fps)


def _timed(name, stated_fps=None, start_s=0):
    def make(folder, frames, fps):
        times_s = start_s + np.arange(len(frames)) / fps
        return encode(folder / name, frames, stated_fps or fps, times_s=times_s)

    return make


def _at_rate(rate):
    def make(folder, frames, fps):
        small = resized(frames, 0.6, 0.6)
        places = np.arange(0, len(frames) - 0.5, fps / rate).round().astype(int)
        return encode(folder / "v.mp4", (small[i] for i in places), rate)

    return make


def held(frames, times):
    """Each of fewer frames, shown several times."""
    return [frames[i - i % times] for i in range(len(frames))]


def _plain(name, codec=H264, change=lambda frames: frames, **more):
    return lambda folder, frames, fps: encode(folder / name, change(frames), fps, codec, **more)


FILES = {
    "MP4 in fragments": _plain("v.mp4", options={"movflags": "frag_keyframe+empty_moov"}),
    "MOV": _plain("v.mov"),
    "MKV": _plain("v.mkv"),
    "WebM without a duration": _as_browsers_record,
    "AVI with B-frames": _plain("v.avi", B_FRAMES),
    "MJPEG": _plain("v.avi", MJPEG),
    "HEVC": _plain("v.mp4", ("libx265", "yuv420p", X265)),
    "bare H.264": _plain("v.h264"),
    "the wrong suffix": _plain("v.txt", format="mp4"),
    "HLG": lambda folder, frames, fps: hdr(folder / "v.mov", frames, fps, HLG),
    "PQ": lambda folder, frames, fps: hdr(folder / "v.mp4", frames, fps, PQ),
    "interlaced": _interlaced,
    "odd size": _plain("v.avi", MJPEG, lambda frames: [frame[1:, 3:] for frame in frames]),
    "wide pixels": _stretched(Fraction(1, 2)),
    "narrow pixels": _stretched(Fraction(2)),
    "size changes": _size_changes,
    "sound first": _sound_first,
    "cover art first": _cover_first,
    "rate varies": _rate_varies,
    "rate wrongly stated": _timed("v.mkv", stated_fps=60),
    "times repeat": _times_repeat,
    "time restarts": _time_restarts,
    "time starts late": _timed("v.ts", start_s=50_000),
    "frames doubled": _plain("v.mp4", change=lambda frames: held(frames, 2)),
    "10 fps": _at_rate(10),
    "240 fps": _at_rate(240),
}
