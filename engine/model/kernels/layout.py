"""The plain arrays that kernels work on.

Cells are swept in *tiles* of whole rows, small enough to stay in the processor's cache. A
region graph is one row. A *band* is a run of tiles that one thread sweeps.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices

# Rows of Dynamics.rates.
RECOVERY, DISEASE_DEATH, NATURAL_DEATH, WANING, INCUBATION, BIRTHS, BIRTH_RATE = range(7)
# Entries of Dynamics.constants.
COUPLING, CUTOFF, ZONE_TRANSMISSION, ZONE_RECOVERY, ZONE_WANING = range(5)
# Groups of Wiring.target_cell, in order. A Python int would compile a callee once per value.
LINKS, DISTANCED, VACCINATED, ZONE_BLOCKED = np.arange(4)
# Rows of Workspace.scratch.
EMITTED, FORCE, COVERAGE, NOBODY = range(4)


class Lattice(NamedTuple):
    rows: int
    cols: int
    tile_rows: int
    diagonal: bool
    wraps_rows: bool
    wraps_cols: bool


class Dynamics(NamedTuple):
    transmission: Floats  # one value, or one per cell
    rates: Floats  # a column per cell if `varied`, else one tile of equal columns
    constants: Floats
    varied: bool
    frequency_dependent: bool


class Wiring(NamedTuple):
    """The sparse part of a step: cells that the uniform stencil does not describe.

    A *receiver* has all its incoming links listed, so a closed border adds exactly nothing. A
    *target* is such a link, or a cell under a per-cell control. A *term* ties a target to a
    *slot*, the position of an effort in a step's row of efforts.
    """

    receivers: Indices
    link_start: Indices  # receiver r has the targets link_start[r] to link_start[r + 1]
    link_weight: Floats
    target_cell: Indices  # the sender of a link, or the controlled cell
    tile_start: Indices  # [group, tile]: the tile's first receiver (for LINKS) or target
    controlled: Indices  # the targets that have terms
    term_start: Indices  # per entry of `controlled`
    term_slot: Indices
    slot_cost: Floats
    slot_cheapest: Floats  # the effort that costs nothing: 0, or 1 under the published cost
    slot_threshold: Floats


class Scoring(NamedTuple):
    everywhere: bool
    cells: Indices
    infected: float
    recovered: float
    infected_zones: float


class Workspace(NamedTuple):
    passing: Floats  # per target: the product of its (1 − e)
    incoming: Floats  # per receiver: its force before distancing and incidence
    band_start: Indices  # in tiles
    halos: Floats  # [band, above or below]: β·I of the row beyond the band
    scratch: Floats  # [band, purpose]
    tile_tally: Floats


class Machine(NamedTuple):
    lattice: Lattice
    dynamics: Dynamics
    wiring: Wiring
    scoring: Scoring
    workspace: Workspace
