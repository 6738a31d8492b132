"""Runs the kernels over a scenario, on several threads when there is work enough."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from .arrays import BURDEN, INFECTED, INFECTED_ZONES, PRICE, RECOVERED, TALLY_WIDTH, Floats, Indices
from .itinerary import NO_ORDERS, Round, several_steps, single_step, tile_count
from .kernels.compiler import call_directly
from .kernels.layout import Machine
from .kernels.step import CLOSE, OPEN, advance
from .machine import assemble, lay_out, may_fuse, same_dynamics
from .scenario import Scenario
from .wiring import Placement, place

WORK_PER_THREAD = 400_000  # with less, waking a thread costs more than it saves
CACHED_BYTES = 4 * 2**20  # a larger state gains by taking several steps a pass
DEPTH = 8  # steps a pass


def work_of(scenario: Scenario) -> int:
    """Roughly what a step costs, in cells of plain single precision."""
    return scenario.start.nbytes // 12 * (10 if scenario.stochastic else 1)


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
        self.placements = place(scenario, known)
        self._work, lattice = work_of(scenario), lay_out(scenario)
        if threads is None:
            threads = min(os.cpu_count() or 1, self._work // WORK_PER_THREAD, 8)
        self.bands = min(max(threads, 1), tile_count(lattice))
        self._deep = (
            scenario.start.nbytes > CACHED_BYTES
            and tile_count(lattice) // self.bands > 2 * DEPTH + 1
            and lattice.stencil
            and not (scenario.controls or scenario.links or lattice.wraps_rows)
            and scenario.objective.cells is None
        )
        kept = previous if previous and same_dynamics(previous.scenario, scenario) else None
        self.machine: Machine = assemble(
            scenario,
            lattice,
            self.placements,
            self.bands,
            DEPTH if self._deep else 1,
            kept.machine.dynamics if kept else None,
        )
        self.slot_count = self.machine.wiring.slot_cost.size
        self._totals = self.machine.workspace.tile_tally[0]
        self._fusing = may_fuse(scenario) or None
        self._kind = scenario.start.dtype, scenario.stochastic
        self._saves, self._sweeps = single_step(lattice, self.bands)
        self._whole_step = np.concatenate([self._saves, *self._sweeps])
        self._no_tape = np.empty((0, 0, 0), scenario.start.dtype)
        self._pool: ThreadPoolExecutor | None = previous._pool if previous else None
        if self._pool is None and self.bands > 1:
            self._pool = ThreadPoolExecutor(self.bands - 1, "epicanvas-step")
        self.disturb()

    def disturb(self) -> None:
        """Say that the next state is not the one last advanced, so no tile is known to be quiet."""
        self._totals[..., INFECTED] = 1
        self._surveyed = False

    def advance(
        self, state: Floats, first: int, efforts: Floats, tally: Floats, tape: Floats | None = None
    ) -> None:
        """From step `first`, take a step per row of `efforts`, filling `tally` and `tape`.

        Every way of sweeping gives the same bits.
        """
        if tape is not None or not (self._pool or self._deep):
            self._follow(state, first, efforts, tally, OPEN | CLOSE, self._whole_step, tape=tape)
            return
        done = 0
        while done < len(efforts):
            depth = min(DEPTH, len(efforts) - done) if self._deep and self._surveyed else 1
            busy = self._busy_share()
            rows = slice(done, done + (depth if busy > 0.5 else 1))
            follow = partial(self._follow, state, first + done)
            step = partial(follow, efforts[done : done + 1], tally[done:])
            if rows.stop > done + 1:
                self.machine.workspace.quiet[:], tally[rows, PRICE] = False, 0
                for orders in several_steps(self.machine.lattice, self.bands, depth):
                    self._share(partial(step, 0), orders)
                follow(efforts[rows], tally[rows], CLOSE, NO_ORDERS)
                self._totals[:] = self.machine.workspace.tile_tally[depth - 1]
            elif self._pool and busy * self._work >= 2 * WORK_PER_THREAD:
                step(OPEN, self._saves)
                self._share(partial(step, 0), self._sweeps)
                step(CLOSE, NO_ORDERS)
            else:
                step(OPEN | CLOSE, self._whole_step)
            done, self._surveyed = rows.stop, True

    def _busy_share(self) -> float:
        if self.machine.dynamics.restless:
            return 1.0
        return np.count_nonzero(self._totals[..., INFECTED].any(axis=1)) / len(self._totals)

    def _follow(
        self,
        state: Floats,
        first: int,
        efforts: Floats,
        tally: Floats,
        parts: int,
        orders: Indices,
        thread: int = 0,
        tape: Floats | None = None,
    ) -> None:
        tape = self._no_tape if tape is None else tape
        luck = (self.scenario.seed, first) if self.scenario.stochastic else None
        arguments = self.machine, state, efforts, tally, tape, luck, self._fusing
        call_directly(advance, self._kind, *arguments, parts, orders, thread)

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
