"""The words that the methods paragraphs of all kinds of result share."""

from __future__ import annotations

from collections.abc import Mapping

from cmmc_r.patterns.subjects import subject_noun
from cmmc_r.settings import Settings

MEASURE_NAMES = {
    "max": "largest value",
    "erl": "extreme rank length",
    "cont": "continuous rank",
    "area": "area rank",
    "adaptive": "extreme rank length, with more weight where the other curves departed",
}


def summary_sentence(settings: Settings, first: float, last: float) -> str:
    """Which curve stood for each subject, at the distances from `first` to `last`."""
    kind = settings.summary_kind
    text = kind.title if kind.is_built_in else f"{kind.title} {settings.summary}"
    if len(settings.types) == 2:
        text = "cross-type {} from {} to {}".format(text, *settings.types)
    elif settings.types:
        text += f" of the {settings.types[0]} points"
    if kind.is_built_in:
        text += f', with spatstat\'s "{settings.correction}" edge correction'
    if settings.bandwidth is not None:
        text += (
            f" and a Gaussian kernel intensity of bandwidth {settings.bandwidth:.4g}"
        )
    if settings.pool_by is not None:
        text += f", pooled over the patterns of each {subject_noun(settings.pool_by)}"
    span = f"{first:.3g} to {last:.3g}"
    return f"Each was summarised by the {text}, at distances from {span}."


def software_sentence(versions: Mapping[str, str], seed: int | None) -> str:
    """The versions to cite, and the seed unless it is None."""
    names = ("cmmc-r", "R", "spatstat.explore", "GET")
    software = [f"{name} {versions[name]}" for name in names if name in versions]
    ending = "" if seed is None else f", with seed {seed}"
    return f"We used {', '.join(software)}{ending}."
