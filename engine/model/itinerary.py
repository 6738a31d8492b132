"""The order in which threads sweep tiles, for one step or for several at once.

A tile is advanced in place, so the old I of its edge rows is kept in *halo* slots for the
tiles next to it. An itinerary is a list of rounds; in a round, each thread follows its own
array of orders.
"""

import itertools
from functools import lru_cache

import numpy as np

from .arrays import Indices
from .kernels.layout import FROM_STATE, SAVE, Lattice

Round = list[Indices]


def _orders(rows: list[tuple[int, int, int, int, int]]) -> Indices:
    return np.array(rows, np.int64).reshape(-1, 5)


NO_ORDERS = _orders([])


def _save(row: int, slot: int) -> tuple[int, int, int, int, int]:
    return SAVE, row, 0, slot, 0


def tile_count(lattice: Lattice) -> int:
    return -(-lattice.rows // lattice.tile_rows)


def halo_slots(bands: int, depth: int) -> int:
    return 3 * bands * depth


@lru_cache(16)
def single_step(lattice: Lattice, bands: int) -> tuple[Indices, Round]:
    """The rows to save before any band moves, and then each band's sweep."""
    edges = [band * tile_count(lattice) // bands for band in range(bands + 1)]
    saves, sweeps = [], []
    for band, (first, stop) in enumerate(itertools.pairwise(edges)):
        above, below = 2 * band, 2 * band + 1
        if lattice.stencil:
            saves.append(_save(first * lattice.tile_rows - 1, above))
        if band + 1 < bands or lattice.wraps_rows:
            saves.append(_save(min(stop * lattice.tile_rows, lattice.rows), below))
        else:
            below = FROM_STATE
        sweeps.append(
            _orders(
                [
                    (tile, above, below if tile + 1 == stop else FROM_STATE, above, 0)
                    for tile in range(first, stop)
                ]
            )
        )
    return _orders(saves), sweeps


@lru_cache(16)
def several_steps(lattice: Lattice, bands: int, depth: int) -> tuple[Round, Round]:
    """`depth` steps in one pass through memory, for closed rows and no links or controls.

    A tile takes step s + 1 just after the tile below takes step s, while both are in cache. Each
    band first does a trapezoid that narrows by a tile a step away from its neighbours, saving its
    edge rows; the triangles left between the bands then use those. A band needs over 2·depth tiles.
    """
    tiles, height = tile_count(lattice), lattice.tile_rows
    edges = [band * tiles // bands for band in range(bands + 1)]

    def slot(band: int, level: int, role: int) -> int:  # role: carried, first row, last row
        return 3 * (band * depth + level) + role

    trapezoids, triangles = [], []
    for band, (top, bottom) in enumerate(itertools.pairwise(edges)):
        orders = []
        for front in range(top, bottom + depth):
            for level in range(depth):
                first = top + (level + 1) * (band > 0)
                stop = bottom - (level + 1) * (band + 1 < bands)
                tile, carried = front - level, slot(band, level, 0)
                if tile == first:
                    orders += [
                        _save(first * height - 1, carried),
                        _save(first * height, slot(band, level, 1)),
                    ]
                if first <= tile < stop:
                    kept = slot(band, level, 2) if tile + 1 == stop else carried
                    orders.append((tile, carried, FROM_STATE, kept, level))
        trapezoids.append(_orders(orders))
        if band > 0:
            orders = []
            for level in range(depth):
                first, stop, carried = top - level - 1, top + level + 1, slot(band, level, 0)
                for tile in range(first, stop):
                    above = slot(band - 1, level, 2) if tile == first else carried
                    below = slot(band, level, 1) if tile + 1 == stop else FROM_STATE
                    orders.append((tile, above, below, carried, level))
            triangles.append(_orders(orders))
    return trapezoids, triangles
