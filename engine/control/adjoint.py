"""The exact discrete adjoint of the step, over all cells.

The costate λ_t = ∂J/∂x_t has the shape of a state. It is always in double precision: behind a
closed border it grows as fast as an outbreak would. The cutoff is treated as absent, so the
gradient warns of a leak that is still below it.
"""

from typing import NamedTuple

from ..model.arrays import (
    EXPOSED,
    INFECTED,
    INFECTED_ZONES,
    RECOVERED,
    RECOVERED_ZONES,
    SUSCEPTIBLE,
    SUSCEPTIBLE_ZONES,
    Floats,
)
from ..model.kernels.compiler import ONE, inlined, inner, kernel
from ..model.kernels.force import copy, divide_by_population, fill, scale_targets, spread
from ..model.kernels.layout import (
    COUPLING,
    COVERAGE,
    DISTANCED,
    FORCE,
    INCUBATION,
    NATURAL_DEATH,
    NOBODY,
    VACCINATED,
    ZONE_BLOCKED,
    ZONE_RECOVERY,
    ZONE_TRANSMISSION,
    ZONE_WANING,
    Machine,
    Scoring,
    Wiring,
)
from ..model.kernels.local import rates_at
from ..model.kernels.step import open_step, tile_force

CEILING = 1e150  # keeps λ finite on any horizon; an effort is at its bound long before


class Adjoint(NamedTuple):
    costate: Floats  # at least four rows
    pull: Floats  # ∂J/∂force per cell, with a spare row of cells before and after
    sensitivity: Floats  # ∂J/∂passing per target
    per_person: Floats  # one tile: 1/N under frequency incidence, else 1
    gathered: Floats  # one tile


@inner
def bounded(value: float) -> float:
    value = value if value < CEILING else CEILING
    return value if value > -CEILING else -CEILING


@inner
def reverse_reaction(
    state: Floats,
    start: int,
    force: Floats,
    unvaccinated: Floats,
    rates: Floats,
    column: int,
    crowding: float,
    adjoint: Adjoint,
    pull: Floats,
) -> None:
    """λ_{t+1} → λ_t within each cell of a tile, but for the infection that it sends."""
    susceptible, costate = state[SUSCEPTIBLE][start:], adjoint.costate
    of_susceptible, of_exposed = costate[SUSCEPTIBLE][start:], costate[EXPOSED][start:]
    of_infected, of_recovered = costate[INFECTED][start:], costate[RECOVERED][start:]
    per_person = adjoint.per_person
    column = max(column, 0)
    for index in range(force.size):
        recovery, disease_death, death, waning, incubation, _, birth_rate = rates_at(
            rates, column + index
        )
        s, e, i, r = (
            of_susceptible[index],
            of_exposed[index],
            of_infected[index],
            of_recovered[index],
        )
        vaccination = min(1.0 - unvaccinated[index], 1.0 - death)
        room = 1.0 - death - vaccination
        risk = force[index] * per_person[index]
        of_new = (e if incubation > 0 else i) - s
        of_force = of_new * susceptible[index] * per_person[index] if risk < room else 0.0
        # Anyone in the cell adds to its births and, under frequency incidence, dilutes its force.
        of_anyone = birth_rate * s - crowding * of_force * risk
        leaving = 1.0 * recovery + disease_death + death
        pull[index] = of_force
        of_susceptible[index] = bounded(
            room * s + vaccination * r + min(risk, room) * of_new + of_anyone
        )
        of_exposed[index] = bounded((1.0 - death - incubation) * e + incubation * i + of_anyone)
        of_infected[index] = bounded((1.0 - leaving) * i + recovery * r + of_anyone)
        of_recovered[index] = bounded((1.0 - death - waning) * r + waning * s + of_anyone)


@inner
def vaccination_sensitivity(
    state: Floats,
    cell: int,
    risk: float,
    effort: float,
    rates: Floats,
    column: int,
    costate: Floats,
) -> float:
    """∂J/∂(1 − effort), from λ_{t+1}."""
    death = rates[NATURAL_DEATH, column]
    if effort > 1.0 - death:
        return 0.0
    # Where the force takes all who are left, a dose spares someone who would have been infected.
    fate = costate[SUSCEPTIBLE, cell]
    if risk >= 1.0 - death - effort and risk > 0:
        fate = costate[EXPOSED if rates[INCUBATION, column] > 0 else INFECTED, cell]
    return float((fate - costate[RECOVERED, cell]) * state[SUSCEPTIBLE, cell])


@inner
def reverse_zones(
    state: Floats, start: int, unblocked: Floats, constants: Floats, costate: Floats, blocks: Floats
) -> None:
    """λ_{t+1} → λ_t for a tile's zones, leaving ∂J/∂unblocked in `blocks`."""
    transmission = constants[ZONE_TRANSMISSION]
    recovery, waning = constants[ZONE_RECOVERY], constants[ZONE_WANING]
    for index in range(unblocked.size):
        cell = start + index
        s, i = costate[SUSCEPTIBLE_ZONES, cell], costate[INFECTED_ZONES, cell]
        r = costate[RECOVERED_ZONES, cell]
        risk = transmission * unblocked[index] * state[INFECTED, cell]
        of_risk = (i - s) * state[SUSCEPTIBLE_ZONES, cell] * transmission if risk < 1 else 0.0
        blocks[index] = of_risk * state[INFECTED, cell]
        costate[INFECTED, cell] += of_risk * unblocked[index]
        costate[SUSCEPTIBLE_ZONES, cell] = s + min(risk, 1.0) * (i - s)
        costate[INFECTED_ZONES, cell] = i + recovery * (r - i)
        costate[RECOVERED_ZONES, cell] = r + waning * (s - r)


@inlined
def reverse_tile(machine: Machine, adjoint: Adjoint, state: Floats, tile: int) -> None:
    lattice, dynamics, wiring, _, workspace = machine
    start, size = tile_force(machine, state, 0, tile)
    scratch, passing, sensitivity = workspace.scratch[0], workspace.passing, adjoint.sensitivity
    force, coverage, nobody = scratch[FORCE][:size], scratch[COVERAGE][:size], scratch[NOBODY]
    pull = adjoint.pull[lattice.cols + start :]
    column = start if dynamics.varied else 0
    distanced = range(wiring.tile_start[DISTANCED, tile], wiring.tile_start[DISTANCED, tile + 1])
    for target in distanced:
        sensitivity[target] = force[wiring.target_cell[target] - start]
    scale_targets(wiring, passing, DISTANCED, tile, start, force)
    if dynamics.frequency_dependent:
        fill(adjoint.per_person[:size], ONE)
        divide_by_population(state, start, nobody, adjoint.per_person[:size])

    fill(coverage, ONE)
    for target in range(
        wiring.tile_start[VACCINATED, tile], wiring.tile_start[VACCINATED, tile + 1]
    ):
        cell = wiring.target_cell[target]
        index = cell - start
        coverage[index] = passing[target]
        risk = force[index] * adjoint.per_person[index]
        sensitivity[target] = vaccination_sensitivity(
            state, cell, risk, 1 - passing[target], dynamics.rates, column + index, adjoint.costate
        )
    crowding = 1.0 if dynamics.frequency_dependent else 0.0
    reverse_reaction(state, start, force, coverage, dynamics.rates, column, crowding, adjoint, pull)
    for target in distanced:
        index = wiring.target_cell[target] - start
        sensitivity[target] *= pull[index]
        pull[index] *= passing[target]

    if state.shape[0] > INFECTED_ZONES:
        fill(coverage, ONE)
        scale_targets(wiring, passing, ZONE_BLOCKED, tile, start, coverage)
        reverse_zones(state, start, coverage, dynamics.constants, adjoint.costate, adjoint.gathered)
        first, last = (
            wiring.tile_start[ZONE_BLOCKED, tile],
            wiring.tile_start[ZONE_BLOCKED, tile + 1],
        )
        for target in range(first, last):
            sensitivity[target] = adjoint.gathered[wiring.target_cell[target] - start]


@inlined
def reverse_contacts(machine: Machine, adjoint: Adjoint, infected: Floats) -> None:
    """Charge each sender for the force that it exerts: by its listed links, then the stencil."""
    lattice, dynamics, wiring, _, workspace = machine
    cols, count, transmission = lattice.cols, infected.size, dynamics.transmission
    stride = 1 if transmission.size > 1 else 0
    of_infected, pull = adjoint.costate[INFECTED], adjoint.pull
    for index in range(wiring.receivers.size):
        cell = wiring.receivers[index]
        of_force = pull[cols + cell]
        pull[cols + cell] = 0
        of_infected[cell] += of_force * transmission[cell * stride]
        for link in range(wiring.link_start[index], wiring.link_start[index + 1]):
            sender = wiring.target_cell[link]
            per_case = of_force * wiring.link_weight[link] * transmission[sender * stride]
            adjoint.sensitivity[link] = per_case * infected[sender]
            of_infected[sender] += per_case * workspace.passing[link]

    if lattice.wraps_rows:
        copy(pull[count : count + cols], pull)
        copy(pull[cols : 2 * cols], pull[count + cols :])
    for start in range(0, count, adjoint.gathered.size):
        gathered = adjoint.gathered[: count - start]
        spread(lattice, dynamics.constants[COUPLING], pull[start:], gathered)
        add_products(transmission[start * stride :], stride, gathered, of_infected[start:])


@inner
def add_products(factors: Floats, stride: int, values: Floats, sums: Floats) -> None:
    if stride:
        for index in range(values.size):
            sums[index] += factors[index] * values[index]
    else:
        factor = factors[0]
        for index in range(values.size):
            sums[index] += factor * values[index]


@inner
def add_burden(scoring: Scoring, costate: Floats) -> None:
    """Add ∂(w_I·I − w_R·R + w_Z·ZI)/∂x."""
    for row, weight in (
        (INFECTED, scoring.infected),
        (RECOVERED, -scoring.recovered),
        (INFECTED_ZONES, scoring.infected_zones),
    ):
        if weight != 0 and row < costate.shape[0]:
            values = costate[row]
            if scoring.everywhere:
                for cell in range(values.size):
                    values[cell] += weight
            for index in range(scoring.cells.size):
                values[scoring.cells[index]] += weight


@inner
def effort_gradient(
    wiring: Wiring, efforts: Floats, infected: Floats, sensitivity: Floats, gradient: Floats
) -> None:
    """∂J/∂e for one step, with each threshold's gate held as the forward pass found it."""
    for slot in range(gradient.size):
        gradient[slot] = 0
    for index in range(wiring.controlled.size):
        target = wiring.controlled[index]
        cases = infected[wiring.target_cell[target]]
        first, last = wiring.term_start[index], wiring.term_start[index + 1]
        for term in range(first, last):
            slot = wiring.term_slot[term]
            if cases < wiring.slot_threshold[slot]:
                continue
            effect = sensitivity[target]
            for other in range(first, last):
                other_slot = wiring.term_slot[other]
                if other != term and cases >= wiring.slot_threshold[other_slot]:
                    effect *= 1.0 - efforts[other_slot]
            price = wiring.slot_cost[slot] * (efforts[slot] - wiring.slot_cheapest[slot])
            gradient[slot] += price - effect


@kernel
def retreat(
    machine: Machine, adjoint: Adjoint, tape: Floats, efforts: Floats, gradient: Floats
) -> None:
    """Carry the costate back over the steps of `efforts`, whose states are on `tape`.

    Between calls the costate leaves out the burden of the state that it belongs to.
    """
    for step in range(efforts.shape[0] - 1, -1, -1):
        state = tape[step]
        add_burden(machine.scoring, adjoint.costate)
        open_step(machine, state, efforts[step])
        for tile in range(machine.workspace.tile_tally.shape[0]):
            reverse_tile(machine, adjoint, state, tile)
        reverse_contacts(machine, adjoint, state[INFECTED])
        effort_gradient(
            machine.wiring, efforts[step], state[INFECTED], adjoint.sensitivity, gradient[step]
        )
