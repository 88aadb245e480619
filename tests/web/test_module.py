import re
import subprocess
from pathlib import Path

import av
import numpy as np
import pytest
from faces import simulated
from recordings import recording

import pyphrm

ROOT = Path(__file__).parents[2]
FEED = (Path(__file__).parent / "feed.js").read_text()
BT601 = {"colorSpace": {"matrix": "smpte170m", "primaries": "bt709", "transfer": "iec61966-2-1"}}


def as_object(box):
    return dict(zip(("x", "y", "width", "height"), map(float, box), strict=True))


@pytest.fixture
def feed(visit, site):
    def feed(frames, size, box, form, fps=30, **init):
        site.replaced["/frames.bin"] = b"".join(frame.tobytes() for frame in frames)
        facts = {"count": len(frames), "height": size[0], "width": size[1], "fps": fps}
        facts |= {"format": form, "init": init, "box": box and as_object(box)}
        return visit("blank.html").evaluate(FEED, facts)

    return feed


def converted(frames, form):
    convert = av.video.reformatter.VideoReformatter().reformat
    rgb = (av.VideoFrame.from_ndarray(np.ascontiguousarray(frame), "rgb24") for frame in frames)
    return [convert(frame, format=form).to_ndarray() for frame in rgb]


def assert_same(got, expected, bpm):
    assert got["recording"]["bpm"] == pytest.approx(expected.bpm, abs=bpm)
    assert [w["startS"] for w in got["windows"]] == [w.start_s for w in expected.windows]
    for ours, theirs in zip(got["windows"], expected.windows, strict=True):
        assert ours["bpm"] == (pytest.approx(theirs.bpm, abs=bpm) if theirs.valid else None)


def test_a_real_face_is_within_half_a_beat_of_python(feed):
    path = recording("face/still.mp4")
    whole = pyphrm.heart_rate(path)
    box = whole.box
    with av.open(path) as file:
        fps = float(file.streams.video[0].average_rate)
        frames = [frame.to_ndarray() for frame in file.decode(video=0)]
    size = len(frames[0]) * 2 // 3, frames[0].shape[1]
    rgb = (av.VideoFrame.from_ndarray(f, "yuv420p").to_ndarray(format="rgb24") for f in frames)
    got = feed(frames, size, box, "I420", fps, **BT601)
    expected = pyphrm.heart_rate(rgb, fps=fps, box=box)
    assert_same(got, expected, bpm=0.5)
    assert got["recording"]["bpm"] == pytest.approx(whole.bpm, abs=0.5)


def test_image_data_gives_all_that_python_does(feed):
    frames, box = simulated()
    got = feed(converted(frames, "rgba"), frames.shape[1:3], box, None)
    expected = pyphrm.heart_rate(frames, fps=30, box=box)
    assert_same(got, expected, bpm=0.02)
    assert got["recording"]["probability"] == pytest.approx(expected.probability, abs=0.01)
    for ours, theirs in zip(got["windows"], expected.windows, strict=True):
        assert ours["probability"] == pytest.approx(theirs.probability, abs=0.01)
        assert ours["box"] == pytest.approx(as_object(theirs.box), abs=0.1)
    assert np.corrcoef(got["windows"][0]["wave"], expected.wave[:240:2])[0, 1] > 0.98


@pytest.mark.parametrize(
    ("form", "pixels", "stored", "init"),
    [
        ("NV12", "nv12", lambda f: np.rot90(f, axes=(1, 2)), {"rotation": 90, **BT601}),
        ("BGRX", "bgra", lambda f: f[:, :, ::2], {"displayWidth": 200, "displayHeight": 160}),
        ("I444", "yuv444p", lambda f: f[:, :, ::-1], {"flip": True, **BT601}),
    ],
    ids=["on its side", "with wide pixels", "mirrored and converted by the browser"],
)
def test_a_video_frame_is_read_as_it_is_shown(feed, form, pixels, stored, init):
    frames, box = simulated(face_px=60, offset=(0.9, -0.4))
    kept = stored(frames)
    got = feed(converted(kept, pixels), kept.shape[1:3], box, form, **init)
    assert got["recording"]["bpm"] == pytest.approx(84, abs=1.5)
    assert got["windows"][0]["box"] == pytest.approx(as_object(box), abs=3)


@pytest.mark.parametrize(("count", "cause"), [(270, "no face"), (30, "too short")])
def test_no_reading_comes_with_its_reason(feed, count, cause):
    got = feed(np.full((count, 16, 16, 4), 150, np.uint8), (16, 16), None, None)
    assert got["recording"]["bpm"] is None
    assert got["recording"]["reason"].startswith(cause)


def test_a_mistake_is_named_and_the_monitor_goes_on(visit):
    errors = visit("blank.html").evaluate("""async () => {
      const monitor = await (await import("/module/pyphrm.js")).Monitor.create();
      const [image, box] = [new ImageData(8, 8), new DOMRect(0, 0, 8, 8)];
      const outcome = (call) => call.then(() => "taken", String);
      const closed = new VideoFrame(
        image.data, {format: "RGBA", codedWidth: 8, codedHeight: 8, timestamp: 0});
      closed.close();
      const outcomes = [];
      for (const call of [
        [image, 5, box], [image, 5, box], [image, NaN, box], [image, 6, [0, 0, 8, 8]], [image, 6],
        [document.body, 6, box], [closed, 6, box], [new ImageData(8193, 1), 6, box],
        [image, 6, null],
      ]) outcomes.push(await outcome(monitor.push(...call)));
      const flood = Array.from({length: 65}, (_, t) => outcome(monitor.push(image, 7 + t, box)));
      monitor.close();
      return [...outcomes, await flood[64], await flood[63], await outcome(monitor.reset())];
    }""")
    expected = [
        "taken",
        "RangeError: timeS went from 5 to 5",
        "TypeError: timeS is NaN",
        "TypeError: The box has x undefined",
        "TypeError: The box has x undefined",
        "TypeError: The frame is [object HTMLBodyElement]",
        "TypeError: The VideoFrame is closed",
        "RangeError: The frame is 8193×1",
        "taken",
        "RangeError: 64 frames are waiting",
        "Error: The monitor is closed",
        "Error: The monitor is closed",
    ]
    assert [got[: len(start)] for got, start in zip(errors, expected, strict=True)] == expected


def test_the_module_and_its_model_are_under_2_mb(folder):
    assert sum(file.stat().st_size for file in (folder / "module").iterdir()) <= 2_000_000


def test_the_manuals_example_fits_the_types_and_runs(visit, site, folder, tmp_path):
    [example] = re.findall(
        r"^```js\n(.*?)^```", (ROOT / "docs/browser.md").read_text(), re.S | re.M
    )
    (tmp_path / "module").symlink_to(folder / "module")
    given = "declare const video: HTMLVideoElement, latestBox: import('./module/pyphrm.js').Box;\n"
    (source := tmp_path / "example.ts").write_text(given + example)
    options = ["--strict", "--skipLibCheck", "--target", "es2022", "--module", "es2022"]
    command = [
        "tsc",
        *options,
        "--typeRoots",
        tmp_path / "none",
        source,
        ROOT / "web/src/platform.d.ts",
    ]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout

    site.replaced["/example.js"] = example.encode()
    page = visit("blank.html")
    with page.expect_console_message(lambda message: message.text.startswith("no face")):
        page.evaluate("""async () => {
          window.latestBox = null;
          window.video = document.body.appendChild(document.createElement("video"));
          video.srcObject = await navigator.mediaDevices.getUserMedia({video: {width: 160}});
          await Object.assign(video, {muted: true}).play();
          await import("/example.js");
        }""")
