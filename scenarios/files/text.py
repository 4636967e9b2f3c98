"""The one place that opens a user's file and decodes it."""

import codecs
import os
import re
import stat
from pathlib import Path

from protocol.errors import InputError
from scenarios.keys.limits import MAX_FILE_BYTES
from scenarios.keys.place import nearest

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GERMAN_LETTERS = "äöüÄÖÜß"
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|([\x81-\x9f][\x40-\x7e]){3}")
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)


def beside(folder: Path, name: str) -> Path:
    """A file that a scenario names. One written on Windows may part its folders with backslashes."""
    path = folder / os.path.expanduser(name) if "\0" not in name else folder / name  # noqa: PTH111
    return path if os.path.exists(path) else Path(str(path).replace("\\", "/"))  # noqa: PTH110


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise InputError(f"{path}: this is {kind}. Name a file.")
        if status.st_size > limit:
            raise InputError(
                f"{path}: the file has {status.st_size / 1e6:,.0f} MB, above the limit of "
                f"{limit / 1e6:.0f} MB. Check that it is the right file, or split it."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. {_similar_file(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}). Check its name and permissions.") from None


def _similar_file(path: Path) -> str:
    try:
        close = nearest(path.name, (entry.name for entry in path.parent.iterdir()), 0.8)
    except OSError:
        close = None
    return f"Did you mean {close}?" if close else "Check the name and the folder."


def decode(data: bytes, path: Path, holds_names: bool = False) -> str:
    """The text with plain newlines, whatever encoding and line ends it was saved with.

    A wrong code page cannot harm numbers, but it would garble the ids in a file that `holds_names`.
    """
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        # Byte by byte, because a file that was edited in two programs may be UTF-8 in parts.
        text, code_page = data.decode(errors="surrogateescape"), _code_page(data)
        if holds_names and "\0" not in text and (word := _OTHER_SCRIPT.search(data)):
            line = data.count(b"\n", 0, word.start()) + 1
            raise InputError(
                f"{path}, line {line}: cannot tell the text's code page. Save the file as UTF-8."
            ) from None
        text = text.translate(
            {0xDC00 + byte: bytes([byte]).decode(code_page, "replace") for byte in range(128, 256)}
        )
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text, or a table as xlsx.")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty. Check that it was saved in full.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _CODE_FENCE.sub("", text) if "```" in text else text


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.4 * len(head):
            return encoding
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Western Windows, unless the few bytes outside ASCII are umlauts of DOS or of a classic Mac.

    Statistical detection is no use here: a table of numbers has too few letters.
    """
    foreign = data.translate(None, bytes(range(128)))[:10_000]

    def umlauts(encoding: str) -> int:
        return sum(map(foreign.decode(encoding, errors="replace").count, _GERMAN_LETTERS))

    other = max(("cp850", "mac-roman"), key=umlauts)
    return other if umlauts("cp1252") == 0 and umlauts(other) > len(foreign) / 2 else "cp1252"
