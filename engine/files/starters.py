"""An epidemic for a map or a raster that comes with no scenario."""

from collections.abc import Mapping
from pathlib import Path

MAP_SUFFIXES = ()
RASTER_SUFFIXES = ()


def starter_document(path: Path, columns: Mapping[str, object]) -> dict[str, object] | None:
    return None
