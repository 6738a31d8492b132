"""The order of a step: efforts and links, then each tile in place, then the totals.

All the work on a tile is done while it is in cache, so a step passes through memory once.
"""

import numpy as np

from ..arrays import (
    BURDEN,
    EXPOSED,
    INFECTED,
    INFECTED_ZONES,
    PRICE,
    RECOVERED,
    Floats,
)
from .chance import mix, react_by_chance
from .compiler import ONE, inlined, inner, kernel
from .efforts import apply_efforts
from .force import (
    copy,
    divide_by_population,
    emit,
    emit_row,
    fill,
    gather_incoming,
    place_incoming,
    scale_targets,
    spread,
)
from .layout import (
    COUPLING,
    COVERAGE,
    CUTOFF,
    DISTANCED,
    EMITTED,
    FORCE,
    NOBODY,
    VACCINATED,
    ZONE_BLOCKED,
    Machine,
)
from .local import contaminate, react, react_plainly

# The parts of a step that `advance` can be asked for; threads share out the sweep.
OPEN, SWEEP, CLOSE = 1, 2, 4
WHOLE = OPEN | SWEEP | CLOSE

# The seed and the number of the first step. With None, the code for chance is never compiled.
Luck = tuple[int, int] | None


@inlined
def open_step(machine: Machine, state: Floats, efforts: Floats) -> float:
    """Read all that a band needs from outside itself, before any cell moves. Gives the price."""
    lattice, dynamics, wiring, _, workspace = machine
    transmission, infected = dynamics.transmission, state[INFECTED]
    price = apply_efforts(wiring, efforts, infected, workspace.passing)
    gather_incoming(wiring, transmission, infected, workspace.passing, workspace.incoming)
    for band in range(workspace.band_start.size - 1):
        top = workspace.band_start[band] * lattice.tile_rows
        bottom = min(workspace.band_start[band + 1] * lattice.tile_rows, lattice.rows)
        emit_row(lattice, transmission, infected, top - 1, workspace.halos[band, 0])
        emit_row(lattice, transmission, infected, bottom, workspace.halos[band, 1])
    return price


@inlined
def tile_force(machine: Machine, state: Floats, band: int, tile: int) -> tuple[int, int]:
    """Put a tile's force, before distancing and incidence, in scratch. Gives its span of cells.

    A band's tiles must come in order: each leaves its last row of β·I for the next.
    """
    lattice, dynamics, wiring, _, workspace = machine
    cols, infected = lattice.cols, state[INFECTED]
    start = tile * lattice.tile_rows * cols
    size = min(lattice.tile_rows * cols, infected.size - start)
    emitted, force = workspace.scratch[band, EMITTED], workspace.scratch[band, FORCE][:size]
    if tile == workspace.band_start[band]:
        copy(workspace.halos[band, 0], emitted)
    if tile + 1 == workspace.band_start[band + 1]:
        emit(dynamics.transmission, infected, start, start + size, emitted[cols:])
        copy(workspace.halos[band, 1], emitted[cols + size :])
    else:
        emit(dynamics.transmission, infected, start, start + size + cols, emitted[cols:])
    spread(lattice, dynamics.constants[COUPLING], emitted, force)
    copy(emitted[size : size + cols], emitted)
    place_incoming(wiring, workspace.incoming, tile, start, force)
    return start, size


@inlined
def sweep_tile(
    machine: Machine, state: Floats, band: int, tile: int, luck: Luck, step: int
) -> None:
    _, dynamics, wiring, _, workspace = machine
    start, size = tile_force(machine, state, band, tile)
    scratch, tally = workspace.scratch[band], workspace.tile_tally[tile]
    force, coverage, nobody = scratch[FORCE][:size], scratch[COVERAGE][:size], scratch[NOBODY]
    for column in range(tally.size):
        tally[column] = 0
    scale_targets(wiring, workspace.passing, DISTANCED, tile, start, force)
    if dynamics.frequency_dependent:
        divide_by_population(state, start, nobody, force)
    if state.shape[0] > INFECTED_ZONES:
        fill(coverage, ONE)
        scale_targets(wiring, workspace.passing, ZONE_BLOCKED, tile, start, coverage)
        contaminate(state, start, coverage, dynamics.constants, tally)

    incubating = state.shape[0] > EXPOSED
    vaccinating = wiring.tile_start[VACCINATED, tile] < wiring.tile_start[VACCINATED, tile + 1]
    cutoff = dynamics.constants[CUTOFF]
    if luck is None and not (incubating or vaccinating or dynamics.varied):
        react_plainly(state, start, force, dynamics.rates, cutoff, tally)
        return
    fill(coverage, ONE)
    scale_targets(wiring, workspace.passing, VACCINATED, tile, start, coverage)
    exposed = state[EXPOSED][start:] if incubating else nobody
    column = start if dynamics.varied else 0
    if luck is None:
        react(state, start, exposed, force, coverage, dynamics.rates, column, cutoff, tally)
    else:
        key = mix(mix(np.uint64(0), luck[0]), luck[1] + step)
        react_by_chance(state, start, exposed, force, coverage, dynamics.rates, column, key, tally)


@inner
def close_step(machine: Machine, state: Floats, tally: Floats) -> None:
    """Add up the tiles in a fixed order, so that totals do not depend on the threads."""
    scoring, tile_tally = machine.scoring, machine.workspace.tile_tally
    for column in range(BURDEN):
        total = 0.0
        for tile in range(tile_tally.shape[0]):
            total += tile_tally[tile, column]
        tally[column] = total
    infected = recovered = zones = 0.0
    if scoring.everywhere:
        infected, recovered, zones = tally[INFECTED], tally[RECOVERED], tally[INFECTED_ZONES]
    for index in range(scoring.cells.size):
        cell = scoring.cells[index]
        infected += state[INFECTED, cell]
        recovered += state[RECOVERED, cell]
        if state.shape[0] > INFECTED_ZONES:
            zones += state[INFECTED_ZONES, cell]
    tally[BURDEN] = (
        scoring.infected * infected - scoring.recovered * recovered + scoring.infected_zones * zones
    )


@kernel
def advance(
    machine: Machine,
    state: Floats,
    efforts: Floats,
    tally: Floats,
    tape: Floats,
    luck: Luck,
    parts: int,
    band: int,
) -> None:
    """Take a step per row of `efforts`, first saving the state in that row of `tape`, if any."""
    band_start = machine.workspace.band_start
    for step in range(efforts.shape[0]):
        if step < tape.shape[0]:
            for compartment in range(state.shape[0]):
                copy(state[compartment], tape[step, compartment])
        if parts & OPEN:
            tally[step, PRICE] = open_step(machine, state, efforts[step])
        if parts & SWEEP:
            for tile in range(band_start[band], band_start[band + 1]):
                sweep_tile(machine, state, band, tile, luck, step)
        if parts & CLOSE:
            close_step(machine, state, tally[step])
