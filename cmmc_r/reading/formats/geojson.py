"""GeoJSON: its features, their properties, and which of them make a window."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cmmc_r.errors import InputError, warn
from cmmc_r.patterns.window import Window
from cmmc_r.reading.formats.encodings import encoding_of, opened_as_text
from cmmc_r.validation import cell_text, listing

SUFFIXES = (".geojson", ".json")
_AREAS = ("Polygon", "MultiPolygon", "GeometryCollection")

# EPSG's codes from 4000 to 4999 are, with few exceptions, in degrees.
_GEOGRAPHIC = re.compile(r"CRS:?(84|83|27)|EPSG\D+([\d.]+:)?4\d{3}$", re.IGNORECASE)


@dataclass(frozen=True)
class Feature:
    """One feature: its `number` in the file, its geometry and its properties."""

    number: int
    geometry: Mapping[str, Any]
    properties: dict[str, str]

    @property
    def labels(self) -> list[str]:
        """Its name and its class, where it has them."""
        keys = ("name", "classification", "class")
        return [
            text
            for key, text in self.properties.items()
            if key.lower() in keys and text
        ]

    @property
    def is_detection(self) -> bool:
        """Whether QuPath calls it a cell or another detection."""
        return self.properties.get("objectType") in ("cell", "detection")

    def __str__(self) -> str:
        return (
            " ".join(map(repr, dict.fromkeys(self.labels))) or f"feature {self.number}"
        )


@dataclass(frozen=True)
class Features:
    """The features of `source`. `degrees` names its system, if geographic."""

    source: str
    features: list[Feature]
    degrees: str | None

    @classmethod
    def of(cls, source: Any) -> Features:
        """From a file or a mapping."""
        is_path = isinstance(source, (str, os.PathLike))
        name = Path(source).name if is_path else "the GeoJSON"
        found = _parsed(Path(source).expanduser()) if is_path else source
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
        areas = [each for each in self.features if each.geometry.get("type") in _AREAS]
        if wanted:
            chosen = [each for each in areas if set(each.labels) & set(wanted)]
        else:
            drawn = [each for each in areas if not each.is_detection] or areas
            chosen = [each for each in drawn if not _is_ignored(each)]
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
        """The union of some of them."""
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
            warn(
                f"{self.source}: the window joins {listing(chosen)}. To use only some, "
                "give a name or a class as feature= (--feature)."
            )
        shared = {
            key: text
            for key, text in chosen[0].properties.items()
            if all(each.properties.get(key) == text for each in chosen)
        }
        return self.window(chosen), shared

    def _warn_of_skipped(self, chosen: Sequence[Feature]) -> None:
        used = {each.number for each in chosen}
        skipped = [each for each in self.features if each.number not in used]
        if chosen and skipped:
            warn(
                f"{self.source}: points, lines, cells and ignored regions are neither "
                f"added to a window nor cut out of it. Skipped: {listing(skipped)}. To "
                "choose by name or class, give feature= (--feature)."
            )


def is_geojson(source: Any) -> bool:
    """Whether `source` names a GeoJSON file, or is a mapping of features."""
    if isinstance(source, (str, os.PathLike)):
        return Path(source).suffix.lower() in SUFFIXES
    return isinstance(source, Mapping) and "features" in source


def _parsed(path: Path) -> Any:
    with opened_as_text(path, encoding_of(path)) as file:
        try:
            return json.load(file)
        except json.JSONDecodeError as error:
            raise InputError(f"{path.name} is not valid GeoJSON: {error}.") from None


def _feature(number: int, item: Any) -> Feature:
    item = getattr(item, "__geo_interface__", item)
    if "geometry" not in item:  # a bare geometry
        return Feature(number, {"type": item.get("type"), **item}, {})
    own = {"id": item["id"]} if "id" in item else {}
    properties = {**own, **(item.get("properties") or {})}
    texts = {
        key: _text(value) for key, value in properties.items() if key != "measurements"
    }
    return Feature(number, item["geometry"] or {}, texts)


def _text(value: Any) -> str:
    """QuPath nests a class as {"name": ...}, and a derived one as {"names": [...]}."""
    if isinstance(value, Mapping) and "name" in value:
        return cell_text(value["name"])
    if isinstance(value, Mapping) and "names" in value:
        return ": ".join(map(cell_text, value["names"]))
    return cell_text(value)


def _is_ignored(feature: Feature) -> bool:
    return any(label.lower() in ("ignore", "ignore*") for label in feature.labels)
