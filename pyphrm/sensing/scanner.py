"""The core's scanner, with the templates of dlib's face detector."""

import array
import contextlib
import functools
import zlib

import platformdirs

from pyphrm import _core
from pyphrm.storage.output import write_whole


@functools.cache
def face_scanner() -> _core.HogScanner:
    """Unpacking the templates takes most of a second, so they are kept on disk, with a checksum."""
    cache = platformdirs.user_cache_path("pyphrm") / "frontal-faces-1.bin"
    with contextlib.suppress(OSError, ValueError):
        kept = cache.read_bytes()
        if kept[:4] == _checksum(kept[4:]):
            return _core.HogScanner(array.array("d", kept[4:]).tolist())
    from pyphrm.sensing.dlib_templates import frontal_faces

    templates = frontal_faces()
    data = array.array("d", templates).tobytes()
    with contextlib.suppress(OSError):  # a read-only home costs only time
        cache.parent.mkdir(parents=True, exist_ok=True)
        with write_whole(cache) as file:
            file.write(_checksum(data) + data)
    return _core.HogScanner(templates)


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")
