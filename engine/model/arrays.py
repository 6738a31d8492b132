"""Array types, and the meaning of the rows of a state and the columns of a tally."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.int64]
Offsets = NDArray[np.uint64]
Mask = NDArray[np.bool_]

# A state has a column per cell and only the rows it needs: 3, 4 with incubation, 7 with zones.
SUSCEPTIBLE, INFECTED, RECOVERED, EXPOSED = range(4)
SUSCEPTIBLE_ZONES, INFECTED_ZONES, RECOVERED_ZONES = range(4, 7)
PEOPLE = slice(0, 4)

# A tally has a row per step: the seven totals after it, then what happened during it.
# BURDEN is the state's share of J, and PRICE the efforts' share.
INFECTIONS, DEATHS, BURDEN, PRICE = range(7, 11)
TALLY_WIDTH = 11


def no_indices() -> Indices:
    return np.empty(0, np.int64)


def distinct(values: Indices) -> Indices:
    """Sorted distinct values; np.unique hashes, which is far slower on nearly sorted input."""
    ordered = np.sort(values, axis=None, kind="stable")
    first = np.ones(ordered.size, np.bool_)
    first[1:] = ordered[1:] != ordered[:-1]
    return ordered[first]


def union(ordered: Indices, others: Indices) -> Indices:
    """Of two sorted, distinct arrays; quick when one is much the shorter."""
    short, long = sorted((ordered, others), key=len)
    fresh = short[~contains(long, short)]
    return np.insert(long, np.searchsorted(long, fresh), fresh)


def contains(ordered: Indices, values: Indices) -> Mask:
    """Which values occur in the sorted array."""
    if ordered.size == 0:
        return np.zeros(values.shape, np.bool_)
    found: Mask = ordered.take(np.searchsorted(ordered, values), mode="clip") == values
    return found


def staggered(length: int) -> int:
    """A longer row, of whole cache lines, such that the rows after it begin elsewhere in a page.

    Processors mistake loads for recent stores that lie a whole number of pages away.
    """
    padded = length + 16 - length % 16
    return padded + 272 * (padded % 512 < 64)


def aligned_zeros(shape: tuple[int, ...], precision: DTypeLike) -> Floats:
    """Zeros that begin on a cache line, so that vector loads do not straddle two."""
    size = math.prod(shape)
    raw: Floats = np.zeros(size + 16, precision)
    first = -raw.ctypes.data % 64 // raw.itemsize
    return raw[first : first + size].reshape(shape)
