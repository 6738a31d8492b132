"""Turns a scenario into the arrays that the kernels work on."""

import math
from collections.abc import Sequence

import numpy as np

from .arrays import BURDEN, EXPOSED, Mask, aligned_zeros, no_indices, staggered
from .controls import Objective
from .disease import Zones
from .itinerary import halo_slots
from .kernels.compiler import FLOOR
from .kernels.layout import (
    BIRTHS,
    NATURAL_DEATH,
    WANING,
    Dynamics,
    Lattice,
    Machine,
    Scoring,
    Wiring,
    Workspace,
)
from .scenario import REPLACE, Scenario
from .space import Grid
from .wiring import Placement, wire

TILE_CELLS = 4096
STRIP_CELLS = 1024
PLAIN_COLS = 256  # shorter rows are quicker swept as one line


def may_fuse(scenario: Scenario) -> bool:
    """Only large grids, which have single precision, repay the time of compiling rows.py."""
    return scenario.start.dtype == np.float32 and not scenario.stochastic


def lay_out(scenario: Scenario) -> Lattice:
    space = scenario.space
    grid = space if isinstance(space, Grid) else Grid(1, space.cell_count)
    strips = max(grid.cols // STRIP_CELLS, 1) if may_fuse(scenario) and grid is space else 1
    return Lattice(
        rows=grid.rows,
        cols=grid.cols,
        tile_rows=min(max(TILE_CELLS // grid.cols, 4), grid.rows),
        strip_cols=16 * math.ceil(grid.cols / strips / 16),  # whole vectors
        diagonal=grid.diagonal,
        wraps_rows=grid.wraps_rows,
        wraps_cols=grid.wraps_cols,
        stencil=grid is space,
    )


def _dynamics(scenario: Scenario, tile_cells: int) -> Dynamics:
    disease, zones, precision = scenario.disease, scenario.zones or Zones(), scenario.start.dtype
    names = ("recovery", "disease_death", "natural_death", "waning", "incubation")
    births = scenario.rate("births")
    replacing = births == REPLACE
    fixed_births = np.where(replacing, 0.0, births)
    if fixed_births.any() and not scenario.population.all():
        fixed_births = np.where(scenario.population > 0, fixed_births, 0.0)
    birth_rate = scenario.rate("natural_death") * replacing
    rows = [*(scenario.rate(name) for name in names), fixed_births, birth_rate]
    varied = any(np.ndim(row) for row in rows)
    rates = np.empty((len(rows), scenario.space.cell_count if varied else tile_cells), precision)
    for index, row in enumerate(rows):
        rates[index] = row
    cutoff = max(disease.cutoff, FLOOR)
    constants = [disease.coupling, cutoff, zones.transmission, zones.recovery, zones.waning]
    return Dynamics(
        transmission=np.array(scenario.rate("transmission"), precision, ndmin=1),
        rates=rates,
        constants=np.array(constants, precision),
        varied=varied,
        frequency_dependent=disease.frequency_dependent,
        restless=scenario.zones is not None or bool(rates[[NATURAL_DEATH, BIRTHS]].any()),
        waning=bool(rates[WANING].any()),
    )


def _scoring(objective: Objective) -> Scoring:
    cells = no_indices() if objective.cells is None else objective.cells
    weights = objective.infected, objective.recovered, objective.infected_zones
    return Scoring(objective.cells is None, cells, *map(float, weights))


def _plain_tiles(scenario: Scenario, lattice: Lattice, dynamics: Dynamics, wiring: Wiring) -> Mask:
    alike = dynamics.transmission.size == 1 and not dynamics.varied
    suited = alike and len(scenario.start) <= EXPOSED and lattice.cols >= PLAIN_COLS
    listed = (wiring.tile_start[:, 1:] > wiring.tile_start[:, :-1]).any(axis=0)
    return np.asarray(~listed & (suited and may_fuse(scenario)))


def same_dynamics(first: Scenario, second: Scenario) -> bool:
    """Of two scenarios of one run."""
    alike = (first.disease, first.zones) == (second.disease, second.zones)
    return alike and first.population is second.population


def assemble(
    scenario: Scenario,
    lattice: Lattice,
    placements: Sequence[Placement],
    bands: int,
    depth: int,
    dynamics: Dynamics | None = None,
) -> Machine:
    """With room for so many threads, each taking up to `depth` steps a pass."""
    precision, tile_cells = scenario.start.dtype, lattice.tile_rows * lattice.cols
    dynamics = dynamics or _dynamics(scenario, tile_cells)
    wiring = wire(scenario, placements, tile_cells)
    plain = _plain_tiles(scenario, lattice, dynamics, wiring)
    strips = math.ceil(lattice.cols / lattice.strip_cols)
    workspace = Workspace(
        passing=np.ones(wiring.target_cell.size),
        incoming=np.zeros(wiring.receivers.size),
        halos=aligned_zeros((halo_slots(bands, depth), staggered(lattice.cols)), precision),
        scratch=aligned_zeros((bands, 4, staggered(tile_cells + 2 * lattice.cols)), precision),
        plain=plain,
        tile_tally=np.zeros((depth, plain.size, strips, BURDEN)),
        quiet=np.zeros((plain.size, strips), np.bool_),
    )
    return Machine(lattice, dynamics, wiring, _scoring(scenario.objective), workspace)
