"""Files as text, whatever their encoding and whether or not they are gzipped."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from cmmc_r import notices
from cmmc_r.errors import InputError

_CHUNK = 1 << 22
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}


def is_path(source: Any) -> bool:
    """Whether `source` is a text or a path object, and so may name a file."""
    return isinstance(source, (str, os.PathLike))


def as_folder(source: Any) -> Path | None:
    """The folder that `source` names; None if it names none."""
    path = Path(source).expanduser() if is_path(source) else None
    return path if path and path.is_dir() else None


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """A file's bytes as a stream, unpacked if gzipped."""
    try:
        with open(path, "rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            yield gzip.GzipFile(fileobj=file) if packed else file
    except FileNotFoundError:
        raise InputError(
            f"There is no file {path}. Check its name and folder."
        ) from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {error}.") from None


@contextmanager
def opened_as_text(path: Path, encoding: str) -> Iterator[IO[str]]:
    """A file's text as a stream, in which every line ends in a newline alone."""
    with opened(path) as file:
        yield io.TextIOWrapper(file, encoding)


def encoding_of(path: Path) -> str:
    """Detect the encoding of a text file.

    A byte-order mark decides. Without one, many zero bytes mean UTF-16, and otherwise
    UTF-8 is tried before Windows-1252.
    """
    with opened(path) as file:
        start = file.read(400)
    marked = [encoding for encoding, marks in _MARKS.items() if start.startswith(marks)]
    if not marked and start.count(0) > len(start) / 4:
        marked = ["utf-16-be" if start[0] == 0 else "utf-16-le"]
    for encoding in marked[:1] or ["utf-8", "cp1252"]:
        if _reads_as(path, encoding):
            return encoding
    raise InputError(
        f"{path.name} is not text in a known encoding, nor of a format that is read. "
        "Export its table from the program that wrote it, as CSV in UTF-8."
    )


def _reads_as(path: Path, encoding: str) -> bool:
    """Whether all of a file is text in this encoding. Warns if that may be chance."""
    doubtful = False
    try:
        with opened_as_text(path, encoding) as file:
            while text := file.read(_CHUNK):
                if "\0" in text:
                    return False
                # In names of units, the micro sign is the same in other code pages.
                if encoding == "cp1252" and not text.replace("µ", "").isascii():
                    doubtful = True
    except UnicodeDecodeError:
        return False
    if doubtful:
        notices.GuessedEncoding(
            f"{path.name} is not UTF-8, and was read as Windows-1252. If its ids look "
            "wrong, save it as UTF-8."
        ).issue()
    return True
