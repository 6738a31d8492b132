"""From polygons to neighbours, and to outlines in true proportions."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..model.arrays import Floats, Indices
from ..model.space import Polygon

SLIVER = 1e-4  # gaps below this share of a typical region's width still count as touching


def touching_pairs(shapes: Sequence[shapely.Geometry], along_line: bool) -> Indices:
    """The pairs that share a point or, if asked, a stretch of border."""
    valid = shapely.make_valid(np.array(shapes, object))
    gap = SLIVER * float(np.sqrt(np.median(shapely.area(valid))))
    pairs = shapely.STRtree(valid).query(valid, predicate="dwithin", distance=gap).T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    if along_line:
        widened = shapely.buffer(valid, gap, quad_segs=1)
        shared = shapely.intersection(shapely.boundary(valid)[pairs[:, 0]], widened[pairs[:, 1]])
        pairs = pairs[shapely.length(shared) > 20 * gap]
    return np.array(sorted(pairs.tolist()), np.int64).reshape(-1, 2)


def _azimuthal(points: Floats, centre: Floats) -> Floats:
    """Lambert's azimuthal equal-area projection."""
    longitude, latitude = np.radians(points[:, 0] - centre[0]), np.radians(points[:, 1])
    sine, cosine = np.sin(np.radians(centre[1])), np.cos(np.radians(centre[1]))
    along = np.cos(latitude) * np.cos(longitude)
    scale = np.sqrt(2 / (1 + sine * np.sin(latitude) + cosine * along))
    north = cosine * np.sin(latitude) - sine * along
    return np.column_stack([scale * np.cos(latitude) * np.sin(longitude), scale * north])


def _equal_earth(points: Floats) -> Floats:
    """The Equal Earth projection of Šavrič, Patterson and Jenny."""
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(np.radians(points[:, 1])))
    height = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    east = 2 / np.sqrt(3) * np.radians(points[:, 0]) * np.cos(angle) / height.deriv()(angle)
    return np.column_stack([east, height(angle)])


def outlines(shapes: Sequence[shapely.Geometry]) -> tuple[list[Polygon], ...]:
    """Each shape's rings on a plane with y downwards. Degrees get an equal-area projection."""
    left, bottom, right, top = shapely.total_bounds(shapes)
    geographic = max(abs(left), abs(right)) <= 180.5 and max(abs(bottom), abs(top)) <= 90.5
    centre = np.array([(left + right) / 2, (bottom + top) / 2])

    def project(ring: shapely.LinearRing) -> Floats:
        points: Floats = shapely.get_coordinates(ring)
        if geographic:
            points = _equal_earth(points) if right - left > 150 else _azimuthal(points, centre)
        return points * (1, -1)

    return tuple(
        [
            [project(ring) for ring in shapely.get_rings(part)]
            for part in shapely.get_parts(shape)
            if not part.is_empty
        ]
        for shape in shapes
    )
