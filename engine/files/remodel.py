"""Changes a scenario's model choices, checked by the same rules as a file."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ..model.arrays import EXPOSED, INFECTED, PEOPLE, SUSCEPTIBLE_ZONES
from ..model.controls import Kind
from ..model.scenario import Scenario
from ..model.space import Grid
from .epidemic import (
    DISEASE_KEYS,
    RATE_KEYS,
    ZONE_KEYS,
    check_sums,
    disease_table,
    read_disease,
    read_zones,
)
from .measures import OBJECTIVE_KEYS, read_objective
from .places import Places
from .scenarios import heading_table, read_heading, read_scenario, top_section
from .spaces import GRID_KEYS, read_topology

SOURCE = Path("Model")  # stands for the file in messages


def choices(scenario: Scenario) -> dict[str, object]:
    """The choices as the tables of a scenario file."""
    document: dict[str, object] = {
        **heading_table(scenario),
        "precision": "single" if scenario.start.dtype == np.float32 else "double",
        "disease": disease_table(scenario.disease),
        "objective": {
            "infected": scenario.objective.infected,
            "recovered": scenario.objective.recovered,
            "infected_zones": scenario.objective.infected_zones,
            "effort_cost": "published" if scenario.objective.published_cost else "effort",
        },
    }
    if scenario.zones:
        document["zones"] = asdict(scenario.zones)
    if isinstance(grid := scenario.space, Grid):
        document["grid"] = {
            "rows": grid.rows,
            "cols": grid.cols,
            "population": scenario.typical_population,
            "neighbourhood": "moore" if grid.diagonal else "von-neumann",
            "edges": "wrap" if grid.wrap else "closed",
        }
    return document


def blank(document: dict[str, object]) -> Scenario:
    return read_scenario(top_section(SOURCE, document))


def remodel(scenario: Scenario, document: dict[str, object]) -> Scenario:
    """The same cells, people and sources under other choices."""
    top = top_section(SOURCE, document)
    section = top.table("disease", DISEASE_KEYS)
    disease = read_disease(section)
    zones = read_zones(top.table("zones", ZONE_KEYS)) if "zones" in top else None
    incubating = disease.incubation > 0 or "incubation" in scenario.local_rates
    precision = (
        np.float32 if top.choice("precision", ("double", "single")) == "single" else np.float64
    )
    people = scenario.start[PEOPLE]
    start = np.zeros((7 if zones else 4 if incubating else 3, people.shape[1]), precision)
    start[: min(len(people), 3 + incubating)] = people[: 3 + incubating]
    if len(people) > EXPOSED and not incubating:
        start[INFECTED] += people[EXPOSED]
    if zones:
        start[SUSCEPTIBLE_ZONES:] = zones.start(people.sum(axis=0) > 0)
    space = scenario.space
    if isinstance(space, Grid):
        space = read_topology(top.table("grid", GRID_KEYS), space.rows, space.cols)
    scoring = read_objective(top.table("objective", OBJECTIVE_KEYS), Places(space))
    revised = replace(
        scenario,
        space=space,
        start=start,
        population=start[PEOPLE].sum(axis=0),
        disease=disease,
        zones=zones,
        controls=tuple(
            each for each in scenario.controls if zones or each.kind is not Kind.ZONE_BLOCK
        ),
        objective=replace(scoring, cells=scenario.objective.cells),
        **read_heading(top),
    )
    check_sums(section, {key: revised.rate(key) for key in RATE_KEYS})
    return revised
