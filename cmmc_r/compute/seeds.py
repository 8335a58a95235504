"""One seed for a run, and an independent stream for each of its batches."""

from __future__ import annotations

import hashlib
import json
import secrets
from typing import Any

import numpy as np

from cmmc_r.validation import whole_number


def resolve_seed(seed: int | None) -> int:
    """Check the user's seed, or draw one that is short enough to type again."""
    return secrets.randbelow(2**31) if seed is None else whole_number(seed, "seed", 0)


def fingerprint(description: Any) -> str:
    """A hash of JSON-like data, in which arrays count by their contents."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            digest = hashlib.sha256(np.ascontiguousarray(value).tobytes())
            return [value.shape, value.dtype.str, digest.hexdigest()]
        if isinstance(value, np.generic):
            return value.item()
        raise TypeError(f"cannot fingerprint a {type(value).__name__}")

    text = json.dumps(description, sort_keys=True, default=plain)
    return hashlib.sha256(text.encode()).hexdigest()


def stream(seed: int, *path: str | int) -> np.random.Generator:
    """The generator at `path` under `seed`, the same on any worker and in any order."""
    return np.random.default_rng([seed, int(fingerprint(path), 16)])


def batch_sizes(total: int, size: int) -> list[int]:
    """Split `total` into batches of `size`, the last one shorter if need be."""
    return [min(size, total - start) for start in range(0, total, size)]
