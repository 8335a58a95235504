"""Observation windows: rectangles, and polygons with holes and several parts."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import shapely
from shapely import affinity
from shapely.errors import ShapelyError
from shapely.geometry import MultiPoint, MultiPolygon, Point, Polygon, box, shape
from shapely.geometry.polygon import orient
from shapely.ops import unary_union
from shapely.validation import explain_validity

from cmmc_r.aliases import HasGeometry
from cmmc_r.errors import InputError
from cmmc_r.validation import Array, float_array, one_of

ESTIMATES = ("bbox", "convex-hull", "ripley-rasson")

# The `estimated` of a stand-in, for a pattern that is too small to estimate a window.
UNKNOWN = "unknown"

# Lengths that differ by less than this share of a window's size count as equal.
TOLERANCE = 1e-9

# A circle is a polygon with so many sides, as spatstat's disc() is.
CIRCLE_SIDES = 128

# A rectangle as (xmin, xmax, ymin, ymax).
Limits: TypeAlias = tuple[float, float, float, float]


class Window:
    """The region in which points were looked for.

    Build one with `rectangle`, `circle`, `polygon`, `from_geometry` or `estimate`.
    `unit` is the name of its unit of length, where R gave one.

    `bounds`, `width`, `height` and `corner` describe its bounding box. `frame` is the
    rectangle that spatstat lays its pixels over. That is the bounding box too, unless
    a larger one is given, as by an `owin` from R. A rectangle in a larger frame counts
    as a polygon, as it does in spatstat.
    """

    def __init__(
        self,
        geometry: Any,
        estimated: str | None = None,
        unit: str | None = None,
        frame: Sequence[float] | None = None,
    ) -> None:
        if geometry.geom_type not in ("Polygon", "MultiPolygon") or geometry.is_empty:
            raise InputError(
                f"A window must be a polygon with an area, not {geometry.wkt[:60]}."
            )
        if not geometry.is_valid:
            raise InputError(
                f"The window is not a valid polygon: {explain_validity(geometry)}. "
                "List each ring's corners in order, with holes inside the outer ring."
            )
        self.geometry = geometry
        self.estimated = estimated
        self.unit = unit
        xmin, ymin, xmax, ymax = geometry.bounds
        self.bounds: Limits = (xmin, xmax, ymin, ymax)
        self.width: float = xmax - xmin
        self.height: float = ymax - ymin
        self.frame = self.bounds if frame is None else self._enclosing(frame)
        fills_box = bool(geometry.equals(geometry.envelope))
        self.is_rectangle = fills_box and not self.has_loose_frame
        self.area: float = (
            self.width * self.height if self.is_rectangle else geometry.area
        )

    def _enclosing(self, frame: Sequence[float]) -> Limits:
        """The frame, widened to hold the region. A negligible margin is dropped."""
        limits = Window.rectangle(*frame).bounds
        xmin, xmax, ymin, ymax = self.bounds
        widened = (
            min(limits[0], xmin),
            max(limits[1], xmax),
            min(limits[2], ymin),
            max(limits[3], ymax),
        )
        margin = np.abs(np.subtract(widened, self.bounds)).max()
        return widened if margin > self._tolerance else self.bounds

    @classmethod
    def rectangle(cls, xmin: float, xmax: float, ymin: float, ymax: float) -> Window:
        """The rectangle [xmin, xmax] x [ymin, ymax]."""
        limits = float_array([xmin, xmax, ymin, ymax], "A window's limits")
        x0, x1, y0, y1 = limits
        if not (np.isfinite(limits).all() and x0 < x1 and y0 < y1):
            raise InputError(
                "A rectangle needs finite limits in the order XMIN, XMAX, YMIN, YMAX, "
                f"each minimum under its maximum; got {x0:g}, {x1:g}, {y0:g}, {y1:g}."
            )
        return cls(box(x0, y0, x1, y1))

    @classmethod
    def circle(cls, x: float, y: float, radius: float) -> Window:
        """The disc with the centre (x, y).

        It is a polygon whose sides touch the circle from outside, so that it holds
        every point of the disc. Its area is 0.02 % larger.
        """
        x, y, radius = values = float_array([x, y, radius], "A centre and a radius")
        if not (np.isfinite(values).all() and radius > 0):
            raise InputError(
                "A circle needs a finite centre and a positive radius; got the centre "
                f"({x:g}, {y:g}) and the radius {radius:g}."
            )
        half_side = math.pi / CIRCLE_SIDES
        angles = half_side * np.arange(1, 2 * CIRCLE_SIDES, 2)
        corners = np.column_stack([np.cos(angles), np.sin(angles)])
        return cls.polygon(corners / corners.max() * radius + (x, y))

    @classmethod
    def polygon(cls, outer: Any, holes: Iterable[Any] = ()) -> Window:
        """A polygon from rings of (x, y) corners, in either winding."""
        rings = [float_array(ring, "A ring") for ring in (outer, *holes)]
        for ring in rings:
            if ring.shape[1:] != (2,) or len(ring) < 3 or not np.isfinite(ring).all():
                raise InputError("A ring needs three or more finite (x, y) corners.")
        return cls(Polygon(rings[0], rings[1:]))

    @classmethod
    def from_geometry(cls, source: Any) -> Window:
        """A window from a shapely geometry or a GeoJSON mapping; parts are joined."""
        found = getattr(source, "__geo_interface__", source)
        try:
            if found["type"] == "Feature":
                return cls.from_geometry(found["geometry"])
            if found["type"] in ("FeatureCollection", "GeometryCollection"):
                parts = found.get("features") or found["geometries"]
            elif found["type"] == "MultiPolygon":
                parts = [
                    {"type": "Polygon", "coordinates": rings}
                    for rings in found["coordinates"]
                ]
            elif found["type"] == "Polygon":
                flat = [np.asarray(ring)[:, :2] for ring in found["coordinates"]]
                return cls.polygon(flat[0], flat[1:])
            else:
                return cls(shape(found))
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, ShapelyError):
            raise InputError(
                "A window must be a Window, a shapely polygon or a GeoJSON Polygon or "
                f"MultiPolygon; got {str(source)[:80]}."
            ) from None
        return cls(unary_union([cls.from_geometry(part).geometry for part in parts]))

    @classmethod
    def from_rings(
        cls, rings: Iterable[Array], frame: Sequence[float] | None = None
    ) -> Window:
        """A window from spatstat's rings: outer ones anticlockwise, holes clockwise."""
        region = Polygon()
        pieces = [cls.polygon(ring).geometry for ring in rings]
        for piece in sorted(pieces, key=lambda piece: -piece.area):
            outer = piece.exterior.is_ccw
            region = region.union(piece) if outer else region.difference(piece)
        return cls(region, frame=frame)

    @classmethod
    def estimate(cls, xy: Any, method: str) -> Window:
        """The points' "bbox", "convex-hull" or "ripley-rasson" window."""
        method = one_of(method, "window estimate", ESTIMATES)
        points = float_array(xy, "Coordinates").reshape(-1, 2)
        if method == "bbox" and len(points) > 100:
            (xmin, ymin), (xmax, ymax) = points.min(axis=0), points.max(axis=0)
            if xmin < xmax and ymin < ymax:
                return cls(box(xmin, ymin, xmax, ymax), method)
        hull = MultiPoint(points.tolist()).convex_hull
        # Rounding errors can give points in a line a sliver of a hull.
        if hull.geom_type != "Polygon" or hull.area < 1e-12 * hull.length**2:
            raise InputError(
                "Estimating a window takes three points that are not in a line. "
                "Give the real window instead."
            )
        if method == "bbox":
            return cls(hull.envelope, method)
        if method == "convex-hull":
            return cls(hull, method)
        inner = len(points) - (len(hull.exterior.coords) - 1)
        factor = math.sqrt(len(points) / inner) if inner else 2  # as in spatstat
        return cls(affinity.scale(hull, factor, factor, origin="centroid"), method)

    @cached_property
    def rings(self) -> list[Array]:
        """The boundary as spatstat wants it: open rings, holes clockwise."""
        parts = [orient(p) for p in self._parts]
        return [
            np.array(ring.coords)[:-1]
            for part in parts
            for ring in (part.exterior, *part.interiors)
        ]

    @cached_property
    def edges(self) -> Array:
        """The boundary as rows of an edge's end (x, y) and its start (x, y)."""
        return np.vstack([np.hstack([r, np.roll(r, 1, axis=0)]) for r in self.rings])

    @property
    def corner(self) -> Array:
        """The lower left corner of its bounding box."""
        return np.array([self.bounds[0], self.bounds[2]])

    @property
    def has_loose_frame(self) -> bool:
        """Whether its frame is larger than its bounding box."""
        return self.frame != self.bounds

    @property
    def frame_sides(self) -> tuple[float, float]:
        """The width and the height of its frame."""
        xmin, xmax, ymin, ymax = self.frame
        return xmax - xmin, ymax - ymin

    def mapped(self, function: Callable[[Array], Array]) -> Window:
        """The window whose corners are `function` of these, given as rows of (x, y)."""

        def moved(part: Any) -> Polygon:
            rings = (part.exterior, *part.interiors)
            outer, *holes = (function(np.array(ring.coords)[:, :2]) for ring in rings)
            return Polygon(outer, holes)

        parts = [moved(part) for part in self._parts]
        geometry = parts[0] if len(parts) == 1 else MultiPolygon(parts)
        if not self.has_loose_frame:
            return Window(geometry, self.estimated)
        xmin, xmax, ymin, ymax = self.frame
        xmin, ymin, xmax, ymax = moved(box(xmin, ymin, xmax, ymax)).bounds
        return Window(geometry, self.estimated, frame=(xmin, xmax, ymin, ymax))

    @property
    def _parts(self) -> list[Any]:
        several = self.geometry.geom_type == "MultiPolygon"
        return list(self.geometry.geoms) if several else [self.geometry]

    def at_origin(self) -> Any:
        """Its geometry, moved so that `corner` is (0, 0).

        Far from the origin, a thin buffer around a polygon can come out empty.
        """
        return affinity.translate(self.geometry, *-self.corner)

    def contains(self, xy: Array) -> Array:
        """Which points lie inside or on the boundary."""
        x, y = xy[:, 0], xy[:, 1]
        xmin, xmax, ymin, ymax = self.bounds
        if self.is_rectangle:
            return (x >= xmin) & (x <= xmax) & (y >= ymin) & (y <= ymax)
        x, y = x - xmin, y - ymin
        if hasattr(shapely, "contains_xy"):
            return shapely.contains_xy(self._padded, x, y)
        from shapely.vectorized import contains

        return contains(self._padded, x, y)

    def midpoints(self, columns: int) -> Array:
        """The centres that lie inside, of near-square cells on the bounding box."""
        rows = round(columns * self.height / self.width)
        rows = min(max(rows, columns // 4), 4 * columns)
        x = self.bounds[0] + (np.arange(columns) + 0.5) * self.width / columns
        y = self.bounds[2] + (np.arange(rows) + 0.5) * self.height / rows
        xy = np.column_stack([np.repeat(x, rows), np.tile(y, columns)])
        return xy[self.contains(xy)]

    @cached_property
    def sites(self) -> tuple[Array, Array]:
        """Places from which to measure empty space, and their distances to the edge."""
        xy = self.midpoints(48)
        edge = self.geometry.boundary
        return xy, np.array([edge.distance(Point(x, y)) for x, y in xy])

    def same_as(self, other: Window, *, shifted: bool = False) -> bool:
        """Whether two windows have one region and frame, if `shifted` after a move."""
        if self is other:
            return True
        tolerance = max(self._tolerance, other._tolerance)
        dx, dy = self.bounds[0] - other.bounds[0], self.bounds[2] - other.bounds[2]
        gaps = [self.width - other.width, self.height - other.height]
        if np.abs(gaps if shifted else gaps + [dx, dy]).max() > tolerance:
            return False
        frame_gaps = np.subtract(self.frame, other.frame) - (dx, dx, dy, dy)
        if np.abs(frame_gaps).max() > tolerance:
            return False
        if self.is_rectangle and other.is_rectangle:
            return True
        moved = affinity.translate(other.geometry, dx, dy)
        apart = self.geometry.symmetric_difference(moved).area
        return bool(apart <= tolerance * self.geometry.length)

    def to_dict(self) -> dict[str, Any]:
        """The window as a GeoJSON geometry."""
        stored: dict[str, Any] = {
            **self.geometry.__geo_interface__,
            "estimated": self.estimated,
            "unit": self.unit,
        }
        if self.has_loose_frame:
            stored["frame"] = self.frame
        return stored

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Window:
        """The inverse of `to_dict`."""
        unit, frame = stored.get("unit"), stored.get("frame")
        return cls(shape(stored), stored["estimated"], unit, frame)

    @cached_property
    def _tolerance(self) -> float:
        """The least length that counts, which far from the origin is a few bits."""
        bits = 4 * math.ulp(np.abs(self.bounds).max())
        return max(TOLERANCE * max(self.width, self.height), bits)

    @cached_property
    def _padded(self) -> Any:
        return self.at_origin().buffer(self._tolerance, 1)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Window) or self.frame != other.frame:
            return False
        return bool(self.geometry.equals(other.geometry))

    def __hash__(self) -> int:
        return hash(self.frame)

    def __repr__(self) -> str:
        frame = "[{:.9g}, {:.9g}] x [{:.9g}, {:.9g}]".format(*self.frame)
        if self.is_rectangle:
            return f"rectangle {frame}"
        return f"polygon of area {self.area:g} in {frame}"


# A Window, (xmin, xmax, ymin, ymax), a shapely polygon or a GeoJSON mapping.
WindowLike: TypeAlias = Window | Sequence[float] | HasGeometry | Mapping[str, Any]


def as_window(source: WindowLike) -> Window:
    """A window from a Window, (xmin, xmax, ymin, ymax), shapely or GeoJSON."""
    if isinstance(source, Window):
        return source
    if isinstance(source, (tuple, list, np.ndarray)) and np.shape(source) == (4,):
        return Window.rectangle(*source)
    return Window.from_geometry(source)


def group_windows(windows: Sequence[Window], shifted: bool = True) -> list[list[int]]:
    """The positions of the windows, grouped by `same_as`, in order of appearance."""
    groups: list[list[int]] = []
    # Only groups whose first window has about the same sizes need a closer look.
    sizes = np.empty((len(windows), 5))
    slack = np.empty((len(windows), 5))
    for i, window in enumerate(windows):
        x, y = (0, 0) if shifted else window.corner
        new = len(groups)
        sizes[new] = window.width, window.height, x, y, window.geometry.area
        slack[new] = 2 * window._tolerance
        slack[new, -1] *= 2 * window.geometry.length
        near = np.flatnonzero(
            np.abs(sizes[:new, 0] - sizes[new, 0]) <= slack[:new, 0] + slack[new, 0]
        )
        is_alike = np.abs(sizes[near] - sizes[new]) <= slack[near] + slack[new]
        for number in near[is_alike.all(axis=1)]:
            if window.same_as(windows[groups[number][0]], shifted=shifted):
                groups[number].append(i)
                break
        else:
            groups.append([i])
    return groups
