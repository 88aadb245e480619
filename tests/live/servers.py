"""Network cameras on the loopback interface."""

import contextlib
import re
import socketserver
import struct
import threading

import av


@contextlib.contextmanager
def _serving(handle):
    """The port of a server that calls `handle` with each connection."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            with contextlib.suppress(ConnectionError):
                handle(self.rfile, self.wfile)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def _request(file):
    return b"".join(iter(lambda: file.readline().strip(b"\r").lstrip(b"\n"), b"")).decode()


@contextlib.contextmanager
def http(*bodies, then_silent=False):
    """A URL that gives each body in turn, and then the last again."""
    bodies = list(bodies)

    def handle(requests, answers):
        _request(requests)
        body = bodies.pop(0) if bodies[1:] else bodies[0]
        length = b"" if then_silent else b"Content-Length: %d\r\n" % len(body)
        answers.write(b"HTTP/1.0 200 OK\r\n" + length + b"\r\n" + body)
        if then_silent:
            requests.read()

    with _serving(handle) as port:
        yield f"http://127.0.0.1:{port}/camera"


@contextlib.contextmanager
def rtsp_behind_a_firewall(path):
    """A URL, and the transports that were asked for. The camera agrees to UDP but sends none."""
    transports = []

    def handle(requests, answers):
        while request := _request(requests):
            headers, body = ["Session: 1", re.search(r"CSeq: \d+", request)[0]], ""
            if request.startswith("DESCRIBE"):
                body = "v=0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\n"
                headers += ["Content-Type: application/sdp", f"Content-Length: {len(body)}"]
            if request.startswith("SETUP"):
                headers.append(re.search(r"Transport: \S+", request)[0])
                transports.append("tcp" if "/TCP" in headers[-1] else "udp")
            answers.write("\r\n".join(["RTSP/1.0 200 OK", *headers, "", body]).encode())
            if request.startswith("PLAY") and transports[-1] == "tcp":
                answers.write(b"".join(_interleaved(path)))

    with _serving(handle) as port:
        yield f"rtsp://127.0.0.1:{port}/camera", transports


def _interleaved(path):
    """An H.264 transport stream as RTP over TCP, one unit a packet (RFC 6184 and RFC 2326)."""
    with av.open(path) as container:
        units = [
            (packet.pts, unit)
            for packet in container.demux()
            for unit in re.split(b"\0?\0\0\1", bytes(packet))[1:]
        ]
    for number, (ticks, unit) in enumerate(units):
        yield struct.pack(">cxHBBHII", b"$", 12 + len(unit), 0x80, 96, number, ticks, 1) + unit
