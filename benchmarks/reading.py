"""Time the reading of a million cells beside pandas.read_csv, and print a table.

Usage: python benchmarks/reading.py
"""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Row, amount, in_new_process, longer, print_rows, seconds

import cmmc_r as cm


def write_export(path: Path, cells: int) -> Path:
    """A table of 31 columns, with 5000 cells in each image, like one from QuPath."""
    rng = np.random.default_rng(1)
    image = np.arange(cells) // 5000
    columns = {
        "Image": [f"slide {i}.svs" for i in image],
        "Object ID": [f"{i:032x}" for i in rng.integers(2**62, size=cells)],
        "Classification": rng.choice(["Tumor", "Immune", "Stroma"], cells),
        "Group": np.where(image % 2, "case", "control"),
        "Centroid X µm": (rng.random(cells) * 1000).round(3),
        "Centroid Y µm": (rng.random(cells) * 1000).round(3),
    }
    for i in range(25):
        columns[f"Marker {i}: Mean"] = (rng.random(cells) * 100).round(4)
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def read(path: Path) -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    cm.read_patterns(path, window=(0, 1000, 0, 1000), mark="Classification")


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        large = write_export(Path(folder, "large.csv"), 1_000_000)
        small = write_export(Path(folder, "small.csv"), 100_000)
        ours, theirs = (seconds(partial(f, large), 3) for f in (read, pd.read_csv))
        yield longer("Reading a million cells, against pandas", ours, theirs)
        yield amount("The same, peak memory", in_new_process(read, large)[1], "GB")
        tenth = seconds(partial(read, small), 3)
        yield longer("Reading a million cells, against 100,000", ours, tenth)


if __name__ == "__main__":
    print_rows(rows())
