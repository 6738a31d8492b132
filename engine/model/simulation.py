"""A running epidemic: its state, its clock, its totals so far and the plan in force."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import (
    BURDEN,
    INFECTED,
    INFECTIONS,
    PEOPLE,
    PRICE,
    TALLY_WIDTH,
    Floats,
    aligned_zeros,
    staggered,
)
from .controls import Plan
from .edits import Edit, Entry, Follow
from .scenario import Scenario
from .stepper import Stepper
from .timetable import Timetable
from .wiring import Placement, place

EFFORT_BUFFER = 65_536  # values; sets how many steps go to the kernel at once


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A moment that no later step or edit can disturb, with the edits that are still to come."""

    scenario: Scenario
    state: Floats
    step: int
    horizon: int
    plan: Plan | None = None
    entries: tuple[Entry, ...] = ()


@dataclass(frozen=True, eq=False)
class Timeline:
    """A whole run: a scenario, the edits made to it in order of step, and its last step."""

    scenario: Scenario
    entries: tuple[Entry, ...]
    horizon: int

    @classmethod
    def of(cls, scenario: Scenario) -> "Timeline":
        return cls(scenario, (), scenario.steps)

    def beginning(self) -> Snapshot:
        state = self.scenario.start
        if self.scenario.stochastic:
            state = state.copy()
            state[PEOPLE] = np.rint(state[PEOPLE])
        return Snapshot(self.scenario, state, 0, self.horizon, None, self.entries)

    def final_scenario(self) -> Scenario:
        scenario = self.scenario
        for entry in self.entries:
            scenario = entry.edit.revise(scenario)
        return scenario


class Simulation:
    def __init__(self, source: Scenario | Timeline | Snapshot, threads: int | None = None) -> None:
        source = Timeline.of(source) if isinstance(source, Scenario) else source
        snapshot = source.beginning() if isinstance(source, Timeline) else source
        rows, count = snapshot.state.shape
        self._padded = aligned_zeros((rows, staggered(count)), snapshot.state.dtype)
        self.state = self._padded[:, :count]
        self._threads = threads
        self._stepper = Stepper(snapshot.scenario, threads)
        self._placed, self._placements = snapshot.scenario, self._stepper.placements
        self._timetable: Timetable | None = None
        self._tally = np.zeros((max(snapshot.horizon, snapshot.step) + 1, TALLY_WIDTH))
        self.restore(snapshot, self._stepper.measure(snapshot.state))

    def restore(self, snapshot: Snapshot, tally_row: Floats) -> None:
        """Go to another moment of the same run. The tally's other rows are kept."""
        self.scenario, self.step, self.horizon = snapshot.scenario, snapshot.step, snapshot.horizon
        self.plan, self._timetable = snapshot.plan, None
        self.state[:] = snapshot.state
        self._disturb()
        self._tally[self.step] = tally_row
        self.expect(snapshot.entries)

    def _disturb(self) -> None:
        self._stepper.disturb()
        self.epoch = object()  # with the step, it identifies the state

    def expect(self, entries: tuple[Entry, ...]) -> None:
        """Set the edits that are still to come, and apply those that are due."""
        self._entries, self._applied = entries, 0
        self._apply_due()

    def snapshot(self, copy: Callable[[Floats], Floats] = np.copy) -> Snapshot:
        coming = self._entries[self._applied :]
        return Snapshot(self.scenario, copy(self.state), self.step, self.horizon, self.plan, coming)

    @property
    def edits_to_come(self) -> int:
        return len(self._entries) - self._applied

    @property
    def tally(self) -> Floats:
        """A row for the start and one for each step since."""
        return self.tally_until(self.step)

    def tally_until(self, step: int) -> Floats:
        return self._tally[: step + 1]

    @property
    def objective(self) -> float:
        """J from the start to now."""
        return float(self.tally[:, BURDEN].sum() + self.tally[:, PRICE].sum())

    def _prepared(self) -> Timetable:
        """Edits only mark this stale, so that many in one frame cost one rebuild."""
        if self._placed is not self.scenario:
            known = self._placements if self._placed.links is self.scenario.links else ()
            self._placements = place(self.scenario, known)
            self._placed, self._timetable = self.scenario, None
        if self._timetable is None:
            self._timetable = Timetable(self._placements, self.plan)
            slots = self._placements[-1].slots.stop if self._placements else 0
            self._efforts = np.empty((min(max(EFFORT_BUFFER // max(slots, 1), 1), 1024), slots))
        return self._timetable

    def _apply(self, edit: Edit) -> bool:
        """Whether anybody moved."""
        self.scenario = edit.revise(self.scenario)
        if isinstance(edit, Follow):
            self.plan, self._timetable = edit.plan, None
        infections = edit.move(self.scenario, self.state)
        self._tally[self.step, INFECTIONS] += infections or 0.0
        return infections is not None

    def _apply_due(self) -> None:
        moved = False
        while self.edits_to_come and self._entries[self._applied].step <= self.step:
            moved |= self._apply(self._entries[self._applied].edit)
            self._applied += 1
        if moved:
            self._disturb()
            self._tally[self.step, :INFECTIONS] = self._stepper.measure(self.state)[:INFECTIONS]

    def advance(self, steps: int = 1) -> None:
        stop = self.step + steps
        if stop >= len(self._tally):
            self._tally = np.resize(self._tally, (2 * stop, TALLY_WIDTH))
        while self.step < stop:
            pause = min(self._entries[self._applied].step, stop) if self.edits_to_come else stop
            efforts = self._prepared().fill(self.step, self._efforts[: pause - self.step])
            if self._stepper.scenario is not self.scenario:
                self._stepper = Stepper(
                    self.scenario, self._threads, self._stepper, self._placements
                )
            self._stepper.advance(self._padded, self.step, efforts, self._tally[self.step + 1 :])
            self.step += len(efforts)
            self._apply_due()

    def efforts_in_force(self) -> list[tuple[Placement, Floats]]:
        """Each control, with the effort on each of its targets in the coming or last step."""
        step = self.step - (0 < self.step == self.horizon)
        row = self._prepared().fill(step, self._efforts[:1])[0].copy()
        result = []
        for placement in self._placements:
            efforts, threshold = placement.spread(row), placement.control.threshold
            if threshold:
                efforts = efforts * (self.state[INFECTED, placement.targets] >= threshold)
            result.append((placement, efforts))
        return result
