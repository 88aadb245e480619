"""Past a limit, a command refuses within a cap on memory and CPU time that real use needs too."""

import re
import struct
import subprocess
import sys
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import pytest

import pyphrm
from pyphrm.batch import inputs
from pyphrm.evaluate import columns
from pyphrm.hand import settings as hand
from pyphrm.hrv import settings as hrv
from pyphrm.models.face import load_model
from pyphrm.sensing.finger import settings as fingertip
from pyphrm.sources import readings
from pyphrm.sources.tables import table, text
from pyphrm.sources.video import frames
from pyphrm.sources.video import reader as video
from pyphrm.storage import archive, model_file

STORED = Path(__file__).parents[1] / "formats" / "0.1.0"
MEMORY_BYTES, CPU_S = 1 << 30, 20


def sparse(path, start, size):
    with open(path, "wb") as file:
        file.write(start)
        file.truncate(size)


def claiming(path, name, content, size, method=zipfile.ZIP_DEFLATED):
    """A zip whose directory states `size` for its member."""
    with zipfile.ZipFile(path, "w", method) as made:
        made.writestr(name, content)
        made.getinfo(name).file_size = size


def many_members(path):
    """Only the end of such a zip, since nothing more may be read."""
    end = struct.pack("<4sQ2H2L4Q", b"PK\x06\x06", 44, 45, 45, 0, 0, 10**7, 10**7, 0, 0)
    path.write_bytes(b"PK\x03\x04" + end)


def model_with_shape(path, shape):
    with zipfile.ZipFile(STORED / "face.npz") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"(8,), }".ljust(40), shape.ljust(40)))


def huge_image(path):
    def chunk(data):
        return struct.pack(">L", len(data) - 4) + data + struct.pack(">L", zlib.crc32(data))

    size = chunk(b"IHDR" + struct.pack(">2L5B", 16_000, 16_000, 8, 2, 0, 0, 0))
    pixels = chunk(b"IDAT" + zlib.compress(bytes(10**6)))
    path.mkdir()
    (path / "1.png").write_bytes(b"\x89PNG\r\n\x1a\n" + size + pixels + chunk(b"IEND"))


def written(content):
    return lambda path: path.write_text(content())


ROWS = b"time,bpm\n" + b"1,60\n" * 1000
CASES = {
    "hrv large.csv": (lambda p: sparse(p, ROWS, 2 << 30), "limit of 1024 MiB"),
    "hand bomb.zip": (lambda p: claiming(p, "a.csv", ROWS, 1 << 40), "limit of 1024 MiB"),
    "finger line.csv": (lambda p: sparse(p, b"1," * 4096, 1 << 30), "line over the limit"),
    "rhr lines.csv": (written(lambda: "\n" * 101_000_000), "100,000,000 lines"),
    "rhr spaces.csv": (written(lambda: " " * 10**6), "is empty"),
    "rhr wide.csv": (written(lambda: "1," * 10**6), "200,000 columns"),
    "rhr cells.csv": (written(lambda: "a," * 10**4 + "\n1,2" * 10**5), "100,000,000 cells"),
    "rhr list.json": (lambda p: sparse(p, b'[{"a": 1}' + b" " * 4096, 1 << 30), "256 MiB"),
    "rhr export.zip": (lambda p: claiming(p, "export.xml", ROWS, 1 << 40), "limit of 64 GiB"),
    "rhr export.xml": (lambda p: sparse(p, b"<HealthData", 1 << 33), "a tag never ends"),
    "rhr many.zip": (many_members, "200,000 files"),
    "hr a.mp4 --model large.npz": (lambda p: claiming(p, "a.npy", "", 1 << 40), "limit of 256"),
    "hr a.mp4 --model shape.npz": (lambda p: model_with_shape(p, b"(99999, 999999), }"), "damaged"),
    "hr frame.y4m": (written(lambda: "YUV4MPEG2 W16000 H16000 F30:1\nFRAME\n"), "past the limit"),
    "hr --fps 30 images": (huge_image, "past the limit"),
    "hrv --fs 10 long.csv": (written(lambda: "ppg\n" + "1\n" * 1_800_000), "limit of 48 hours"),
}


def cap():
    import resource

    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_S, CPU_S))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
@pytest.mark.parametrize("words", CASES)
def test_a_file_past_a_limit_is_refused_under_a_cap(tmp_path, words):
    (make, message), path = CASES[words], tmp_path / words.split()[-1]
    make(path)
    command = [sys.executable, "-m", "pyphrm", *words.split()[:-1], path]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    if path.is_file():
        path.unlink()
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    assert message in done.stderr


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
@pytest.mark.parametrize(
    ("read", "name"), [(table.read_table, "a.csv"), (load_model, "header.json")]
)
def test_a_zip_that_understates_its_size_is_not_unpacked(tmp_path, monkeypatch, method, read, name):
    monkeypatch.setattr(text, "MAX_LINE_BYTES", 1 << 20)
    claiming(tmp_path / "a.zip", name, b"1" * (64 << 20), 100, method)
    tracemalloc.start()
    try:
        with pytest.raises(pyphrm.Error):
            read(tmp_path / "a.zip")
        assert tracemalloc.get_traced_memory()[1] < 50 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("module", "limit", "verb"),
    [
        (readings, "MAX_READINGS", "rhr"),
        (inputs, "MAX_ROWS", "batch"),
        (archive, "MAX_MEMBERS", "hand"),
    ],
)
def test_a_count_past_its_limit_is_refused(command, tmp_path, monkeypatch, module, limit, verb):
    monkeypatch.setattr(module, limit, 0)
    with zipfile.ZipFile(path := tmp_path / "a.txt", "w") as made:
        made.write(STORED / "batch.csv", "a.csv")
    assert "over the limit of 0" in command(verb, path)[2]


def test_the_page_of_limits_has_the_figures_of_the_code():
    page = (STORED.parents[2] / "docs/limits.md").read_text()
    stated = dict(re.findall(r"^\| ([^|]+) \| ([^|]+) \|", page, re.MULTILINE))
    for what, figures in {
        "a frame": (f"{frames.LARGEST_SIDE_PX:,} pixels", f"{frames.LARGEST_FRAME_PX:,}"),
        "a video": (f"{video.LONGEST_S / 3600:g} hours",),
        "a fingertip's video or trace": (f"{fingertip.SETTINGS.longest_s / 3600:g} hours",),
        "an accelerometer recording": (f"{hand.SETTINGS.longest_s / 3600:g} hours",),
        "a pulse wave": (f"{hrv.Settings.longest_s / 3600:g} hours",),
        "a table or JSON Lines": (f"{text.MAX_TEXT_BYTES >> 30} GiB", f"{text.MAX_LINES:,} lines"),
        "a table's shape": (f"{table.MAX_CELLS:,} cells", f"{table.MAX_COLUMNS:,} columns"),
        "one line of a table": (f"{text.MAX_LINE_BYTES >> 20} MiB",),
        "one line of JSON, or a whole JSON list": (f"{text.MAX_JSON_BYTES >> 20} MiB",),
        "a zip": (f"{archive.MAX_MEMBERS:,} files",),
        "a watch's export": (f"{readings.MAX_EXPORT_BYTES >> 30} GiB",),
        "readings for `rhr`": (f"{readings.MAX_READINGS:,}",),
        "a manifest for `batch`": (f"{inputs.MAX_ROWS:,} rows",),
        "a manifest or predictions for `evaluate`": (f"{columns.MOST_ROWS:,} rows",),
        "a model": (f"{model_file.LARGEST_BYTES >> 20} MiB",),
    }.items():
        assert all(figure in stated[what] for figure in figures), what
