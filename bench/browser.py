"""The browser's module in headless Chromium. Run web/build.py first.

python bench/browser.py size | speed | memory [MINUTES]
"""

import gzip
import statistics
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from playwright.sync_api import Page, Playwright, sync_playwright

import pyphrm
from pyphrm.simulate.face import FaceClip, Scene

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "build/web"
sys.path[:0] = [str(ROOT / "web"), str(ROOT / "tests/web")]
# isort: off
import bench_data  # noqa: E402
import build  # noqa: E402
import hosting  # noqa: E402

ROUNDS = 15
# On the page's own thread, whose CPU time Chromium tells.
BIND_CLIP = """async () => {
  const library = await (await import("/module/library.js")).Library.load();
  const { clip } = await (await import("/bench/data.js")).loadData();
  window.readClip = (await import("/bench/clip.js")).bindClip(library, clip);
}"""


def size() -> None:
    files = [file.read_bytes() for file in (FOLDER / "module").iterdir()]
    plain, packed = sum(map(len, files)), sum(len(gzip.compress(file)) for file in files)
    print(f"module and model: {plain / 1e6:.2f} MB, or {packed / 1e6:.2f} MB gzipped")


class Clip:
    """The benchmarking page's clip, in a page of its own."""

    def __init__(self, page: Page, url: str) -> None:
        page.goto(f"{url}/blank.html")
        page.evaluate(BIND_CLIP)
        self.page, self.tools = page, page.context.new_cdp_session(page)
        self.tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def clock(self) -> float:
        metrics = self.tools.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")


def speed(playwright: Playwright) -> None:
    beat, box = bench_data.one_beat()
    # The same few frames again and again, as in the page, so that the caches hold as much.
    frames = [beat[t % len(beat)] for t in range(bench_data.SECONDS * bench_data.FPS)]
    native = partial(pyphrm.heart_rate, frames, fps=bench_data.FPS, box=box)
    contestants = {f"native ({pyphrm.kernels.isa()})": (native, time.process_time)}
    browser = hosting.launch(playwright)
    with hosting.serve(FOLDER) as site:
        for name, scalar in {"SIMD": False, "scalar": True}.items():
            site.replaced["/module/pyphrm.wasm"] = build.compile_engine(scalar=scalar).read_bytes()
            clip = Clip(browser.new_page(), site.url)
            contestants[name] = partial(clip.page.evaluate, "readClip()"), clip.clock
    times: dict[str, list[float]] = {name: [] for name in contestants}
    for _ in range(ROUNDS + 3):
        for name, (run, clock) in contestants.items():
            run()  # the contestant before has pushed this one's data out of the caches
            start = clock()
            run()
            times[name].append(1000 * (clock() - start))
    medians = {name: statistics.median(each[3:]) for name, each in times.items()}
    print(f"Chromium {browser.version}; CPU ms for 8 s of 480p, median of {ROUNDS} rounds in turns")
    print(", ".join(f"{name} {ms:.1f}" for name, ms in medians.items()))
    ours, simd, plain = medians.values()
    print(f"SIMD takes {simd / ours:.2f}× the native time, and is {plain / simd:.2f}× scalar")


def memory(playwright: Playwright, minutes: int = 10) -> None:
    """The measuring page at a camera, in real time: its process, less its garbage."""
    scene = Scene(size=(180, 240), face_px=72, motion=0, variability=0)
    with tempfile.TemporaryDirectory() as scratch, hosting.serve(FOLDER) as site:
        camera = hosting.write_camera(Path(scratch, "face.y4m"), list(FaceClip(scene)))
        browser = hosting.launch(playwright, camera)
        page = browser.new_page(permissions=["camera"], viewport={"width": 390, "height": 664})
        page.goto(site.url)
        page.click("#primary", timeout=120_000)
        tools = browser.new_browser_cdp_session()
        page_tools = page.context.new_cdp_session(page)
        for minute in range(1, minutes + 1):
            page.wait_for_timeout(58_000)
            for thread in (page, *page.workers):
                thread.evaluate("gc({type: 'major', execution: 'sync', flavor: 'last-resort'})")
            page.wait_for_timeout(2000)  # for the freed pages to go back to the system
            heap = page_tools.send("Runtime.getHeapUsage")
            objects = (heap["usedSize"] + heap["embedderHeapUsedSize"]) / 2**20
            processes = tools.send("SystemInfo.getProcessInfo")["processInfo"]
            busiest = max(
                (p for p in processes if p["type"] == "renderer"), key=lambda p: p["cpuTime"]
            )
            status = Path(f"/proc/{busiest['id']}/status").read_text()
            megabytes = int(status.partition("RssAnon:")[2].split()[0]) / 1024
            shown = ", ".join(map(page.inner_text, ("#headline", "#bpm", "#facts")))
            sizes = f"{megabytes:.1f} MB, of which the page's objects {objects:.2f}"
            print(f"minute {minute}: {sizes} ({shown})", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["size"]:
            size()
        case ["speed"]:
            with sync_playwright() as driver:
                speed(driver)
        case ["memory", *minutes]:
            with sync_playwright() as driver:
                memory(driver, *map(int, minutes))
        case _:
            sys.exit(__doc__)
