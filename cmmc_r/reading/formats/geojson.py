"""GeoJSON features, read as windows or as a table of points."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry import shape

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.patterns.window import Window
from cmmc_r.reading.formats.data_frames import with_coordinates
from cmmc_r.reading.formats.encodings import encoding_of, is_path, opened_as_text
from cmmc_r.reading.formats.table import Table
from cmmc_r.validation import cell_text, listing

SUFFIXES = (".geojson", ".json")
POINT_KINDS = ("Point", "MultiPoint")
AREA_KINDS = ("Polygon", "MultiPolygon", "GeometryCollection")
_LABEL_KEYS = ("name", "classification", "class")

# EPSG's codes from 4000 to 4999 are, with few exceptions, in degrees.
_GEOGRAPHIC = re.compile(r"CRS:?(84|83|27)|EPSG\D+([\d.]+:)?4\d{3}$", re.IGNORECASE)


@dataclass(frozen=True)
class Feature:
    """One feature: its `number` in the file, its geometry and its properties."""

    number: int
    geometry: Mapping[str, Any]
    properties: dict[str, str]

    @property
    def kind(self) -> str | None:
        """The type of its geometry, such as "Polygon"."""
        return self.geometry.get("type")

    @property
    def labels(self) -> list[str]:
        """Its name and its class, where it has them."""
        keys = [key for key in self.properties if key.lower() in _LABEL_KEYS]
        return [self.properties[key] for key in keys if self.properties[key]]

    @property
    def is_detection(self) -> bool:
        """Whether QuPath calls it a cell or another detection."""
        return self.properties.get("objectType") in ("cell", "detection")

    def __str__(self) -> str:
        labels = " ".join(map(repr, dict.fromkeys(self.labels)))
        return labels or f"feature {self.number}"


@dataclass(frozen=True)
class Features:
    """The features of `source`. `degrees` names its system, if geographic."""

    source: str
    features: list[Feature]
    degrees: str | None

    @classmethod
    def of(cls, source: Any) -> Features:
        """Read the features of a GeoJSON file, a mapping or a list."""
        name = Path(source).name if is_path(source) else "the GeoJSON"
        found = _parsed(Path(source).expanduser()) if is_path(source) else source
        try:
            # QuPath exports a bare list of features.
            found = {"features": found} if isinstance(found, list) else found
            crs = found.get("crs") or {}
            system = str(crs.get("properties", {}).get("name", ""))
            items = found.get("features", [found])
            features = [_feature(i, item) for i, item in enumerate(items, start=1)]
        except (AttributeError, TypeError):
            raise InputError(f"{name} does not hold GeoJSON features.") from None
        return cls(name, features, system if _GEOGRAPHIC.search(system) else None)

    def outlines(self, wanted: Sequence[str]) -> list[Feature]:
        """The areas with a `wanted` name or class; by default, all but the ignored."""
        areas = [each for each in self.features if each.kind in AREA_KINDS]
        if wanted:
            chosen = [each for each in areas if set(each.labels) & set(wanted)]
        else:
            annotations = [each for each in areas if not each.is_detection] or areas
            chosen = [each for each in annotations if not _is_ignored(each)]
            self._warn_of_skipped(chosen)
        if not chosen:
            labels = dict.fromkeys(label for each in areas for label in each.labels)
            which = f" named {listing(map(repr, wanted))}" if wanted else " to use"
            raise InputError(
                f"{self.source} has no polygon{which}. Give feature= (--feature) one "
                f"of its names and classes: {listing(map(repr, labels), 20) or 'none'}."
            )
        return chosen

    def window(self, features: Sequence[Feature]) -> Window:
        """The union of some of the features, as a window."""
        parts = []
        for feature in features:
            try:
                parts.append(Window.from_geometry(feature.geometry).geometry)
            except InputError as error:
                raise InputError(
                    f"{self.source}, feature {feature.number}: {error}"
                ) from None
        if len(parts) == 1:
            return Window(parts[0])
        return Window.from_geometry({"type": "GeometryCollection", "geometries": parts})

    def joined(self, wanted: Sequence[str]) -> tuple[Window, dict[str, str]]:
        """One window of all its `outlines`, and the properties that those share."""
        chosen = self.outlines(wanted)
        if not wanted and len({tuple(each.labels) for each in chosen}) > 1:
            notices.DoubtfulWindow(
                f"{self.source}: the window joins {listing(chosen)}. To use only some, "
                "give a name or a class as feature= (--feature)."
            ).issue()
        shared = {
            key: text
            for key, text in chosen[0].properties.items()
            if all(each.properties.get(key) == text for each in chosen)
        }
        return self.window(chosen), shared

    def other_than(self, chosen: Sequence[Feature]) -> list[Feature]:
        """The features that are not among `chosen`."""
        numbers = {each.number for each in chosen}
        return [each for each in self.features if each.number not in numbers]

    def _warn_of_skipped(self, chosen: Sequence[Feature]) -> None:
        if chosen and (skipped := self.other_than(chosen)):
            notices.NotRead(
                f"{self.source}: points, lines, cells and ignored regions are neither "
                f"added to a window nor cut out of it. Skipped: {listing(skipped)}. To "
                "choose by name or class, give feature= (--feature)."
            ).issue()


def is_geojson(source: Any) -> bool:
    """Whether `source` names a GeoJSON file, or is a mapping of features."""
    if is_path(source):
        return Path(source).suffix.lower() in SUFFIXES
    return isinstance(source, Mapping) and "features" in source


def read_point_features(found: Features) -> Table:
    """A table of the centres of the detected cells, or else of the point features."""
    cells = [each for each in found.features if each.is_detection]
    chosen = cells or [each for each in found.features if each.kind in POINT_KINDS]
    if not chosen:
        raise InputError(
            f"{found.source} has no points and no detections. If it holds outlines, "
            "give it as window= or windows= (--window, --windows)."
        )
    if skipped := found.other_than(chosen):
        notices.NotRead(
            f"{found.source}: these features are not read as points: "
            f"{listing(skipped)}."
        ).issue()
    points = [
        (each, location)
        for each in chosen
        for location in _locations(each, found.source)
    ]
    properties = [each.properties for each, _ in points]
    frame = pd.DataFrame(properties, index=range(len(points)))
    if len({each.properties.get("id") for each in chosen}) == len(chosen):
        frame = frame.drop(columns="id", errors="ignore")  # it only numbers them
    n_axes = min(len(location) for _, location in points)
    xy = np.array([location[:n_axes] for _, location in points], dtype=float)
    table = with_coordinates(frame, xy[:, :3], "point", found.source)
    table.rows = np.array([each.number for each, _ in points])
    table.degrees = found.degrees
    return table


def _locations(feature: Feature, source: str) -> list[tuple[float, ...]]:
    """The coordinates of a feature's points, or else of its centroid."""
    try:
        geometry = shape(feature.geometry)
        if geometry.geom_type == "MultiPoint":
            return [point.coords[0] for point in geometry.geoms]
        point = geometry if geometry.geom_type == "Point" else geometry.centroid
        return [point.coords[0]]
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{source}, feature {feature.number}: it has no usable geometry."
        ) from None


def _parsed(path: Path) -> Any:
    with opened_as_text(path, encoding_of(path)) as file:
        try:
            return json.load(file)
        except json.JSONDecodeError as error:
            raise InputError(f"{path.name} is not valid GeoJSON: {error}.") from None


def _feature(number: int, item: Any) -> Feature:
    """Convert a GeoJSON feature or a bare geometry, with its properties as text."""
    item = getattr(item, "__geo_interface__", item)
    if "geometry" not in item:  # a bare geometry
        return Feature(number, {"type": item.get("type"), **item}, {})
    feature_id = {"id": item["id"]} if "id" in item else {}
    properties = {**feature_id, **(item.get("properties") or {})}
    properties.pop("measurements", None)
    texts = {key: _text(value) for key, value in properties.items()}
    return Feature(number, item["geometry"] or {}, texts)


def _text(value: Any) -> str:
    """A property's value as text.

    QuPath nests a class as {"name": ...}, and a derived one as {"names": [...]}.
    """
    if isinstance(value, Mapping) and "name" in value:
        return cell_text(value["name"])
    if isinstance(value, Mapping) and "names" in value:
        return ": ".join(map(cell_text, value["names"]))
    return cell_text(value)


def _is_ignored(feature: Feature) -> bool:
    return any(label.lower() in ("ignore", "ignore*") for label in feature.labels)
