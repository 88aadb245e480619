import re
import time

import pytest
from faces import FINE, simulated

from pyphrm.simulate.codec import write_video
from web import hosting
from web.pages import assert_accessible, headline

# It fills the oval. Ten seconds hold whole beats and no drift, so the camera's loop has no seam.
AT_THE_CAMERA = {"size": (180, 240), "face_px": 72, "motion": 0, "variability": 0}

# Keeps what the page shows each time that it has drawn a window.
RECORDER = """
window.shown = [];
addEventListener("DOMContentLoaded", () => {
  const text = (id) => document.getElementById(id).textContent;
  const path = (id) => document.getElementById(id).getAttribute("d");
  new MutationObserver(() => path("followed") && shown.push({
    bpm: Number(text("bpm")) || 0, probability: text("probability"), status: text("headline"),
    spoken: text("spoken"), curves: path("wave").split("C").length - 1,
  })).observe(document.getElementById("followed"), {attributes: true});
});
"""
WITH_AND_WITHOUT_WEBCODECS = pytest.mark.parametrize(
    "script",
    ["", "delete window.MediaStreamTrackProcessor; delete window.VideoFrame;"],
    ids=["VideoFrame", "ImageData"],
)

# A camera that can be locked. With `darkens`, its picture goes dark while its exposure is.
LOCKABLE = """
window.modes = {exposureMode: "continuous", whiteBalanceMode: "continuous"};
navigator.mediaDevices.getUserMedia = async () => {
  const canvas = Object.assign(document.createElement("canvas"), {width: 64, height: 48});
  const pen = canvas.getContext("2d");
  setInterval(() => {
    const dark = window.night || (window.darkens && modes.exposureMode === "manual");
    pen.fillStyle = dark ? "#321" : "#c96";
    pen.fillRect(0, 0, 64, 48);
  }, 50);
  const stream = canvas.captureStream();
  window.track = Object.assign(stream.getVideoTracks()[0], {
    getCapabilities: () => ({
      exposureMode: ["continuous", "manual"], whiteBalanceMode: ["continuous", "manual"]}),
    getSettings: () => modes,
    applyConstraints: async ({advanced}) => void Object.assign(modes, ...advanced),
  });
  return stream;
};
"""


@pytest.fixture(scope="module")
def cameras(folder, tmp_path_factory):
    place = tmp_path_factory.mktemp("cameras")
    return {
        name: hosting.write_camera(place / f"{name}.y4m", simulated(72, **AT_THE_CAMERA, **more)[0])
        for name, more in {"face": {}, "photograph": {"pulse_depth": 0}}.items()
    }


def ready(page):
    headline(page, "Ready")
    return page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def windows(page, enough):
    deadline = time.monotonic() + 120
    while not enough(shown := page.evaluate("shown")):
        assert time.monotonic() < deadline, shown
        page.wait_for_timeout(500)
    return shown


def choose(page, path):
    with page.expect_file_chooser() as chooser:
        press(page, "Open a video")
    chooser.value.set_files(path)


def test_a_face_at_the_camera_gets_its_rate_by_keyboard_and_with_no_request(visit, site, cameras):
    page = ready(visit("index.html", camera=cameras["face"], script=RECORDER))
    loaded = list(site.requests)
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)

    # On a busy machine Chromium plays the file late, which slows the heart in it for a while.
    def right(shown):
        return [window for window in shown if abs(window["bpm"] - 72) <= 2]

    shown = windows(page, lambda shown: len(right(shown)) >= 3)
    assert max(window["bpm"] for window in shown) <= 77
    for window in right(shown):
        assert re.fullmatch(r"\d\d%", window["probability"])
        assert re.match(r"\d+ beats a minute", window["spoken"])
        assert window["curves"] > 60

    page.keyboard.press("Enter")
    headline(page, "The camera is off")
    assert site.requests == loaded
    assert_accessible(page)


def test_a_photograph_at_the_camera_gets_advice_and_no_rate(visit, cameras):
    page = ready(visit("index.html", camera=cameras["photograph"], script=RECORDER))
    press(page, "Start the camera")
    # Only a window with all its frames could have given a rate.
    shown = windows(page, lambda shown: sum(w["status"] != "Frames missing" for w in shown) >= 6)
    assert {(w["bpm"], w["probability"], w["spoken"], w["curves"]) for w in shown} == {
        (0, "–", "", 0)
    }
    assert "Measuring" not in {window["status"] for window in shown}


@pytest.mark.parametrize(
    ("darkens", "locked"),
    [("false", "exposure and white balance locked"), ("true", "· white balance locked")],
)
def test_the_camera_is_locked_unless_that_spoils_the_picture_and_is_left_as_it_was(
    visit, darkens, locked
):
    page = ready(visit("index.html", script=f"window.darkens = {darkens}; {LOCKABLE}"))
    press(page, "Start the camera")
    page.locator("#facts", has_text=locked).wait_for()
    assert page.evaluate("modes") == {
        "exposureMode": "continuous" if darkens == "true" else "manual",
        "whiteBalanceMode": "manual",
    }
    press(page, "Stop")
    headline(page, "The camera is off")
    assert set(page.evaluate("modes").values()) == {"continuous"}
    assert page.evaluate("track.readyState") == "ended"


@WITH_AND_WITHOUT_WEBCODECS
def test_a_change_of_light_starts_afresh_and_an_unplugged_camera_is_explained(visit, script):
    page = ready(visit("index.html", script=LOCKABLE + script))
    press(page, "Start the camera")
    headline(page, "Keep still")
    page.evaluate("window.night = true")
    headline(page, "Put your face in the oval")
    headline(page, "Keep still")
    page.locator("#progress").wait_for()
    page.evaluate("track.stop()")
    headline(page, "The camera was turned off")


def test_a_refused_missing_or_busy_camera_is_explained(visit):
    page = ready(visit("index.html", permissions=[]))
    press(page, "Start the camera")
    headline(page, "The camera was refused")
    assert_accessible(page)
    for name, cause in [
        ("NotFoundError", "No camera was found"),
        ("NotReadableError", "The camera is busy"),
    ]:
        page.evaluate(
            "name => { navigator.mediaDevices.getUserMedia = "
            "() => Promise.reject(new DOMException('', name)) }",
            name,
        )
        press(page, "Start the camera")
        headline(page, cause)
    page.evaluate("delete Navigator.prototype.mediaDevices")
    page.evaluate("Object.defineProperty(window, 'isSecureContext', {value: false}) && 0")
    press(page, "Start the camera")
    headline(page, "The camera needs HTTPS")


@WITH_AND_WITHOUT_WEBCODECS
def test_a_video_that_a_phone_saved_on_its_side_is_measured_where_the_face_is_tapped(
    visit, site, tmp_path, script
):
    frames, (_, y, _, height) = simulated(84, size=(240, 160), face_px=64, offset=(0, -0.9))
    path = tmp_path / "<b>clip.MP4"
    write_video(path, frames.transpose(0, 2, 1, 3)[:, ::-1], 30, FINE, rotation=-90)
    page = ready(visit("index.html", script=script))
    loaded = list(site.requests)
    choose(page, path)
    headline(page, "Put the oval round the face")
    assert page.inner_text("#facts") == "<b>clip.MP4 · 160×240"
    assert_accessible(page)
    stage = page.locator("#stage").bounding_box()
    down = stage["height"] * (y + height / 2) / 240
    page.locator("#stage").click(position={"x": stage["width"] / 2, "y": down})
    assert int(page.input_value("#down")) == pytest.approx(100 * (y + height / 2) / 240, abs=1.5)
    press(page, "Measure")
    page.get_by_role("button", name="Measure again").wait_for()
    assert page.inner_text("#headline") == "The whole video"
    assert int(page.inner_text("#bpm")) == pytest.approx(84, abs=2)
    assert site.requests == loaded


def test_the_box_goes_along_with_a_face_that_reads_and_back_to_the_oval_otherwise(visit):
    lefts = visit("blank.html").evaluate("""async () => {
      const at = (x) => ({x, y: 0, width: 100, height: 130});
      const aim = new (await import("/measure/aim.js")).Aim(at(0));
      return [[true, 40], [true, 80], ...Array(3).fill([false, 80]), ...Array(4).fill([false, 9])]
        .map(([valid, x]) => {
          aim.follow({valid, box: at(x)});
          aim.recall({valid, box: at(x)});
          return aim.next()?.x ?? "let go";
        });
    }""")
    assert lefts == [40, 80, 80, 80, "let go", 0, 0, 0, 0]


def test_a_file_that_is_too_short_or_no_video_is_explained(visit, tmp_path):
    write_video(short := tmp_path / "short.mp4", simulated()[0][:90], 30)
    (text := tmp_path / "notes.mp4").write_text("not a video")
    page = ready(visit("index.html"))
    choose(page, short)
    headline(page, "The video is 3.0 s long")
    choose(page, text)
    headline(page, "This browser cannot play that file")


def test_a_folder_that_lacks_a_file_says_which(visit, site):
    site.replaced["/module/pyphrm.wasm"] = None
    page = visit("index.html")
    headline(page, "pyphrm cannot run")
    assert "pyphrm.wasm (status 404)" in page.inner_text("#detail")


@pytest.mark.parametrize(
    ("width", "height", "scheme"), [(360, 640, "dark"), (844, 390, "light"), (1280, 720, "light")]
)
def test_the_picture_the_result_and_the_buttons_fit_the_screen(visit, width, height, scheme):
    size = {"width": width, "height": height}
    page = ready(visit("index.html", viewport=size, color_scheme=scheme))
    assert "not a medical device" in page.inner_text(".notice")
    for part in ("#stage", ".panel"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= height
    assert_accessible(page)
