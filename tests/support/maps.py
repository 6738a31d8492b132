"""Small maps, written in each format."""

import json
import zipfile
from pathlib import Path

import shapefile

from .scenarios import write


def square(x, y, size=1.0):
    return [[x, y], [x, y + size], [x + size, y + size], [x + size, y], [x, y]]


def feature(rings, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": rings and {"type": "Polygon", "coordinates": rings},
    }


NAMES = ("Évora", "Bjørn", "Côte", "Dale")
PEOPLE = [1500, 12500, 300, 2_000_000]
QUARTERS = [
    feature([square(index % 2, index // 2)], name=NAMES[index], population=PEOPLE[index])
    for index in range(4)
]


def geojson(features=QUARTERS, name="map.geojson"):
    return write(
        name, json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)
    )


def topojson(name="map.topojson"):
    """Two squares that share an arc, in quantised coordinates, beside a layer of one outline."""
    arcs = [[[1, 0], [0, 1]], [[1, 1], [-1, 0], [0, -1], [1, 0]], [[1, 0], [1, 0], [0, 1], [-1, 0]]]
    towns = [
        {"type": "Polygon", "arcs": [[0, 1]], "properties": {"name": "West", "pop": 10}},
        {"type": "MultiPolygon", "arcs": [[[2, -1]]], "properties": {"name": "East", "pop": 20}},
    ]
    objects = {
        "land": {"type": "Polygon", "arcs": [[1, 2]]},
        "towns": {"type": "GeometryCollection", "geometries": towns},
    }
    transform = {"scale": [0.5, 0.5], "translate": [10, 50]}
    return write(
        name,
        json.dumps({"type": "Topology", "transform": transform, "arcs": arcs, "objects": objects}),
    )


def shapes(encoding="utf-8", declared=None, stem="map"):
    for old in Path().glob(f"{stem}.*"):
        old.unlink()
    with shapefile.Writer(stem, encoding=encoding) as writer:
        writer.field("NAME", "C")
        writer.field("POP2020", "N")
        for each in QUARTERS:
            writer.poly(each["geometry"]["coordinates"])
            writer.record(*each["properties"].values())
    Path(f"{stem}.cpg").unlink(missing_ok=True)
    if declared:
        write(f"{stem}.cpg", declared)
    return Path(f"{stem}.shp").absolute()


def zipped(*stems):
    with zipfile.ZipFile("map.zip", "w") as archive:
        for stem in stems:
            for path in Path().glob(f"{stem}.*"):
                if path.suffix != ".zip":
                    archive.write(path, f"folder/{path.name}")
                    archive.writestr(f"__MACOSX/folder/._{path.name}", "junk")
    return Path("map.zip").absolute()
