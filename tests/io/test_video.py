import wave

import av
import numpy as np
import pytest
from faces import FINE, simulated

import pyphrm
from pyphrm import _core
from pyphrm.face.sampling import sample_all
from pyphrm.sensing.following import make_follower
from pyphrm.simulate.codec import Codec, write_video
from pyphrm.sources.video.frames import to_rgb
from pyphrm.sources.video.reader import Video


def plain(colour, size=(32, 48)):
    return np.full((*size, 3), colour, np.uint8)


@pytest.mark.parametrize("pixels", ["yuv420p", "yuv444p", "yuv420p10le"])
@pytest.mark.parametrize(("matrix", "tag"), [("ITU601", 6), ("ITU709", 1), ("BT2020", 9)])
@pytest.mark.parametrize("span", ["MPEG", "JPEG"])
def test_colours_follow_the_streams_matrix_and_range(tmp_path, pixels, matrix, tag, span):
    frame = av.VideoFrame.from_ndarray(plain((200, 60, 110)), "rgb24")
    frame = frame.reformat(format=pixels, dst_colorspace=matrix, dst_color_range=span)
    with av.open(tmp_path / "v.mkv", "w") as container:
        stream = container.add_stream("ffv1", 30, width=48, height=32, pix_fmt=pixels)
        stream.codec_context.colorspace, stream.codec_context.color_range = tag, frame.color_range
        container.mux([*stream.encode(frame), *stream.encode()])
    (read,) = Video(tmp_path / "v.mkv")
    np.testing.assert_allclose(to_rgb(read.image)[9, 9], (200, 60, 110), atol=2)


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_rotation_tag_makes_frames_upright(tmp_path, turns):
    upright = np.repeat(
        np.repeat(np.arange(6, dtype=np.uint8).reshape(2, 3, 1) * 40, 16, 0), 16, 1
    ).repeat(3, 2)
    write_video(tmp_path / "v.mp4", [np.rot90(upright, -turns)] * 2, 30, FINE, rotation=90 * turns)
    np.testing.assert_allclose(to_rgb(next(iter(Video(tmp_path / "v.mp4"))).image), upright, atol=4)


@pytest.mark.parametrize("pixels", ["yuv420p", "gbrp"])
@pytest.mark.parametrize(
    ("a", "b", "c", "d", "shown"),
    [
        (-1, 0, 0, 1, np.fliplr),
        (1, 0, 0, -1, np.flipud),
        (0, 1, 1, 0, lambda frame: frame.swapaxes(0, 1)),
        (0, -1, -1, 0, lambda frame: frame[::-1, ::-1].swapaxes(0, 1)),
    ],
)
def test_a_display_matrix_that_mirrors_is_no_half_turn(tmp_path, pixels, a, b, c, d, shown):
    """It takes (x, y) to (a x + c y, b x + d y)."""
    stored = (np.arange(6, dtype=np.uint8).reshape(2, 3, 1) * 40).repeat(32, 0).repeat(32, 1)
    stored = stored.repeat(3, 2)
    with av.open(tmp_path / "v.mp4", "w") as file:
        stream = file.add_stream("libvpx-vp9", 30, {"lossless": "1"}, pix_fmt=pixels)
        stream.height, stream.width = stored.shape[:2]
        stream.set_display_matrix([a << 16, b << 16, 0, c << 16, d << 16, 0, 0, 0, 1 << 30])
        file.mux(stream.encode(av.VideoFrame.from_ndarray(stored)) + stream.encode())
    image = next(iter(Video(tmp_path / "v.mp4"))).image
    np.testing.assert_allclose(to_rgb(image), shown(stored), atol=4)


def test_a_folders_images_come_in_numeric_order(tmp_path):
    from matplotlib.image import imsave

    for number in (10, 9, 1, 100):
        imsave(tmp_path / f"Frame{number}.PNG", plain(number), format="png")
    (tmp_path / "notes.txt").write_text("not a frame")
    assert [(to_rgb(f.image)[0, 0, 0], f.time_s) for f in Video(tmp_path, fps=4)] == [
        (1, 0),
        (9, 0.25),
        (10, 0.5),
        (100, 0.75),
    ]


def test_a_plot_replaces_neither_a_frame_nor_the_video(command, tmp_path):
    from matplotlib.image import imsave

    for number in range(9):
        imsave(tmp_path / f"{number}.png", plain(number))
    before = (tmp_path / "3.png").read_bytes()
    assert "is an input too" in command("hr", tmp_path, "--plot", tmp_path / "3.png")[2]
    assert "Cannot draw" in command("hr", tmp_path, "--plot", tmp_path / "plot.jpgx")[2]
    with pytest.raises(pyphrm.Error, match="is an input too"):
        pyphrm.heart_rate(tmp_path, fps=1, box="full").plot(tmp_path / "3.png")
    assert (tmp_path / "3.png").read_bytes() == before


def test_times_are_made_to_rise_from_zero():
    video = Video([plain(0)] * 6, times_s=[50, 50.1, 50.1, 50.3, 7, 7.1])
    assert [frame.time_s for frame in video] == pytest.approx(
        [0, 0.1, 0.1, 0.3, 0.5, 0.6], abs=1e-3
    )
    assert "2 timestamps" in video.warnings[0]


@pytest.mark.parametrize(
    "fault",
    [
        lambda t, i: t - 0.3 * (i >= 50),
        lambda t, i: t - 0.3 * (i == 50),
        lambda t, i: t + 0.3 * (i == 50),
        lambda t, i: t * (i != 50),
        lambda t, i: t + np.array([0, 2, -1, -1])[i % 4] / 30,
    ],
    ids=["a step back", "one early", "one late", "one zero", "the order of coding"],
)
def test_faulty_times_leave_no_lasting_shift(fault):
    i = np.arange(101)
    *_, last = Video([plain(0)] * len(i), times_s=fault(i / 30, i))
    assert last.time_s == pytest.approx(100 / 30, abs=0.04)


def test_16_bit_grey_keeps_its_depth(tmp_path):
    frame = av.VideoFrame.from_ndarray(np.full((32, 48), 25_800, np.uint16), "gray16le")
    with av.open(tmp_path / "v.mkv", "w") as container:
        stream = container.add_stream("ffv1", 30, width=48, height=32, pix_fmt="gray16le")
        container.mux([*stream.encode(frame), *stream.encode()])
    (read,) = Video(tmp_path / "v.mkv")
    np.testing.assert_allclose(read.image.resize((0, 0, 48, 32), 1, 1), 25_800 / 257, atol=0.05)


def test_a_faster_source_is_averaged_and_a_jittered_one_interpolated():
    levels = np.arange(40) % 4 * 20
    crops = sample_all(
        Video([plain(level) for level in levels], fps=60), make_follower("full")
    ).crops
    np.testing.assert_allclose(crops, np.full((10, 32, 32, 3), 30), atol=1e-3)

    times_s = np.arange(60) / 30 + np.r_[0, 0, np.random.default_rng(0).uniform(-0.012, 0.012, 58)]
    ramp = [np.full((8, 8, 3), 10 + 100 * t, np.float32) for t in times_s]
    crops = sample_all(Video(ramp, times_s=times_s), make_follower("full")).crops
    np.testing.assert_allclose(
        crops[:-1, 0, 0, 0], 10 + 100 * (np.arange(len(crops) - 1) + 0.25) / 15, atol=0.5
    )


def _sound(path):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(bytes(16000))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: None, "No such file"),
        (lambda path: path.touch(), "is empty"),
        (
            lambda path: path.write_bytes(np.random.default_rng(0).bytes(9000)),
            "damaged or is not a video",
        ),
        (_sound, "holds no video"),
        (lambda path: path.mkdir(), "holds no images"),
        (
            lambda path: write_video(path, [plain(9)] * 96, 30),
            "is 3.2 s long; a heart rate needs at least 8 s of video.",
        ),
    ],
)
def test_a_bad_file_gets_one_line(command, tmp_path, make, message):
    make(tmp_path / "clip.mp4")
    status, out, err = command("hr", tmp_path / "clip.mp4", "--json")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err
    assert "clip.mp4" in err


@pytest.fixture(scope="module")
def twenty_seconds(tmp_path_factory):
    frames, folder = simulated()[0], tmp_path_factory.mktemp("whole")
    write_video(
        folder / "v.mkv",
        [*frames, *frames[::-1]],
        30,
        Codec(options={"crf": "14", "preset": "ultrafast", "g": "30"}),
    )
    with (
        av.open(folder / "v.mkv") as source,
        av.open(folder / "v.mp4", "w", options={"movflags": "faststart"}) as target,
    ):
        stream = target.add_stream_from_template(source.streams.video[0])
        for packet in source.demux():
            if packet.size:
                packet.stream = stream
                target.mux(packet)
    return folder


@pytest.mark.parametrize("name", ["v.mkv", "v.mp4"])
@pytest.mark.parametrize("filler", [b"", b"\0"], ids=["cut off", "zeros"])
def test_a_file_that_breaks_halfway_gives_the_readings_before_and_a_warning(
    command, twenty_seconds, tmp_path, name, filler
):
    content = (twenty_seconds / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) // 2] + filler * (len(content) // 2))
    status, out, err = command("hr", tmp_path / name)
    assert (status, err.count("\n")) == (0, 1)
    assert float(out.split()[0]) == pytest.approx(84, abs=1.5)
    assert err.startswith("pyphrm: warning:")


@pytest.mark.parametrize("name", ["a b.mp4", "видео 顔.mp4", "pipe:1.mp4", "-x.mp4", "100%d.mp4"])
def test_any_name_is_a_local_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    write_video("v.mp4", [plain(9)] * 3, 30)
    (tmp_path / "v.mp4").rename(name)
    assert len(list(Video(name))) == 3


@pytest.mark.parametrize(
    ("plane", "bits"),
    [
        ((4, 4, 5), 8),
        ((4, 4, 3), 8),
        ((5, 4, 4), 8),
        ((0, 4, 4), 8),
        ((4, 4, 4), 10),
        ((2, 2, 5), 10),
    ],
)
def test_planes_that_do_not_fit_their_bytes_are_refused(plane, bits):
    with pytest.raises(ValueError, match="wrong shape"):
        _core.Image.of_yuv([(bytes(16), *plane)] * 3, 0, False, bits, 0, 1.0, False)
