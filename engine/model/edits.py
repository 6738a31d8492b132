"""Everything a user can do to a running epidemic, as small values.

An edit stamped with its step is an Entry. Undo, rewind, saving and replay all work on entries.
An edit acts after its step has been scored in J.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import ClassVar

import numpy as np

from .arrays import EXPOSED, INFECTED, PEOPLE, SUSCEPTIBLE, Floats, Indices, contains, union
from .controls import Control, Kind, Plan
from .disease import Disease
from .scenario import Scenario
from .space import Link


class Edit:
    is_policy: ClassVar[bool] = False  # a response to the epidemic, rather than a part of it

    def revise(self, scenario: Scenario) -> Scenario:
        return scenario

    def move(self, scenario: Scenario, state: Floats) -> float | None:
        """Change the state. Gives the number of people infected, or None if nobody moves."""
        return None

    def pull_back(self, costate: Floats) -> None:
        """The transpose of `move`, for the adjoint."""


@dataclass(frozen=True, eq=False)
class Entry:
    step: int
    edit: Edit
    gesture: int = 0  # the stroke or drag that made it; 0 for the solver's own


@dataclass(frozen=True, eq=False)
class Infect(Edit):
    cells: Indices
    share: float  # of each cell's susceptibles; under chance, rounded up

    def move(self, scenario: Scenario, state: Floats) -> float:
        moved = state[SUSCEPTIBLE, self.cells] * self.share
        moved = np.ceil(moved) if scenario.stochastic else moved
        state[SUSCEPTIBLE, self.cells] -= moved
        state[INFECTED, self.cells] += moved
        return float(moved.sum(dtype=np.float64))

    def pull_back(self, costate: Floats) -> None:
        gain = costate[INFECTED, self.cells] - costate[SUSCEPTIBLE, self.cells]
        costate[SUSCEPTIBLE, self.cells] += self.share * gain


@dataclass(frozen=True, eq=False)
class Cure(Edit):
    """Makes the exposed and infected susceptible again."""

    cells: Indices

    def move(self, scenario: Scenario, state: Floats) -> float:
        for row in (INFECTED, EXPOSED) if len(state) > EXPOSED else (INFECTED,):
            state[SUSCEPTIBLE, self.cells] += state[row, self.cells]
            state[row, self.cells] = 0
        return 0.0

    def pull_back(self, costate: Floats) -> None:
        for row in (INFECTED, EXPOSED):
            costate[row, self.cells] = costate[SUSCEPTIBLE, self.cells]


@dataclass(frozen=True, eq=False)
class Wall(Edit):
    """Empties cells or, undone, refills them with their first population, all susceptible."""

    cells: Indices
    built: bool = True

    def _people(self, scenario: Scenario) -> Floats:
        people: Floats = scenario.start[PEOPLE, self.cells].sum(axis=0) * (not self.built)
        return people

    def revise(self, scenario: Scenario) -> Scenario:
        population = scenario.population.copy()
        population[self.cells] = self._people(scenario)
        return replace(scenario, population=population)

    def move(self, scenario: Scenario, state: Floats) -> float:
        people = self._people(scenario)
        state[:, self.cells] = scenario.start[:, self.cells] * (not self.built)
        state[PEOPLE, self.cells] = 0
        state[SUSCEPTIBLE, self.cells] = np.rint(people) if scenario.stochastic else people
        return 0.0

    def pull_back(self, costate: Floats) -> None:
        costate[:, self.cells] = 0


@dataclass(frozen=True, eq=False)
class Connect(Edit):
    link: Link

    def revise(self, scenario: Scenario) -> Scenario:
        return replace(scenario, links=(*scenario.links, self.link))


@dataclass(frozen=True, eq=False)
class Disconnect(Edit):
    """Removes the further links that end in these cells."""

    cells: Indices

    def revise(self, scenario: Scenario) -> Scenario:
        links = tuple(
            link
            for link in scenario.links
            if not contains(self.cells, np.array([link.first, link.second])).any()
        )
        return replace(scenario, links=links)


@dataclass(frozen=True, eq=False)
class SetDisease(Edit):
    disease: Disease

    def revise(self, scenario: Scenario) -> Scenario:
        return replace(scenario, disease=self.disease)


@dataclass(frozen=True, eq=False)
class Cover(Edit):
    """Paints a patch. It swallows any painted patch of its kind that it touches."""

    is_policy = True
    kind: Kind
    cells: Indices
    effort: float

    def revise(self, scenario: Scenario) -> Scenario:
        space = scenario.space
        reach = np.append(self.cells, space.neighbours(space.rim(self.cells))[1])
        touched = [
            control
            for control in scenario.controls
            if control.name == self.kind and contains(control.cells, reach).any()
        ]
        patch = Control(
            self.kind.value,
            self.kind,
            reduce(union, (control.cells for control in touched), self.cells),
            self.effort,
            free=any(control.free for control in touched),
        )
        others = (control for control in scenario.controls if control not in touched)
        return replace(scenario, controls=(*others, patch))


@dataclass(frozen=True, eq=False)
class Uncover(Edit):
    """Takes cells out of every painted patch."""

    is_policy = True
    cells: Indices

    def revise(self, scenario: Scenario) -> Scenario:
        controls = []
        for control in scenario.controls:
            erased = contains(self.cells, control.cells) & control.painted
            if not erased.any():
                controls.append(control)
            elif not erased.all():
                controls.append(replace(control, cells=control.cells[~erased], targets=None))
        return replace(scenario, controls=tuple(controls))


@dataclass(frozen=True, eq=False)
class SetPatches(Edit):
    """Replaces every painted patch."""

    is_policy = True
    patches: tuple[Control, ...]

    def revise(self, scenario: Scenario) -> Scenario:
        kept = (control for control in scenario.controls if not control.painted)
        return replace(scenario, controls=(*kept, *self.patches))


@dataclass(frozen=True, eq=False)
class HandOver(Edit):
    """Frees the painted patches for the solver, or fixes them again at their painted efforts."""

    is_policy = True
    free: bool = True

    def revise(self, scenario: Scenario) -> Scenario:
        changing = [each for each in scenario.controls if each.painted and each.free != self.free]
        kinds = {control.kind for control in changing}
        return replace(
            scenario,
            controls=tuple(
                replace(each, free=self.free) if each in changing else each
                for each in scenario.controls
            ),
            # A kind with a new patch is priced afresh.
            painted_costs={k: cost for k, cost in scenario.painted_costs.items() if k not in kinds},
        )


@dataclass(frozen=True, eq=False)
class SetPrice(Edit):
    is_policy = True
    price: float

    def revise(self, scenario: Scenario) -> Scenario:
        return replace(scenario, price=self.price)


@dataclass(frozen=True, eq=False)
class Follow(Edit):
    """Puts a plan in force, with the costs of painted effort that it was made for."""

    is_policy = True
    plan: Plan | None
    costs: Mapping[Kind, float] = field(default_factory=dict)

    def revise(self, scenario: Scenario) -> Scenario:
        costs = {**scenario.painted_costs, **self.costs}
        return (
            scenario if costs == scenario.painted_costs else replace(scenario, painted_costs=costs)
        )
