"""Writing output safely: a folder all at once, and tables for a spreadsheet."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from cmmc_r.aliases import FilePath
from cmmc_r.bridge.session import deferred_interrupt
from cmmc_r.errors import InputError
from cmmc_r.validation import listing

# The hashes of the files that were written here. Only those are ever replaced.
MANIFEST = ".cmmc-r-files.json"


def digest(path: Path) -> str:
    """The SHA-256 of a file."""
    return hashlib.sha256(path.read_bytes()).hexdigest()


def check_destination(
    folder: FilePath, names: Iterable[str], option: str = "--out"
) -> Path:
    """Refuse a folder that cannot be written, or where `names` are someone's files.

    `option` is the command-line option that names the folder, for the error message.
    """
    target = Path(folder).expanduser().resolve()
    existing = next(path for path in (target, *target.parents) if path.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)):
        raise InputError(f"Cannot write {folder}: {existing} is not a writable folder.")
    ours = _our_files(target)
    taken = [n for n in names if os.path.lexists(target / n) and n not in ours]
    if taken:
        raise InputError(
            f"{folder} holds files that cmmc-r did not write, or that were changed "
            f"since: {listing(taken)}. Move them, or choose another folder ({option})."
        )
    return target


@contextmanager
def staged(
    folder: FilePath, replace_all: bool = True, option: str = "--out"
) -> Iterator[Path]:
    """Yield a scratch folder, whose files move into `folder` if the block succeeds.

    A new folder appears in one rename. In an existing one, our earlier files give way
    (all of them, if `replace_all`), and are put back if anything fails.
    `option` is as in `check_destination`.
    """
    target = check_destination(folder, (), option)
    home = target if target.exists() else target.parent
    home.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".cmmc-r-", dir=home))
    new = scratch / "new"
    old = scratch / "old"
    try:
        new.mkdir()
        yield new
        hashes = {path.name: digest(path) for path in new.iterdir()}
        check_destination(folder, hashes, option)
        ours = _our_files(target)
        kept = {} if replace_all else {n: h for n, h in ours.items() if n not in hashes}
        (new / MANIFEST).write_text(json.dumps({**kept, **hashes}, indent=1))
        with deferred_interrupt():
            if target.exists():
                _swap(target, new, old, [*(ours.keys() - kept.keys()), MANIFEST])
            else:
                new.rename(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _swap(target: Path, new: Path, old: Path, outgoing: list[str]) -> None:
    """Move `outgoing` from `target` to `old`, and `new`'s files in; undo on failure."""
    old.mkdir()
    moves = [(target / n, old / n) for n in outgoing if (target / n).exists()]
    moves += [(path, target / path.name) for path in sorted(new.iterdir())]
    done = []
    try:
        for source, destination in moves:
            source.rename(destination)
            done.append((source, destination))
    except OSError:
        for source, destination in reversed(done):
            destination.rename(source)
        raise


def _our_files(folder: Path) -> dict[str, str]:
    """The files that the manifest lists and that are still as they were written."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_text()))
    except (OSError, ValueError, TypeError):
        return {}
    return {
        path.name: listed[path.name]
        for path in folder.iterdir()
        if path.name in listed and path.is_file() and digest(path) == listed[path.name]
    }


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write in UTF-8, with an apostrophe before text that could run as a formula."""
    safe = pd.DataFrame({_inert(name): _inert_column(c) for name, c in table.items()})
    safe.to_csv(
        path, index=False, encoding="utf-8", errors="replace", lineterminator="\r\n"
    )


def _inert_column(column: pd.Series) -> Any:
    if pd.api.types.is_numeric_dtype(column):
        return column.array
    values = column.tolist()
    texts = {value for value in values if isinstance(value, str)}
    safe = {text: _inert(text) for text in texts}
    return [safe[value] if isinstance(value, str) else value for value in values]


def _inert(value: Any) -> Any:
    if not isinstance(value, str) or re.fullmatch(r"[+-]?\d+(\.\d+)?", value):
        return value
    return f"'{value}" if re.match(r"\s*[=+\-@]|[\t\r]", value) else value
