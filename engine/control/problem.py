"""J and its gradient, as functions of the efforts from a snapshot to the horizon."""

import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model import limits
from ..model.arrays import (
    BURDEN,
    DEATHS,
    INFECTED,
    INFECTIONS,
    PRICE,
    TALLY_WIDTH,
    Floats,
    aligned_zeros,
)
from ..model.controls import Plan, Schedule
from ..model.errors import InputError
from ..model.outlook import steps_per_look
from ..model.simulation import Snapshot
from ..model.timetable import Timetable
from ..model.wiring import per_slot
from ..model.worker import check
from .checkpoints import MEMORY_BYTES, strides
from .course import Course


@dataclass(frozen=True, eq=False)
class Outcome:
    """A run under given efforts: its tally, with a first row for the start."""

    tally: Floats

    @property
    def burden(self) -> float:
        return float(self.tally[:, BURDEN].sum())

    @property
    def price(self) -> float:
        return float(self.tally[:, PRICE].sum())

    @cached_property
    def objective(self) -> float:
        return self.burden + self.price

    @property
    def infections(self) -> float:
        return float(self.tally[:, INFECTIONS].sum())

    @property
    def deaths(self) -> float:
        return float(self.tally[:, DEATHS].sum())

    @property
    def peak(self) -> float:
        return float(self.tally[:, INFECTED].max())


def check_plan_size(efforts: int, steps: int) -> None:
    if efforts * steps > limits.PLAN_VALUES:
        raise InputError(
            f"A plan of {efforts:,} efforts over {steps:,} steps is past the limit of "
            f"{limits.PLAN_VALUES:,} values. Use fewer steps, a smaller patch, or shared = true."
        )


class Problem:
    """Efforts are an array with a row per step and a column per slot.

    A fixed control is a slot whose bounds meet. No two free controls may share a name.
    """

    def __init__(
        self, snapshot: Snapshot, cancel: threading.Event | None = None, memory: int = MEMORY_BYTES
    ) -> None:
        self.snapshot = snapshot
        self._cancel = cancel
        self._course = course = Course(snapshot)
        self.steps = course.steps
        self.placements = placements = course.stepper.placements
        check_plan_size(course.stepper.slot_count, self.steps)
        scenario, state = snapshot.scenario, snapshot.state
        controls = scenario.controls
        self.lower = per_slot(placements, [c.minimum if c.free else c.effort for c in controls])
        self.upper = per_slot(placements, [c.maximum if c.free else c.effort for c in controls])
        # ∂²(price)/∂e², by which Pontryagin's update divides the gradient.
        pooled = [
            scenario.cost(p.control) * (p.targets.size if p.pooled else 1) for p in placements
        ]
        self.curvature = per_slot(placements, [value or 1.0 for value in pooled])

        self._strides = strides(self.steps, state.nbytes, memory)
        self._tapes = [
            aligned_zeros((-(-span // stride), *state.shape), state.dtype)
            for span, stride in zip([self.steps, *self._strides], self._strides, strict=False)
        ]
        self._state = aligned_zeros(state.shape, state.dtype)
        self._taped: Floats | None = None
        self._first_row = course.stepper.measure(state)
        self._spare_tally = np.zeros((self.steps + 1, TALLY_WIDTH))

    def constant(self, fraction: float) -> Floats:
        """Every effort at the same fraction of the way between its bounds."""
        return np.tile(self.lower + fraction * (self.upper - self.lower), (self.steps, 1))

    def following(self, plan: Plan | None) -> Floats:
        """The efforts that a plan would put in force, within bounds."""
        efforts = np.empty((self.steps, self.lower.size))
        Timetable(self.placements, plan).fill(self.snapshot.step, efforts)
        return efforts.clip(self.lower, self.upper, out=efforts)

    def plan(self, efforts: Floats) -> Plan:
        schedules = {
            each.control.name: Schedule(each.targets, efforts[:, each.slots])
            for each in self.placements
            if each.control.free
        }
        return Plan(self.snapshot.step, self.snapshot.step + self.steps, schedules)

    def evaluate(self, efforts: Floats) -> Outcome:
        """Run forward, keeping what `gradient` needs."""
        tally = np.empty((self.steps + 1, TALLY_WIDTH))
        tally[0] = self._first_row
        self._state[:] = self.snapshot.state
        self._forward(0, 0, efforts, tally[1:])
        self._taped = efforts
        return Outcome(tally)

    def gradient(self, efforts: Floats) -> Floats:
        """∂J/∂efforts."""
        if efforts is not self._taped:
            self.evaluate(efforts)
        gradient = np.empty_like(efforts)
        self._course.begin_backward()
        self._backward(0, 0, efforts, gradient)
        return gradient

    def applied(self, efforts: Floats) -> Floats:
        """The same efforts, zeroed wherever a threshold held them back. J is unchanged."""
        gated = [each for each in self.placements if each.control.threshold and each.control.free]
        if not gated:
            return efforts
        efforts = efforts.copy()
        self._state[:] = self.snapshot.state
        for step in range(self.steps):
            check(self._cancel)
            for each in gated:
                acting = self._state[INFECTED, each.targets] >= each.control.threshold
                efforts[step, each.slots] *= acting.any() if each.pooled else acting
            self._course.forward(self._state, step, efforts[step : step + 1], self._spare_tally)
        return efforts

    def _forward(self, level: int, first: int, efforts: Floats, tally: Floats) -> None:
        stride, tape = self._strides[level], self._tapes[level]
        if stride == 1:
            check(self._cancel)
            self._course.forward(self._state, first, efforts, tally, tape)
            return
        chunk = steps_per_look(self._course.stepper.scenario)
        for index, start in enumerate(range(0, len(efforts), stride)):
            tape[index] = self._state
            for step in range(start, min(start + stride, len(efforts)), chunk):
                check(self._cancel)
                rows = slice(step, min(step + chunk, start + stride))
                self._course.forward(self._state, first + step, efforts[rows], tally[rows])

    def _backward(self, level: int, first: int, efforts: Floats, gradient: Floats) -> None:
        stride, tape = self._strides[level], self._tapes[level]
        if stride == 1:
            check(self._cancel)
            self._course.backward(first, tape, efforts, gradient)
            return
        for index in reversed(range(-(-len(efforts) // stride))):
            rows = slice(index * stride, (index + 1) * stride)
            self._state[:] = tape[index]
            self._forward(level + 1, first + rows.start, efforts[rows], self._spare_tally)
            self._backward(level + 1, first + rows.start, efforts[rows], gradient[rows])
