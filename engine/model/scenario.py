"""A complete description of an epidemic. Scenarios never change; an edit makes a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from . import limits
from .arrays import Floats, Indices, contains, distinct
from .controls import Control, Kind, Objective
from .disease import Disease, Zones
from .space import Link, Space, link_ends

REPLACE = -1.0  # in local births: as many as die naturally
BRUSHES = (
    "infect",
    "quarantine",
    "protect",
    "vaccinate",
    "distance",
    "wall",
    "link",
    "erase",
    "probe",
)
VIEWS = ("combined", "susceptible", "exposed", "infected", "recovered", "zones", "effort")


@dataclass(frozen=True)
class Label:
    text: str
    cell: int


@dataclass(frozen=True)
class Display:
    """How a scenario first appears. None of it changes a result."""

    view: str = "combined"
    log_scale: bool = False
    speed: float | None = None  # steps a second
    peak: float | None = None  # the infected share at the top of the colour scale
    start: int = 0  # steps already run when the window opens
    solve: bool = False
    labels: tuple[Label, ...] = ()


@dataclass(frozen=True, eq=False)
class Scenario:
    space: Space
    start: Floats  # the state at step 0; its type sets the precision
    population: Floats  # people per cell at step 0; zero marks a wall
    disease: Disease
    steps: int
    local_rates: Mapping[str, Floats] = field(default_factory=dict)  # NaN: the disease's own
    zones: Zones | None = None
    links: tuple[Link, ...] = ()
    controls: tuple[Control, ...] = ()
    objective: Objective = field(default_factory=Objective)
    price: float = 1.0  # multiplies every cost
    painted_costs: Mapping[Kind, float] = field(default_factory=dict)
    stochastic: bool = False
    seed: int = 0
    title: str = ""
    description: str = ""
    credit: str = ""
    step_length: float = 1.0
    time_unit: str = "day"
    display: Display = field(default_factory=Display)
    observed: tuple[tuple[float, float], ...] = ()  # (time, cases)

    @cached_property
    def typical_population(self) -> float:
        """The median over inhabited cells, from an even sample on a large grid."""
        sample = self.population[:: 101 if self.population.size > 100_000 else 1]
        inhabited = sample[sample > 0] if sample.any() else self.population[self.population > 0]
        return float(np.median(inhabited)) if inhabited.size else 0.0

    @property
    def steps_per_second(self) -> float:
        """At normal speed. Unless the scenario says, a run lasts 20 seconds."""
        return self.display.speed or max(self.steps / 20, 2.0)

    @property
    def reproduction_per_transmission(self) -> float:
        return self.disease.reproduction_per_transmission(
            self.space.typical_neighbours, self.typical_population
        )

    @property
    def reproduction_number(self) -> float:
        """R₀ of a typical inner cell."""
        transmission = self.disease.transmission
        return transmission * self.reproduction_per_transmission if transmission else 0.0

    def with_reproduction_number(self, number: float) -> Disease:
        per_transmission = max(self.reproduction_per_transmission, 1e-300)
        return replace(
            self.disease, transmission=min(number / per_transmission, limits.TRANSMISSION)
        )

    def with_infectious_period(self, time: float) -> Disease:
        room = 1 - np.max(self.rate("disease_death") + self.rate("natural_death"))
        return replace(self.disease, recovery=min(self.step_length / time, max(float(room), 0.0)))

    def with_immune_period(self, time: float) -> Disease:
        room = 1 - np.max(self.rate("natural_death"))
        return replace(self.disease, waning=min(self.step_length / time, float(room)))

    @property
    def pair_count(self) -> int:
        """Linked pairs of cells; a further link between neighbours is not a new pair."""
        count = self.space.cell_count
        ends, others, _ = link_ends(self.links)
        cells, neighbours = self.space.neighbours(distinct(ends))
        further = np.setdiff1d(ends * count + others, cells * count + neighbours)
        return self.space.pair_count + further.size // 2

    def rate(self, name: str) -> float | Floats:
        """One of the disease's rates: a number, or a value per cell where sources override it."""
        value = getattr(self.disease, name)
        general = REPLACE if value == "replace" else float(value)
        local = self.local_rates.get(name)
        return general if local is None else np.where(np.isnan(local), general, local)

    def cost(self, control: Control) -> float:
        cost = self.painted_costs.get(control.kind, 0.0) if control.painted else control.cost
        return cost * self.price

    def targets(self, control: Control) -> Indices:
        """The sorted keys of the links or cells that a control acts on."""
        if control.targets is not None:
            return control.targets
        if not control.kind.on_links:
            return control.cells
        inner, outer = self.space.neighbours(self.space.rim(control.cells))
        ends, others, _ = link_ends(self.links)
        within = contains(control.cells, ends)
        inner, outer = np.append(inner, ends[within]), np.append(outer, others[within])
        count = self.space.cell_count
        inside = np.zeros(count, np.bool_)
        inside[control.cells] = True
        crossing = np.flatnonzero(~inside[outer])
        inner, outer = inner[crossing], outer[crossing]
        keys = []
        if control.kind is not Kind.QUARANTINE:
            keys.append(inner * count + outer)
        if control.kind is not Kind.TRAVEL_BLOCK:
            keys.append(outer * count + inner)
        return distinct(np.concatenate(keys))
