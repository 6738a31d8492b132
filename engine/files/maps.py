"""The [map] table: regions from a GeoJSON file, with their names and populations."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry import shape

from ..model import limits
from ..model.arrays import Floats
from ..model.errors import InputError, warn
from ..model.space import Regions
from .geometry import outlines, touching_pairs
from .places import NameIndex
from .section import Section, is_number, shown
from .tables import read_table
from .text import fold, parse_number, read_text, suggestion


@dataclass(frozen=True)
class Features:
    path: Path
    shapes: list[shapely.Geometry]
    properties: list[dict[str, object]]
    credit: str

    def column(self, section: Section, key: str, wanted: str) -> list[object]:
        headings = list(dict.fromkeys(name for each in self.properties for name in each))
        matches = (
            [wanted] if wanted in headings else [h for h in headings if fold(h) == fold(wanted)]
        )
        if not matches:
            section.fail(
                key,
                f'needs a column: {self.path.name} has no "{wanted}". {suggestion(wanted, headings)}',
            )
        return [
            next((each[name] for name in matches if name in each), None) for each in self.properties
        ]


def _read_geojson(path: Path) -> Features:
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid GeoJSON: {error}. Export it again.") from None
    listed = document.get("features", [document]) if isinstance(document, dict) else None
    if not isinstance(listed, list):
        raise InputError(f"{path} is not GeoJSON. Export it as a FeatureCollection.")
    if len(listed) > limits.REGIONS:
        raise InputError(f"{path} has {len(listed):,} features; the limit is {limits.REGIONS:,}.")
    shapes: list[shapely.Geometry] = []
    properties = []
    for position, feature in enumerate(listed, 1):
        try:
            with np.errstate(invalid="ignore"):
                geometry = shape(feature["geometry"]) if feature.get("geometry") else None
            if geometry is None or geometry.is_empty or "Polygon" not in geometry.geom_type:
                continue
            if not (np.abs(shapely.get_coordinates(geometry)) < 1e12).all():
                raise ValueError("a coordinate is out of range")
            properties.append(dict(feature.get("properties") or {}))
            shapes.append(geometry)
        except (
            AttributeError,
            LookupError,
            TypeError,
            ValueError,
            shapely.errors.ShapelyError,
        ) as error:
            raise InputError(
                f"{path}: feature {position} is damaged ({error}). Export it again."
            ) from None
    if not shapes:
        raise InputError(f"{path} holds no polygons. Use a GeoJSON file of areas.")
    if len(shapes) < len(listed):
        warn(f"{path.name}: {len(listed) - len(shapes)} feature(s) with no area were skipped.")
    return Features(path, shapes, properties, str(document.get("attribution") or ""))


def _names(section: Section, features: Features) -> tuple[str, ...]:
    """Distinct names: a missing one becomes its position, and repeats are numbered."""
    values = features.column(section, "name", section.text("name", "name"))
    names = [
        " ".join(str("" if v is None else v).split()) or str(n) for n, v in enumerate(values, 1)
    ]
    counts, seen = Counter(names), Counter[str]()
    for index, name in enumerate(names):
        if counts[name] > 1:
            seen[name] += 1
            names[index] = f"{name} ({seen[name]})"
    return tuple(names)


def _joined(section: Section, names: tuple[str, ...], column: str) -> list[object]:
    """The populations in the section's table, in the map's order."""
    table, index = read_table(section.file("table")), NameIndex(names)
    name_column = section.text("name", "name")
    if table.find(name_column) is None:
        name_column = "name"
    values: list[object] = [None] * len(names)
    rows = zip(table.rows, table.texts(name_column), table.numbers(column), strict=True)
    for (line, _), name, people in rows:
        region = index.find(name)
        if region is None:
            warn(f'{table.path.name}, line {line}: no region "{name}". {suggestion(name, names)}')
        elif values[region] is not None:
            raise InputError(f'{table.path}, line {line}: "{name}" is listed twice. Keep one row.')
        else:
            values[region] = people
    return values


def _populations(section: Section, features: Features, names: tuple[str, ...]) -> Floats:
    if is_number(section.value("population", "population")):
        if "table" in section:
            section.fail("population", "must name a column of the table, not be a number.")
        return np.full(len(names), section.positive("population", high=limits.PEOPLE_PER_CELL))
    column = section.text("population", "population")
    if "table" in section:
        values = _joined(section, names, column)
    else:
        values = features.column(section, "population", column)
    people = np.empty(len(names))
    for index, (name, value) in enumerate(zip(names, values, strict=True)):
        if value is None:
            section.fail("population", f'has no value for "{name}". Give it one; 0 makes a wall.')
        try:
            number = value if is_number(value) else parse_number(str(value))
        except ValueError as error:
            section.fail("population", f'of "{name}": {error}.')
        if not 0 <= number <= limits.PEOPLE_PER_CELL:
            section.fail(
                "population",
                f'of "{name}" is {shown(value)}. Give from 0 to {limits.PEOPLE_PER_CELL:g}.',
            )
        people[index] = number
    return people


def read_map(section: Section) -> tuple[Regions, Floats, str]:
    """The regions, their populations and the map's own credit."""
    if "layer" in section:
        section.fail("layer", "does not apply to GeoJSON, which has one layer. Leave it out.")
    features = _read_geojson(section.file("file"))
    names = _names(section, features)
    along_line = section.choice("touching", ("point", "line"), "point") == "line"
    regions = Regions(names, touching_pairs(features.shapes, along_line), outlines(features.shapes))
    return regions, _populations(section, features, names), features.credit
