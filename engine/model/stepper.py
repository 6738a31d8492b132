"""Prepares a scenario for the kernels and runs them, on several threads when the grid is large."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .arrays import (
    BURDEN,
    INFECTED,
    INFECTED_ZONES,
    RECOVERED,
    TALLY_WIDTH,
    Floats,
    aligned_zeros,
    no_indices,
)
from .disease import Zones
from .kernels.compiler import FLOOR
from .kernels.layout import Dynamics, Lattice, Machine, Scoring, Workspace
from .kernels.step import CLOSE, OPEN, SWEEP, WHOLE, Luck, advance
from .scenario import REPLACE, Scenario
from .space import Grid, Space
from .wiring import Placement, place, wire

TILE_CELLS = 4096
CELLS_PER_THREAD = 250_000  # below this, waking a thread costs more than it saves


def lay_out(space: Space) -> Lattice:
    grid = space if isinstance(space, Grid) else Grid(1, space.cell_count, diagonal=False)
    tile_rows = min(max(TILE_CELLS // grid.cols, 2), grid.rows)
    return Lattice(grid.rows, grid.cols, tile_rows, grid.diagonal, grid.wraps_rows, grid.wraps_cols)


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
    )


class Stepper:
    """Advances states of one scenario in place. One thread may use it at a time.

    The kernels are serial and release the GIL, and Python threads share out the bands. numba's
    own parallel loops would abort the process if two threads entered them under `workqueue`.
    """

    def __init__(
        self, scenario: Scenario, threads: int | None = None, previous: "Stepper | None" = None
    ) -> None:
        self.scenario = scenario
        lattice = lay_out(scenario.space)
        tile_cells = lattice.tile_rows * lattice.cols
        tiles = -(-lattice.rows // lattice.tile_rows)
        if threads is None:
            threads = min(os.cpu_count() or 1, scenario.space.cell_count // CELLS_PER_THREAD, 8)
        self.bands = min(max(threads, 1), tiles)

        known = (
            previous.placements if previous and previous.scenario.links == scenario.links else ()
        )
        self.placements: tuple[Placement, ...] = place(scenario, known)
        wiring = wire(scenario, self.placements, tile_cells)
        if (
            previous
            and previous.scenario.disease == scenario.disease
            and previous.scenario.zones == scenario.zones
            and previous.scenario.population is scenario.population
        ):
            dynamics = previous.machine.dynamics
        else:
            dynamics = _dynamics(scenario, tile_cells)
        objective, precision = scenario.objective, scenario.start.dtype
        scoring = Scoring(
            objective.cells is None,
            no_indices() if objective.cells is None else objective.cells,
            float(objective.infected),
            float(objective.recovered),
            float(objective.infected_zones),
        )
        scratch_cells = -(-(tile_cells + 2 * lattice.cols) // 16) * 16
        workspace = Workspace(
            passing=np.ones(wiring.target_cell.size),
            incoming=np.zeros(wiring.receivers.size),
            band_start=np.arange(self.bands + 1) * tiles // self.bands,
            halos=np.zeros((self.bands, 2, lattice.cols), precision),
            scratch=aligned_zeros((self.bands, 4, scratch_cells), precision),
            tile_tally=np.zeros((tiles, BURDEN)),
        )
        self.machine: Machine = Machine(lattice, dynamics, wiring, scoring, workspace)
        self.slot_count = wiring.slot_cost.size
        self._no_tape = np.empty((0, 0, 0), precision)
        self._pool: ThreadPoolExecutor | None = previous._pool if previous else None
        if self._pool is None and self.bands > 1:
            self._pool = ThreadPoolExecutor(self.bands - 1, "epicanvas-step")

    def advance(
        self, state: Floats, first: int, efforts: Floats, tally: Floats, tape: Floats | None = None
    ) -> None:
        """From step `first`, take a step per row of `efforts`, filling `tally` and `tape`."""
        machine, no_tape = self.machine, self._no_tape
        tape = no_tape if tape is None else tape
        if self._pool is None:
            advance(machine, state, efforts, tally, tape, self._luck(first), WHOLE, 0)
            return
        for step in range(len(efforts)):
            row = slice(step, step + 1)
            luck = self._luck(first + step)
            arguments = (machine, state, efforts[row], tally[row])
            advance(*arguments, tape[row], luck, OPEN, 0)
            sweeps = [
                self._pool.submit(advance, *arguments, no_tape, luck, SWEEP, band)
                for band in range(1, self.bands)
            ]
            advance(*arguments, no_tape, luck, SWEEP, 0)
            for sweep in sweeps:
                sweep.result()
            advance(*arguments, no_tape, luck, CLOSE, 0)

    def _luck(self, step: int) -> Luck:
        return (self.scenario.seed, step) if self.scenario.stochastic else None

    def measure(self, state: Floats) -> Floats:
        """A tally row for a state that no step produced."""
        tally = np.zeros(TALLY_WIDTH)
        tally[: len(state)] = state.sum(axis=1, dtype=np.float64)
        objective = self.scenario.objective
        counted = tally.copy()
        if objective.cells is not None:
            counted[: len(state)] = state[:, objective.cells].sum(axis=1, dtype=np.float64)
        tally[BURDEN] = (
            objective.infected * counted[INFECTED]
            - objective.recovered * counted[RECOVERED]
            + objective.infected_zones * counted[INFECTED_ZONES]
        )
        return tally
