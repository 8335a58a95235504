"""Features from shapefiles and GeoPackages, through geopandas."""

from __future__ import annotations

import tempfile
import warnings
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any

from cmmc_r.errors import InputError
from cmmc_r.reading.formats.data_frames import geographic_system
from cmmc_r.reading.formats.geojson import Features
from cmmc_r.validation import listing

SUFFIXES = (".shp", ".gpkg")
_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")


def split_layer(path: Path) -> tuple[Path, str | None]:
    """Part `plots.gpkg:name` into the file and the name of a layer in it."""
    file, _, layer = str(path).rpartition(":")
    if Path(file).suffix.lower() in (".gpkg", ".zip"):
        return Path(file), layer
    return path, None


def is_gis_file(path: Path) -> bool:
    """Whether `path` is a GeoPackage, a shapefile or a zip file with shapefiles."""
    path = split_layer(path)[0]
    return path.suffix.lower() in SUFFIXES or bool(_zipped_shapefiles(path))


def gis_features(source: Path) -> Features:
    """The features of the layer that is named, or else of the only one with areas."""
    path, layer = split_layer(source)
    frames = layers_of(path, layer)
    areas = [name for name, frame in frames.items() if _has_areas(frame)]
    if not areas:
        raise InputError(
            f"{source.name} has no polygons. If its outlines are lines, convert them, "
            "as with Lines to Polygons in QGIS."
        )
    if len(areas) > 1:
        raise InputError(
            f"{path.name} has several layers of polygons: {listing(map(repr, areas))}. "
            f"Name one after a colon, as in '{path.name}:{areas[0]}'."
        )
    frame = frames[areas[0]]
    # geopandas' own ids only number the rows, and must not pass for patterns' ids.
    items = [
        {"geometry": item["geometry"], "properties": item["properties"]}
        for item in frame.iterfeatures()
    ]
    return Features(source.name, Features.of(items).features, geographic_system(frame))


def layers_of(path: Path, layer: str | None) -> dict[str, Any]:
    """The layer of that name, or all of them, as GeoDataFrames."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the libraries' own versions
            return _layers(path, layer)
    except InputError:
        raise
    except ImportError:
        raise InputError(
            f"Reading {path.name} takes geopandas. Run: pip install 'cmmc-r[geo]'"
        ) from None
    except (OSError, ValueError, RuntimeError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path.name} is not a readable shapefile or GeoPackage: {error}"
        ) from None


def _layers(path: Path, layer: str | None) -> dict[str, Any]:
    import geopandas

    if path.suffix.lower() == ".shp":
        return {path.stem: _shapefile(path)}
    if members := _zipped_shapefiles(path):
        names = _chosen(list(members), layer, path)
        return {name: _unzipped(path, members[name]) for name in names}
    if hasattr(geopandas, "list_layers"):
        names = list(geopandas.list_layers(path)["name"])
    else:  # before geopandas 1
        import fiona

        names = fiona.listlayers(str(path))
    names = _chosen(names, layer, path)
    return {name: geopandas.read_file(path, layer=name) for name in names}


def _chosen(names: list[str], layer: str | None, path: Path) -> list[str]:
    if layer is not None and layer not in names:
        raise InputError(
            f"{path.name} has no layer {layer!r}. It has {listing(map(repr, names))}."
        )
    return names if layer is None else [layer]


def _shapefile(path: Path) -> Any:
    import geopandas

    for suffix in (".shx", ".dbf"):
        if not any(path.with_suffix(s).exists() for s in (suffix, suffix.upper())):
            raise InputError(
                f"{path.name} lacks {path.stem}{suffix}. A shapefile is several files: "
                "keep its .shp, .shx, .dbf and .prj together, or export it again."
            )
    return geopandas.read_file(path)


def _zipped_shapefiles(path: Path) -> dict[str, PurePosixPath]:
    """Each .shp in a zip file, by its name or, if names repeat, with its folder."""
    if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        members = map(PurePosixPath, archive.namelist())
    found = [m for m in members if m.suffix.lower() == ".shp" and m.name[0] != "."]
    by_name = {member.stem: member for member in found}
    if len(by_name) == len(found):
        return by_name
    return {str(member.with_suffix("")): member for member in found}


def _unzipped(path: Path, shapefile: PurePosixPath) -> Any:
    with tempfile.TemporaryDirectory(prefix="cmmc-r-") as folder:
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                member = PurePosixPath(name)
                is_part = member.suffix.lower() in (".shp", *_COMPANIONS)
                if is_part and member.with_suffix(shapefile.suffix) == shapefile:
                    Path(folder, member.name).write_bytes(archive.read(name))
        return _shapefile(Path(folder, shapefile.name))


def _has_areas(frame: Any) -> bool:
    kinds = ("Polygon", "MultiPolygon", "GeometryCollection")
    return hasattr(frame, "geom_type") and bool(frame.geom_type.isin(kinds).any())
