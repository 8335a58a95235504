"""A cache on disk of the arrays that finished tasks returned."""

from __future__ import annotations

import contextlib
import errno
import json
import os
import secrets
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.compute.seeds import fingerprint
from cmmc_r.errors import InputError
from cmmc_r.notices.base import Notice
from cmmc_r.validation import Array
from cmmc_r.version import __version__

Arrays = dict[str, Array]

# Raise this with any change to what a task computes from the same key.
REVISION = 4


class Cache:
    """A folder of .npz files, each named by a hash of all that affects it."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser()
        self._writable = True
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.folder).close()
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                return  # `store` will say so
            raise InputError(
                f"The cache {self.folder} is not a folder that can be written "
                f"({error.strerror}). Name another."
            ) from None

    def load(self, key: Any) -> tuple[Arrays, list[Notice]] | None:
        """The arrays and notices stored under `key`; None if absent or damaged."""
        try:
            with open(self._path(key), "rb") as file, np.load(file) as stored:
                arrays = dict(stored)
            records = json.loads(arrays.pop("notices").item())
            return arrays, [notices.from_record(record) for record in records]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def store(self, key: Any, arrays: Arrays, issued: list[Notice]) -> None:
        """Save arrays and notices under `key`.

        The file is written under another name first, so that no reader sees a part.

        After a failure, such as a full disk, nothing more is stored.
        """
        if not self._writable:
            return
        partial = self.folder / f"{secrets.token_hex(8)}.part"
        records = json.dumps([notices.as_record(notice) for notice in issued])
        try:
            with open(partial, "xb") as file:
                np.savez(file, notices=np.array(records), **arrays)
            os.replace(partial, self._path(key))
        except OSError as error:
            self._writable = False
            notices.NotCached(
                f"The cache {self.folder} cannot be written ({error.strerror}). The "
                "run goes on without storing more, so it could not resume from there."
            ).issue()
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()

    def _path(self, key: Any) -> Path:
        name = fingerprint([REVISION, __version__, np.__version__, key])
        return self.folder / f"{name}.npz"
