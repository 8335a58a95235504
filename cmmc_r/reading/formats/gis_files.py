"""Windows and points from shapefiles and GeoPackages, read through geopandas."""

from __future__ import annotations

import tempfile
import warnings
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any

from cmmc_r.errors import InputError
from cmmc_r.reading.formats.data_frames import geographic_system, read_frame
from cmmc_r.reading.formats.geojson import AREA_KINDS, POINT_KINDS, Features
from cmmc_r.reading.formats.table import Table
from cmmc_r.validation import listing

SUFFIXES = (".shp", ".gpkg")
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def split_layer(path: Path) -> tuple[Path, str | None]:
    """Split `plots.gpkg:name` into the file and the name of a layer in it."""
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
    frames = _read_layers(path, layer)
    areas = [name for name in frames if _kinds(frames[name]) & set(AREA_KINDS)]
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
    return frame_features(frames[areas[0]], source.name)


def frame_features(frame: Any, name: str) -> Features:
    """The features of a GeoDataFrame or a GeoSeries."""
    # geopandas' own ids only number the rows, and must not pass for patterns' ids.
    items = [
        {"geometry": item["geometry"], "properties": item["properties"]}
        for item in frame.__geo_interface__["features"]
    ]
    return Features(name, Features.of(items).features, geographic_system(frame))


def has_layers(path: Path, start: bytes) -> bool:
    """Whether a file with these first bytes is a shapefile or a GeoPackage."""
    if start.startswith(b"SQLite format 3\0"):
        return start[68:70] == b"GP" or path.suffix.lower() == ".gpkg"
    return start.startswith(b"\0\0\x27\x0a")


def read_point_layer(path: Path, layer: str | None) -> Table:
    """A table of the layer of this name, or else of the only layer of points."""
    frames = _read_layers(path, layer)
    kinds = {name: _kinds(frame) for name, frame in frames.items()}
    of_points = [name for name, own in kinds.items() if own and own <= set(POINT_KINDS)]
    if not of_points:
        raise InputError(
            f"{path.name} has no layer of points only. If it holds outlines, give it "
            "as window= or windows= (--window, --windows). If each shape stands for a "
            "point, save their centroids."
        )
    if len(of_points) > 1:
        raise InputError(
            f"{path.name} has points in several layers: "
            f"{listing(map(repr, of_points))}. Choose one with sheet= (--sheet)."
        )
    frame = frames[of_points[0]].reset_index(drop=True)
    if (frame.geom_type == "MultiPoint").any():
        frame = frame.explode(index_parts=False)
    table = read_frame(frame, path.name)
    table.rows = frame.index.to_numpy() + 1
    return table


def _read_layers(path: Path, layer: str | None) -> dict[str, Any]:
    """The layer of that name, or all of them, as GeoDataFrames."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the libraries' own versions
            return _layers_by_geopandas(path, layer)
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


def _layers_by_geopandas(path: Path, layer: str | None) -> dict[str, Any]:
    import geopandas

    if path.suffix.lower() == ".shp":
        return {path.stem: _shapefile(path)}
    if members := _zipped_shapefiles(path):
        names = _chosen_layers(list(members), layer, path)
        return {name: _unzipped(path, members[name]) for name in names}
    if hasattr(geopandas, "list_layers"):
        names = list(geopandas.list_layers(path)["name"])
    else:  # before geopandas 1
        import fiona

        names = fiona.listlayers(str(path))
    names = _chosen_layers(names, layer, path)
    return {name: geopandas.read_file(path, layer=name) for name in names}


def _chosen_layers(names: list[str], layer: str | None, path: Path) -> list[str]:
    if layer is not None and layer not in names:
        raise InputError(
            f"{path.name} has no layer {layer!r}. It has {listing(map(repr, names))}."
        )
    return names if layer is None else [layer]


def _shapefile(path: Path) -> Any:
    """Read a shapefile as a GeoDataFrame, and name any part of it that is missing."""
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
    """Read one shapefile of a zip file, through a temporary folder."""
    with tempfile.TemporaryDirectory(prefix="cmmc-r-") as folder:
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                member = PurePosixPath(name)
                is_part = member.suffix.lower() in _SHAPEFILE_PARTS
                if is_part and member.with_suffix(shapefile.suffix) == shapefile:
                    Path(folder, member.name).write_bytes(archive.read(name))
        return _shapefile(Path(folder, shapefile.name))


def _kinds(frame: Any) -> set[str]:
    """The types of geometry in a layer. A plain table has none."""
    return set(frame.geom_type.dropna()) if hasattr(frame, "geom_type") else set()
