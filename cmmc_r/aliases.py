"""Names for what the public functions take."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, Literal, Protocol, TypeAlias, get_args

Engine: TypeAlias = Literal["auto", "r", "native"]
ENGINES = get_args(Engine)
Measure: TypeAlias = Literal["erl", "cont", "area", "adaptive"]
ComparisonMeasure: TypeAlias = Literal["max", "erl", "cont", "area"]
RankingName: TypeAlias = Literal["parallel", "joint", "naive", "split"]
Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
Weights: TypeAlias = Literal["precision", "equal"]
Small: TypeAlias = Literal["error", "skip"]
ErrorOrDrop: TypeAlias = Literal["error", "drop"]
Duplicates: TypeAlias = Literal["warn", "keep", "drop"]
DecimalMark: TypeAlias = Literal[".", ","]
EnvelopeLevel: TypeAlias = float | Literal["decision", "paper"]
Resolution: TypeAlias = float | Literal["auto", "none"]
SummaryName: TypeAlias = Literal["L", "K", "G", "F", "J", "pcf", "Linhom", "Kinhom"]
NullName: TypeAlias = Literal["csr", "random-labelling", "random-shift"]

# One type, or the two of a cross-type summary: from the first to the second.
Types: TypeAlias = str | Sequence[str]

# The attribute that names each pattern's subject, or several that do so together.
PoolBy: TypeAlias = str | Sequence[str]
Correction: TypeAlias = Literal[
    "translate", "isotropic", "border", "km", "rs", "han", "cs", "none"
]
GlobalMethod: TypeAlias = Literal[
    "fisher-calibrated", "fisher-corrected", "fisher", "hochberg"
]
Family: TypeAlias = Literal[
    "poisson",
    "strauss",
    "hardcore",
    "lgcp",
    "thomas",
    "matclust",
    "sequential",
    "generative",
]
ProcedureName: TypeAlias = Literal[
    "bh",
    "storey",
    "storey-capped",
    "hochberg",
    "hommel",
    "holm",
    "bonferroni",
    "sidak",
    "sidak-storey",
    "exact",
    "exact-stepdown",
]


class LiveR(Protocol):
    """An rpy2 object."""

    __sexp__: Any


class HasGeometry(Protocol):
    """A shapely geometry, or anything else that describes itself as GeoJSON."""

    __geo_interface__: Any


class DaskClient(Protocol):
    """A `distributed.Client`."""

    def get_executor(self, **options: Any) -> Any:
        """The cluster as a concurrent.futures.Executor."""


FilePath: TypeAlias = str | os.PathLike[str]

# A live R object, or the .rds, .RData or .R file that holds one.
RSource: TypeAlias = LiveR | FilePath
