"""No control, the user's plan and the solver's, on one objective, horizon and set of bounds.

Whatever the user painted, at any time, becomes one free control a kind that stands from step 0.
The three runs share those controls and every edit that is part of the epidemic, and differ only
in their plans.
"""

import itertools
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..model.arrays import Indices, contains, union
from ..model.controls import Control, Plan, Schedule
from ..model.edits import Entry, Follow, SetPatches, SetPrice
from ..model.errors import InputError
from ..model.outlook import finish
from ..model.scenario import Scenario
from ..model.simulation import Simulation, Timeline
from ..model.timetable import Timetable
from ..model.wiring import Placement, place
from .checkpoints import check_solvable
from .patches import objective_with_patches, price_patches
from .problem import Outcome, Problem, check_plan_size
from .solver import Solution, persistence_for, solve_problem
from .sweep import FRESH_STARTS, Persistence

NAMES = ("No control", "My plan", "Solver's plan")
PER_PRICE = Persistence(sweep_limit=15, glance=2, reclosings=0, backtracks=3, least_gain=3e-3)
PRICE_FACTORS = (0.3, 0.1, 0.03, 0.01, 2, 4, 10, 30)  # outwards from the price in force


@dataclass(frozen=True, eq=False)
class Contender:
    plan: Plan
    price: float
    outcome: Outcome
    effort: float  # the mean over free targets and steps


def _spans(timeline: Timeline) -> Iterator[tuple[int, int, tuple[Placement, ...], Plan | None]]:
    """Each run of steps with the controls, and any plan of the user's choosing, then in force."""
    scenario, plan, first = timeline.scenario, None, 0
    placements = place(scenario)
    own = (e for e in timeline.entries if e.gesture or not isinstance(e.edit, Follow))
    for step, entries in itertools.groupby(own, lambda entry: min(entry.step, timeline.horizon)):
        if step > first:
            yield first, step, placements, plan
        links = scenario.links
        for entry in entries:
            scenario = entry.edit.revise(scenario)
            plan = entry.edit.plan if isinstance(entry.edit, Follow) else plan
        first, placements = step, place(scenario, placements if scenario.links is links else ())
    yield first, timeline.horizon, placements, plan


def _standing_controls(timeline: Timeline) -> dict[str, Control]:
    """By name, each control with every target that it ever had."""
    controls: dict[str, Control] = {}
    for *_, placements, _ in _spans(timeline):
        for each in placements:
            control, cells, targets = each.control, each.control.cells, each.targets
            known = controls.get(control.name)
            if known is not None and known.targets is not None and known.targets is not targets:
                cells, targets = union(known.cells, cells), union(known.targets, targets)
            if control.painted:
                control = replace(control, free=True)
            controls[control.name] = replace(control, cells=cells, targets=targets)
    return controls


def _own_plan(timeline: Timeline, controls: dict[str, Control]) -> Plan:
    """The efforts that the user put in force, step by step."""
    targets: dict[str, Indices] = {
        name: each.targets
        for name, each in controls.items()
        if each.free and each.targets is not None
    }
    widths = {name: 1 if controls[name].shared else keys.size for name, keys in targets.items()}
    check_plan_size(sum(widths.values()), timeline.horizon)
    efforts = {
        name: np.full((timeline.horizon, widths[name]), controls[name].minimum) for name in targets
    }
    for first, stop, placements, plan in _spans(timeline):
        slots = placements[-1].slots.stop if placements else 0
        rows = Timetable(placements, plan).fill(first, np.empty((stop - first, slots)))
        for each in placements:
            name = each.control.name
            if name in efforts:
                columns = (
                    slice(None) if each.control.shared else contains(each.targets, targets[name])
                )
                efforts[name][first:stop, columns] = rows[:, each.slots]
    return Plan(
        0, timeline.horizon, {name: Schedule(targets[name], efforts[name]) for name in targets}
    )


class Comparison:
    def __init__(self, timeline: Timeline, cancel: threading.Event | None = None) -> None:
        controls = _standing_controls(timeline)
        if not any(control.free for control in controls.values()) or not timeline.horizon:
            raise InputError(
                "There is nothing to compare yet. Paint a patch with Quarantine, Protect, "
                "Vaccinate or Distance, or give the scenario a [[control]] with a cost."
            )
        self._cancel = cancel
        self._own = _own_plan(timeline, controls)
        self._source, final = timeline, timeline.final_scenario()
        standing = replace(timeline.scenario, controls=tuple(controls.values()), price=final.price)
        standing = replace(
            standing, objective=objective_with_patches(standing), painted_costs=final.painted_costs
        )
        world = tuple(entry for entry in timeline.entries if not entry.edit.is_policy)
        self._world = Timeline(standing, world, timeline.horizon)
        beginning = Simulation(self._world, threads=1).snapshot()
        check_solvable(beginning)
        costs = price_patches(beginning, cancel).scenario.painted_costs
        self.scenario: Scenario = replace(standing, painted_costs=costs)
        idle = {
            name: Schedule(each.targets, np.full((timeline.horizon, 1), controls[name].minimum))
            for name, each in self._own.schedules.items()
        }
        self.nothing = self._score(Plan(0, timeline.horizon, idle), final.price)
        self.mine = self._score(self._own, final.price)

    def timeline(self, plan: Plan, price: float) -> Timeline:
        """The run of one contender."""
        entries = (Entry(0, Follow(plan)), *self._world.entries)
        return Timeline(replace(self.scenario, price=price), entries, self._world.horizon)

    def adopted(self, contender: Contender, gesture: int) -> Timeline:
        """The user's own run, with their painting replaced by a contender's plan."""
        edits = (
            SetPatches(tuple(each for each in self.scenario.controls if each.painted)),
            SetPrice(contender.price),
            Follow(contender.plan, self.scenario.painted_costs),
        )
        entries = (*(Entry(0, edit, gesture) for edit in edits), *self._world.entries)
        return replace(self._source, entries=entries)

    def _score(self, plan: Plan, price: float, outcome: Outcome | None = None) -> Contender:
        if outcome is None or self.scenario.stochastic:
            outcome = Outcome(finish(self.timeline(plan, price), self._cancel).tally)
        return Contender(plan, price, outcome, plan.mean_effort)

    def _problem(self, price: float) -> Problem:
        world = replace(self._world, scenario=replace(self.scenario, price=price))
        return Problem(Simulation(world, threads=1).snapshot(), self._cancel)

    def solve(
        self, report: Callable[[Solution], None] | None = None, watched: bool = False
    ) -> Solution:
        """The user's plan is the first start, so without chance the solver's is no worse."""
        problem = self._problem(self.scenario.price)
        return solve_problem(
            problem, [self._own, *FRESH_STARTS], report, persistence_for(problem, watched)
        )

    def contender(self, solution: Solution) -> Contender:
        return self._score(solution.plan, self.scenario.price, solution.outcome)

    def other_prices(self, best: Contender) -> Iterator[Contender]:
        """A good plan at each of a range of prices, each started from its neighbour's."""
        previous = best
        for factor in PRICE_FACTORS:
            price = best.price * factor
            neighbour = previous if (previous.price - best.price) * (factor - 1) > 0 else best
            starts = (neighbour.plan, 1.0 if factor < 1 else 0.0)
            found = solve_problem(self._problem(price), starts, persistence=PER_PRICE)
            previous = self._score(found.plan, price, found.outcome)
            yield previous
