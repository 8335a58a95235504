"""Noticing that an export's inputs or expected values were changed afterwards."""

from __future__ import annotations

import hashlib
from pathlib import Path

from cmmc_r.crosscheck.portable.steps import STEPS
from cmmc_r.errors import InputError
from cmmc_r.validation import listing, printable

CHECKSUMS = "checksums.txt"
_FIX = "Write it again with: cmmc-r crosscheck --export NEW_FOLDER"


def write_checksums(folder: Path) -> None:
    """List the checksum of each table in the folder."""
    paths = sorted(folder.glob("*.csv"))
    lines = [f"{_checksum(path)}  {path.name}\n" for path in paths]
    (folder / CHECKSUMS).write_bytes("".join(lines).encode())


def check_unchanged(folder: Path) -> None:
    """Refuse a folder that does not hold a whole export as it was written."""
    if not (folder / CHECKSUMS).is_file():
        raise InputError(
            f"{printable(folder)} is not an export, since it has no {CHECKSUMS}. Put "
            "the answers in the folder that `cmmc-r crosscheck --export` wrote, and "
            "name that folder."
        )
    words = (folder / CHECKSUMS).read_text("utf-8-sig", "replace").split()
    listed = dict(zip(words[1::2], words[::2]))
    needed = [step.file(table) for step in STEPS for table in ("cases", "expected")]
    present = {path.name for path in folder.iterdir() if path.is_file()}
    changed = [
        printable(name)
        for name in sorted({*needed, *listed})
        if name not in present or _checksum(folder / name) != listed.get(name)
    ]
    if changed:
        raise InputError(
            f"Files of the export in {printable(folder)} are missing or were changed: "
            f"{listing(changed)}. A program must write only STEP_answers.csv. {_FIX}"
        )


def _checksum(path: Path) -> str:
    """The SHA-256 of a file, whether or not git has given it Windows' line ends."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
