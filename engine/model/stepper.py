"""Prepares a scenario for the kernels and runs them, on several threads when the grid is large."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from numpy.typing import DTypeLike

from .arrays import (
    BURDEN,
    INFECTED,
    INFECTED_ZONES,
    PRICE,
    RECOVERED,
    TALLY_WIDTH,
    Floats,
    Indices,
    aligned_zeros,
    no_indices,
)
from .controls import Objective
from .disease import Zones
from .itinerary import Round, halo_slots, several_steps, single_step, tile_count
from .kernels.compiler import FLOOR
from .kernels.layout import (
    BIRTHS,
    NATURAL_DEATH,
    VACCINATED,
    WANING,
    Dynamics,
    Lattice,
    Machine,
    Scoring,
    Wiring,
    Workspace,
)
from .kernels.step import CLOSE, OPEN, Luck, advance
from .scenario import REPLACE, Scenario
from .space import Grid, Space
from .wiring import Placement, place, wire

TILE_CELLS = 4096
CELLS_PER_THREAD = 250_000  # below this, waking a thread costs more than it saves
CACHED_BYTES = 4 * 2**20  # a larger state gains by taking several steps a pass
DEPTH = 8  # steps a pass


def lay_out(space: Space) -> Lattice:
    grid = space if isinstance(space, Grid) else Grid(1, space.cell_count)
    tile_rows = min(max(TILE_CELLS // grid.cols, 4), grid.rows)
    return Lattice(
        grid.rows,
        grid.cols,
        tile_rows,
        grid.diagonal,
        grid.wraps_rows,
        grid.wraps_cols,
        grid is space,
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


def _workspace(
    lattice: Lattice, wiring: Wiring, precision: DTypeLike, bands: int, depth: int
) -> Workspace:
    tiles, padded_tile = tile_count(lattice), (lattice.tile_rows + 2) * lattice.cols
    return Workspace(
        passing=np.ones(wiring.target_cell.size),
        incoming=np.zeros(wiring.receivers.size),
        halos=aligned_zeros((halo_slots(bands, depth), lattice.cols), precision),
        scratch=aligned_zeros((bands, 4, padded_tile + -padded_tile % 16), precision),
        tile_tally=np.zeros((depth, tiles, BURDEN)),
        quiet=np.zeros(tiles, np.bool_),
    )


class Stepper:
    """Advances states of one scenario in place. One thread may use it at a time.

    The kernels are serial and release the GIL, and Python threads share out the bands. numba's
    own parallel loops would abort the process if two threads entered them under `workqueue`.
    """

    def __init__(
        self,
        scenario: Scenario,
        threads: int | None = None,
        previous: "Stepper | None" = None,
        known: Sequence[Placement] = (),
    ) -> None:
        self.scenario = scenario
        lattice = lay_out(scenario.space)
        tile_cells = lattice.tile_rows * lattice.cols
        tiles = tile_count(lattice)
        if threads is None:
            threads = min(os.cpu_count() or 1, scenario.space.cell_count // CELLS_PER_THREAD, 8)
        self.bands = min(max(threads, 1), tiles)

        self.placements = place(scenario, known)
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
        scoring, precision = _scoring(scenario.objective), scenario.start.dtype
        self._deep = (
            scenario.start.nbytes > CACHED_BYTES
            and tiles // self.bands > 2 * DEPTH + 1
            and not (wiring.target_cell.size or wiring.receivers.size or lattice.wraps_rows)
            and scoring.everywhere
        )
        workspace = _workspace(lattice, wiring, precision, self.bands, DEPTH if self._deep else 1)
        self.machine: Machine = Machine(lattice, dynamics, wiring, scoring, workspace)
        self.slot_count = wiring.slot_cost.size
        self._saves, self._sweeps = single_step(lattice, self.bands)
        self._whole_step = np.concatenate([self._saves, *self._sweeps])
        self._no_tape = np.empty((0, 0, 0), precision)
        self._pool: ThreadPoolExecutor | None = previous._pool if previous else None
        if self._pool is None and self.bands > 1:
            self._pool = ThreadPoolExecutor(self.bands - 1, "epicanvas-step")
        self.disturb()
        # Vaccinated tiles are summed by another loop, whose last bits may differ.
        if (
            previous
            and previous.machine.dynamics is dynamics
            and not np.diff(previous.machine.wiring.tile_start[VACCINATED]).any()
        ):
            workspace.tile_tally[0] = previous.machine.workspace.tile_tally[0]

    def disturb(self) -> None:
        """Say that the next state is not the one last advanced, so no tile is known to be quiet."""
        self.machine.workspace.tile_tally[0, :, INFECTED] = 1

    def advance(
        self, state: Floats, first: int, efforts: Floats, tally: Floats, tape: Floats | None = None
    ) -> None:
        """From step `first`, take a step per row of `efforts`, filling `tally` and `tape`.

        Every way of sweeping gives the same bits.
        """
        machine, workspace, done = self.machine, self.machine.workspace, 0
        if self._pool is None and not (self._deep and tape is None):
            tape = self._no_tape if tape is None else tape
            advance(
                machine,
                state,
                efforts,
                tally,
                tape,
                self._luck(first),
                OPEN | CLOSE,
                self._whole_step,
                0,
            )
            return
        while done < len(efforts):
            active = np.count_nonzero(workspace.tile_tally[0, :, INFECTED]) / workspace.quiet.size
            busy = machine.dynamics.restless or active > 0.5
            depth = min(DEPTH, len(efforts) - done) if self._deep and busy and tape is None else 1
            rows, luck = slice(done, done + depth), self._luck(first + done)
            step = partial(advance, machine, state, efforts[done : done + 1], tally[done:])
            if depth > 1:
                workspace.quiet[:], tally[rows, PRICE] = False, 0
                for orders in several_steps(machine.lattice, self.bands, depth):
                    self._share(partial(step, self._no_tape, luck, 0), orders)
            else:
                step(self._no_tape if tape is None else tape[rows], luck, OPEN, self._saves, 0)
                self._share(partial(step, self._no_tape, luck, 0), self._sweeps)
            advance(
                machine,
                state,
                efforts[rows],
                tally[rows],
                self._no_tape,
                luck,
                CLOSE,
                self._saves[:0],
                0,
            )
            workspace.tile_tally[0] = workspace.tile_tally[depth - 1]
            done += depth

    def _share(self, follow: Callable[[Indices, int], None], orders: Round) -> None:
        others = [
            self._pool.submit(follow, each, thread)
            for thread, each in enumerate(orders)
            if thread and self._pool
        ]
        for each in orders[:1]:
            follow(each, 0)
        for thread, other in enumerate(others, 1):
            if other.cancel():  # no core was free to start it
                follow(orders[thread], thread)
            else:
                other.result()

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
