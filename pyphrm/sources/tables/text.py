"""The text of a file or of a zip's member, whatever its encoding."""

import codecs
import re
from pathlib import PurePosixPath
from typing import IO, Any

from pyphrm.errors import InputError
from pyphrm.sources.files import File, as_file
from pyphrm.storage.archive import spreadsheet

MAX_TEXT_BYTES = 1 << 30
MAX_LINES = 100_000_000
MAX_LINE_BYTES = 32 << 20
MAX_JSON_BYTES = 256 << 20
"""Of one JSON value, such as a list."""

_PIECE_BYTES = 1 << 18
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
OLD_SPREADSHEET = b"\xd0\xcf\x11\xe0"
_BYTE_ORDER_MARKS = (  # UTF-32's starts like UTF-16's, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_text(source: Any) -> tuple[str, str]:
    """The text with "\\n" between lines, and what to call the file in a message."""
    file = as_file(source)
    if file.is_folder or not file.has_members:
        return text_of(file), file.name
    with file.members() as members:
        chosen = members[_only_table(file.name, list(members))]
        return text_of(chosen), chosen.name


def text_of(file: File) -> str:
    with file.open() as stream:
        return decode(_read_bounded(stream, file.size, file.name), file.name)


def is_text(start: bytes | bytearray) -> bool:
    opening = start.decode(_marked_encoding(start) or "latin-1", "replace")
    return not _CONTROL.search(opening.rstrip("\x00"))


def decode(data: bytes | bytearray, label: str) -> str:
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or _code_page(data), errors="replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files keep their marks, DOS ends a file with Ctrl-Z, and a crash leaves zeros.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"{label}, line {line}: this is not text. Export the file again as CSV.")
    return text


def _read_bounded(file: IO[bytes], stated_size: int, label: str) -> bytearray:
    data = bytearray(file.read(4096))
    if data.startswith(OLD_SPREADSHEET):
        raise spreadsheet(label)
    if not is_text(data):
        raise InputError(f"{label} is not a table of text. Unpack it, or export it as CSV.")
    opening = data.decode(_marked_encoding(data) or "latin-1", "replace")
    is_json = re.match(r'\s*(?:\[\s*)?\{\s*"', opening)
    longest = MAX_JSON_BYTES if is_json else MAX_LINE_BYTES
    lines = unbroken = 0
    while max(len(data), stated_size) <= MAX_TEXT_BYTES:  # A pipe states no size.
        if not (piece := file.read(_PIECE_BYTES)):
            return data
        breaks = piece.count(b"\n") or piece.count(b"\r")
        lines, unbroken = lines + breaks, 0 if breaks else unbroken + len(piece)
        if lines > MAX_LINES:
            raise InputError(f"{label} is over the limit of {MAX_LINES:,} lines. Split it.")
        if unbroken > longest:
            raise InputError(
                f"{label} has a line over the limit of {longest >> 20} MiB. Write one row a line."
            )
        data += piece
    raise InputError(f"{label} is over the limit of {MAX_TEXT_BYTES >> 20} MiB. Split it.")


def _marked_encoding(data: bytes | bytearray) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero beside each digit and separator.
    even, odd = data[:512:2], data[1:512:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) <= len(others) / 20:
            return encoding
    return None


def _code_page(data: bytes | bytearray) -> str:
    """Numbers and dates read the same in every code page; only names depend on this guess."""
    lines = [line for line in data[: 1 << 18].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    as_utf8 = sample.decode(errors="ignore")
    if len(as_utf8.encode()) - len(as_utf8) > len(sample) - len(as_utf8.encode()):
        return "utf-8"  # with a stray byte
    if re.search(rb"[\x80-\xff]{3}", sample):  # Western text has such bytes only one by one.
        from charset_normalizer import from_bytes

        match = from_bytes(sample).best()
        if match is not None and b"0,;\n".decode(match.encoding, "replace") == "0,;\n":
            return match.encoding
    return "cp1252"


def _only_table(label: str, names: list[str]) -> str:
    tables = [name for name in names if name.lower().endswith(TABLE_SUFFIXES)]
    found = [name for name in tables if "meta" not in PurePosixPath(name).parts[:-1]]
    if len(found) == 1:
        return found[0]
    listed = ", ".join((found or names)[:8]) or "nothing"
    problem = "several tables" if found else "no table"
    raise InputError(f"{label} holds {problem} (it has {listed}). Unpack the one you mean.")
