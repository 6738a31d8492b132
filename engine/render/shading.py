"""Which quantity the map shows, and on what colour scale."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..model.arrays import (
    EXPOSED,
    INFECTED,
    INFECTED_ZONES,
    RECOVERED,
    SUSCEPTIBLE,
    SUSCEPTIBLE_ZONES,
    Floats,
)
from ..model.scenario import VIEWS, Scenario
from ..model.simulation import Simulation
from ..model.space import Grid
from .kernels.pixels import LAND_LEVELS, Palette, Words, word
from .theme import Theme, mix

DECADES = 6  # spanned by a log scale, on maps and charts alike
ROWS = {
    "combined": INFECTED,
    "susceptible": SUSCEPTIBLE,
    "exposed": EXPOSED,
    "infected": INFECTED,
    "recovered": RECOVERED,
    "zones": INFECTED_ZONES,
}


def views_of(scenario: Scenario) -> list[str]:
    exposed = scenario.disease.incubation > 0 or "incubation" in scenario.local_rates
    absent = {"exposed": not exposed, "zones": scenario.zones is None}
    return [view for view in VIEWS if not absent.get(view)]


def expected_peak(scenario: Scenario) -> float:
    """The infected share at the peak of a well-mixed SIR epidemic, 1 − (1 + ln R₀)/R₀, rounded up.

    Unlike a running maximum, it keeps one colour meaning one thing through a recording.
    """
    number = scenario.reproduction_number
    if not math.isfinite(number) or (scenario.stochastic and scenario.typical_population < 5):
        return 1.0
    peak = 1 - (1 + math.log(number)) / number if number > 1 else 0.0
    disease = scenario.disease
    if disease.incubation:  # those who are ill are split between E and I
        peak *= disease.incubation / (disease.incubation + disease.recovery + disease.disease_death)
    return min(max(math.ceil(peak * 20), 2) / 20, 1.0)


@lru_cache(32)
def ramp(theme: Theme, view: str) -> Words:
    stops = np.array(theme.ramps[view], np.float64)
    levels = np.linspace(0, 1, 256)
    red, green, blue = (np.interp(levels, np.linspace(0, 1, len(stops)), part) for part in stops.T)
    alpha = 255 * (np.minimum(levels / 0.36, 1) ** 0.75 if view == "combined" else np.ones(256))
    channels = np.rint([alpha, red, green, blue]).astype(np.uint32)
    words: Words = channels[0] << 24 | channels[1] << 16 | channels[2] << 8 | channels[3]
    return words


@lru_cache(4)
def _land(theme: Theme) -> Words:
    levels = np.linspace(0, 1, LAND_LEVELS).tolist()
    ends = [(mix(*theme.susceptible_land, d), mix(*theme.recovered_land, d)) for d in levels]
    land = [word(mix(*pair, immune)) for immune in levels for pair in ends]
    return np.array([*land, word(theme.wall)], np.uint32)


def _effort_per_cell(simulation: Simulation) -> Floats:
    """Combined over controls; a cell at a border takes the mean of its controlled links."""
    total = simulation.state.shape[1]
    passing = np.ones(total, simulation.state.dtype)
    for placement, efforts in simulation.efforts_in_force():
        if placement.control.kind.on_links:
            cells, inverse = np.unique(np.divmod(placement.targets, total), return_inverse=True)
            sums = np.bincount(inverse.ravel(), np.tile(efforts, 2), cells.size)
            passing[cells] *= 1 - sums / np.bincount(inverse.ravel(), minlength=cells.size)
        else:
            passing[placement.targets] *= 1 - efforts
    return 1 - passing


@dataclass(frozen=True)
class Shading:
    view: str = "combined"
    log_scale: bool = False

    @classmethod
    def of(cls, scenario: Scenario) -> "Shading":
        return cls(scenario.display.view, scenario.display.log_scale).valid_for(scenario)

    def valid_for(self, scenario: Scenario) -> "Shading":
        return self if self.view in views_of(scenario) else Shading(log_scale=self.log_scale)

    def top(self, scenario: Scenario) -> float:
        peaked = self.view in ("combined", "infected", "exposed") and not self.log_scale
        return scenario.display.peak or expected_peak(scenario) if peaked else 1.0

    def palette(self, theme: Theme, scenario: Scenario, top: float | None = None) -> Palette:
        typical = scenario.typical_population if isinstance(scenario.space, Grid) else 0
        decades = DECADES * self.log_scale
        top = top or self.top(scenario)
        return Palette(
            ramp(theme, self.view),
            self.view == "combined",
            _land(theme),
            top,
            float(decades),
            float(typical),
        )

    def quantity(self, simulation: Simulation) -> tuple[Floats, Floats]:
        """Per cell, the amount shown and the whole that it is a share of."""
        state = simulation.state
        if self.view == "effort":
            return _effort_per_cell(simulation), np.ones_like(state[0])
        if self.view == "zones":
            return state[INFECTED_ZONES], state[SUSCEPTIBLE_ZONES:].sum(axis=0)
        return state[ROWS[self.view]], simulation.scenario.population
