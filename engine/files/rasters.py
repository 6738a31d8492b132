"""Population rasters in the ESRI ASCII grid format."""

from pathlib import Path

import numpy as np

from ..model import limits
from ..model.arrays import Floats
from ..model.errors import InputError
from .text import read_text

_HEADER = ("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value")  # fmt: skip


def read_raster(path: Path) -> Floats:
    """People per cell, by row and column. No-data cells are empty, which makes them walls."""
    # Values are parted by spaces, so a comma can only be a decimal one.
    words = read_text(path).replace(",", ".").split()
    header: dict[str, str] = {}
    while 2 * len(header) + 1 < len(words):
        key = words[2 * len(header)].lower()
        if key not in _HEADER or key in header:
            break
        header[key] = words[2 * len(header) + 1]
    try:
        rows, cols = int(header["nrows"]), int(header["ncols"])
    except (KeyError, ValueError):
        raise InputError(
            f"{path} is not an ESRI ASCII grid (.asc): it must begin with ncols and nrows."
        ) from None
    if min(rows, cols) < 1 or rows * cols > limits.CELLS:
        raise InputError(f"{path} has {rows} × {cols} cells. Use from 1 to {limits.CELLS:,}.")
    values = words[2 * len(header) :]
    if len(values) != rows * cols:
        raise InputError(
            f"{path} holds {len(values):,} values, but nrows × ncols is {rows * cols:,}. "
            "It may have been cut short; export it again."
        )
    try:
        people = np.array(values, np.float64).reshape(rows, cols)
        people[np.isnan(people) | (people == float(header.get("nodata_value", -9999)))] = 0
    except ValueError as error:
        raise InputError(f"{path}: {error}. Every value must be a number.") from None
    wrong = np.argwhere((people < 0) | (people > limits.PEOPLE_PER_CELL))
    if wrong.size:
        row, col = wrong[0]
        raise InputError(
            f"{path}: row {row + 1}, column {col + 1} holds {people[row, col]:g} people. Give from "
            f"0 to {limits.PEOPLE_PER_CELL:g}, or name that value as NODATA_value."
        )
    return people
