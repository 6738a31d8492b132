"""The steps from a snapshot to its horizon, forward and back, through any edits on the way."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..model.arrays import INFECTIONS, Floats, aligned_zeros
from ..model.edits import Edit
from ..model.kernels.compiler import call_directly
from ..model.simulation import Snapshot
from ..model.stepper import Stepper
from .adjoint.retreat import Adjoint, retreat


@dataclass(frozen=True, eq=False)
class Leg:
    """Steps under one scenario, counted from the snapshot, and the edits that follow them."""

    first: int
    stop: int
    stepper: Stepper
    edits: tuple[Edit, ...]


class Course:
    """Always deterministic. The snapshot's coming edits may not change any control's targets."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.steps = max(snapshot.horizon - snapshot.step, 0)
        self.stepper = stepper = Stepper(replace(snapshot.scenario, stochastic=False), threads=1)
        self._legs, first = [], 0
        for step, entries in itertools.groupby(snapshot.entries, lambda entry: entry.step):
            edits = tuple(entry.edit for entry in entries)
            self._legs.append(Leg(first, step - snapshot.step, stepper, edits))
            scenario, first = stepper.scenario, step - snapshot.step
            for edit in edits:
                scenario = edit.revise(scenario)
            if scenario is not stepper.scenario:
                stepper = Stepper(scenario, 1, stepper, stepper.placements)
        self._legs.append(Leg(first, self.steps, stepper, ()))

        rows, count = snapshot.state.shape
        lattice = stepper.machine.lattice
        tile = lattice.tile_rows * lattice.cols
        self._adjoint = Adjoint(
            costate=aligned_zeros((max(rows, 4), count), np.float64),
            pull=np.zeros(count + 2 * lattice.cols),
            sensitivity=np.zeros(
                max(leg.stepper.machine.wiring.target_cell.size for leg in self._legs)
            ),
            receiver_pull=np.zeros(
                max(leg.stepper.machine.wiring.receivers.size for leg in self._legs)
            ),
            spare=aligned_zeros((tile,), np.float64),
        )

    def _pieces(self, first: int, count: int) -> Iterator[tuple[Leg, slice, tuple[Edit, ...]]]:
        for leg in self._legs:
            start, stop = max(leg.first, first), min(leg.stop, first + count)
            if start < stop:
                yield leg, slice(start - first, stop - first), leg.edits if stop == leg.stop else ()

    def forward(
        self, state: Floats, first: int, efforts: Floats, tally: Floats, tape: Floats | None = None
    ) -> None:
        for leg, rows, edits in self._pieces(first, len(efforts)):
            leg.stepper.disturb()
            leg.stepper.advance(
                state, 0, efforts[rows], tally[rows], None if tape is None else tape[rows]
            )
            for edit in edits:
                tally[rows.stop - 1, INFECTIONS] += edit.move(leg.stepper.scenario, state) or 0.0

    def begin_backward(self) -> None:
        self._adjoint.costate[:] = 0

    def backward(self, first: int, tape: Floats, efforts: Floats, gradient: Floats) -> None:
        """Calls must come latest steps first, after `begin_backward`."""
        for leg, rows, edits in reversed(list(self._pieces(first, len(efforts)))):
            for edit in reversed(edits):
                edit.pull_back(self._adjoint.costate)
            arguments = self._adjoint, tape[rows], efforts[rows], gradient[rows]
            call_directly(retreat, tape.dtype, leg.stepper.machine, *arguments)
