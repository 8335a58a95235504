"""Points and detected cells in GeoJSON, as a table."""

from __future__ import annotations

import numpy as np
import pandas as pd
from shapely.geometry import shape

from cmmc_r.errors import InputError, warn
from cmmc_r.reading.formats import geojson
from cmmc_r.reading.formats.data_frames import with_coordinates
from cmmc_r.reading.formats.table import Table
from cmmc_r.validation import listing


def read_features(found: geojson.Features) -> Table:
    """Points as they are; failing those, the centres of cells or other outlines."""
    cells = [each for each in found.features if each.is_detection]
    points = [
        e for e in found.features if e.geometry.get("type") in ("Point", "MultiPoint")
    ]
    chosen = cells or points
    if not chosen:
        raise InputError(
            f"{found.source} has no points and no detections. If it holds outlines, "
            "give it as window= or windows= (--window, --windows)."
        )
    used = {each.number for each in chosen}
    if skipped := [each for each in found.features if each.number not in used]:
        warn(
            f"{found.source}: these features are not read as points: "
            f"{listing(skipped)}."
        )
    placed = [(each, place) for each in chosen for place in _places(each, found.source)]
    frame = pd.DataFrame(
        [each.properties for each, _ in placed], index=range(len(placed))
    )
    frame = (
        frame.drop(columns="id", errors="ignore")
        if _numbers_features(chosen)
        else frame
    )
    axes = min(len(place) for _, place in placed)
    xy = np.array([place[:axes] for _, place in placed], dtype=float)
    table = with_coordinates(frame, xy[:, :3], "point", found.source)
    table.rows = np.array([each.number for each, _ in placed])
    table.degrees = found.degrees
    return table


def _numbers_features(features: list[geojson.Feature]) -> bool:
    return len({each.properties.get("id") for each in features}) == len(features)


def _places(feature: geojson.Feature, source: str) -> list[tuple[float, ...]]:
    try:
        geometry = shape(feature.geometry)
        if geometry.geom_type == "MultiPoint":
            return [point.coords[0] for point in geometry.geoms]
        return [
            (geometry if geometry.geom_type == "Point" else geometry.centroid).coords[0]
        ]
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{source}, feature {feature.number}: it has no usable geometry."
        ) from None
