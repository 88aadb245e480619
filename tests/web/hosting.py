"""Serves a built folder on the loopback address, to a Chromium that reaches nothing else."""

import contextlib
import functools
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import av

CHROMIUM = shutil.which("chromium")
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--disable-gpu",
    "--js-flags=--expose-gc",
]


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        body = self.server.replaced.get(self.path, ...)
        if body is ...:
            return super().do_GET()
        if body is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Type", self.guess_type(self.path))
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serve(folder):
    """`requests` lists the paths asked for. `replaced` maps a path to its bytes, or None."""
    handler = functools.partial(Handler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.requests, server.replaced = [], {"/blank.html": b"<!doctype html><title>-</title>"}
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def launch(playwright, camera=None):
    """`camera` is a .y4m file, which Chromium plays in a loop as its only camera."""
    fake = [f"--use-file-for-fake-video-capture={camera}"] if camera else []
    flags = [*FLAGS, "--use-fake-device-for-media-stream", *fake]
    return playwright.chromium.launch(executable_path=CHROMIUM, args=flags)


def write_camera(path, frames):
    with av.open(path, "w") as file:
        stream = file.add_stream("wrapped_avframe", 30)
        stream.pix_fmt, (stream.height, stream.width) = "yuv420p", frames[0].shape[:2]
        for frame in frames:
            file.mux(stream.encode(av.VideoFrame.from_ndarray(frame, "rgb24")))
    return path
