"""One real recording, stored in the ways that people's files are."""

import contextlib
import socket

import av
import numpy as np
import pytest
from faces import first_rate, real
from video_files import FILES, H264, HLG, MJPEG, PQ, encode, hdr

import pyphrm
from pyphrm.sources.video.frames import to_rgb
from pyphrm.sources.video.reader import Video

SUBJECT = "subject11"
BLANK = [np.full((32, 48, 3), 90, np.uint8)] * 12


@pytest.mark.parametrize("kind", FILES)
def test_every_kind_of_file_gives_the_rate(tmp_path, kind):
    path = FILES[kind](tmp_path, *real(SUBJECT, 9))
    repaired = kind in ("times repeat", "time restarts")
    with pytest.warns(match="timestamps") if repaired else contextlib.nullcontext():
        result = pyphrm.heart_rate(path)
    # PQ gives skin the fewest levels, so the pulse that is left takes two windows to trust.
    assert result.valid if kind == "PQ" else result.windows[0].valid
    assert result.windows[0].bpm == pytest.approx(first_rate(SUBJECT), abs=3)
    assert len(result.warnings) == repaired


@pytest.mark.parametrize("transfer", [PQ, HLG])
def test_hdr_comes_back_in_the_colours_of_the_scene(tmp_path, transfer):
    colours = np.uint8([[[200, 140, 110], [20, 20, 20], [60, 160, 70], [250, 250, 250]]])
    frame = colours.repeat(64, axis=0).repeat(32, axis=1)
    read = next(iter(Video(hdr(tmp_path / "v.mp4", [frame] * 12, 30, transfer))))
    np.testing.assert_allclose(to_rgb(read.image)[32, 16::32], colours[0], atol=4)


def test_a_box_keeps_to_the_face_when_the_size_changes(tmp_path):
    path = FILES["size changes"](tmp_path, *real(SUBJECT, 9))
    result = pyphrm.heart_rate(path, box=(113, 112, 124, 162))
    assert result.bpm == pytest.approx(first_rate(SUBJECT), abs=3)


def test_dropped_seconds_cost_only_their_own_windows(tmp_path):
    frames, fps = real(SUBJECT, 12)
    kept = np.r_[: round(9 * fps), round(11 * fps) : len(frames)]
    result = pyphrm.heart_rate(encode(tmp_path / "v.mp4", frames[kept], fps, times_s=kept / fps))
    assert result.bpm == pytest.approx(first_rate(SUBJECT), abs=3)
    assert result.windows[-1].reason.startswith("frames missing")


def test_a_bare_stream_is_not_given_a_made_up_rate(tmp_path):
    frames, fps = real(SUBJECT, 9)
    path = encode(tmp_path / "v.mjpeg", frames, fps, MJPEG)
    with pytest.raises(pyphrm.Error, match="--fps"):
        pyphrm.heart_rate(path)
    assert pyphrm.heart_rate(path, fps=fps).bpm == pytest.approx(first_rate(SUBJECT), abs=3)


def test_a_photograph_is_named(tmp_path):
    with pytest.raises(pyphrm.Error, match="is a picture"):
        pyphrm.heart_rate(encode(tmp_path / "v.png", BLANK[:1], 30, ("png", "rgb24", {})))


@pytest.mark.parametrize(("captured", "refused"), [("240", True), ("2", True), ("30", False)])
def test_slow_motion_and_time_lapse_ask_for_the_true_rate(tmp_path, captured, refused):
    path = encode(
        tmp_path / "v.mp4",
        BLANK,
        30,
        before=lambda file: file.metadata.update({"com.android.capture.fps": captured}),
        options={"movflags": "use_metadata_tags"},
    )
    with pytest.raises(pyphrm.Error, match="plays at 30") if refused else contextlib.nullcontext():
        list(Video(path))
    assert len(list(Video(path, fps=240))) == len(BLANK)


@pytest.mark.parametrize(
    ("captured", "fps", "jitter_s", "refused"),
    [
        ("60", 30, 0, True),
        ("60", 30, 0.002, True),
        ("30", 15, 0, True),
        ("15", 30, 0, True),
        ("30", 29.97, 0, False),
        ("30", 17, 0.002, False),
        ("30", 25, 0.002, False),
    ],
)
def test_half_speed_is_told_from_a_camera_that_dim_light_slowed(
    tmp_path, captured, fps, jitter_s, refused
):
    path = encode(
        tmp_path / "v.mp4",
        BLANK * 5,
        fps,
        times_s=np.arange(60) / fps + jitter_s * np.sin(np.arange(60) ** 2),
        before=lambda file: file.metadata.update({"com.android.capture.fps": captured}),
        options={"movflags": "use_metadata_tags"},
    )
    with pytest.raises(pyphrm.Error, match="fps=") if refused else contextlib.nullcontext():
        assert len(list(Video(path))) == 60


def test_a_file_whose_name_starts_with_a_dash_is_no_flag(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    encode(tmp_path / "-v.mp4", BLANK, 30)
    assert "-v.mp4 is 0.4 s long" in command("hr", "-v.mp4")[2]


def test_a_pattern_in_a_name_opens_no_other_picture(tmp_path):
    for name in ("1.png", "2.png", "only.png"):
        encode(tmp_path / name, BLANK[:1], 30, ("png", "rgb24", {}))
    assert len(list(Video((tmp_path / "only.png").rename(tmp_path / "%d.png"), fps=30))) == 1


def test_text_is_not_drawn_as_a_video(tmp_path):
    (tmp_path / "notes.txt").write_text("Some notes on the recording.\n" * 9000)
    with pytest.raises(pyphrm.Error, match="not a video"):
        pyphrm.heart_rate(tmp_path / "notes.txt")


PLAYLISTS = {
    "v.m3u8": "#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{}\n#EXT-X-ENDLIST\n",
    "v.ffconcat": "ffconcat version 1.0\nfile '{}'\n",
}


@pytest.mark.parametrize("name", PLAYLISTS)
def test_a_playlist_opens_neither_an_address_nor_a_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    encode(tmp_path / "part.ts", BLANK, 30, H264)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        for target in ("part.ts", f"http://127.0.0.1:{server.getsockname()[1]}/part.ts"):
            (tmp_path / name).write_text(PLAYLISTS[name].format(target))
            with pytest.raises(pyphrm.Error):
                list(Video(name))
        with pytest.raises(BlockingIOError):
            server.accept()
    (tmp_path / name).write_text(PLAYLISTS[name].format("part.ts"))
    with av.open(name) as unguarded:
        assert len(list(unguarded.decode(video=0))) == len(BLANK)
