"""The order of a step: efforts and links, then each tile in place, then the totals.

All the work on a tile is done while it is in cache, so a step passes through memory once.
"""

import numpy as np

from ..arrays import (
    BURDEN,
    DEATHS,
    EXPOSED,
    INFECTED,
    INFECTED_ZONES,
    INFECTIONS,
    PRICE,
    RECOVERED,
    Floats,
    Indices,
)
from .chance import mix, react_by_chance
from .compiler import ONE, ZERO, inlined, inner, kernel
from .efforts import apply_efforts
from .force import (
    copy,
    divide_by_population,
    emit,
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
    FROM_STATE,
    LINKS,
    NOBODY,
    SAVE,
    VACCINATED,
    ZONE_BLOCKED,
    Machine,
    Scoring,
)
from .local import contaminate, react, react_plainly

# The parts of a step that `advance` can be asked for. Threads share out the orders between them.
OPEN, CLOSE = 1, 2

# The seed and the number of the first step. With None, the code for chance is never compiled.
Luck = tuple[int, int] | None


@inlined
def open_step(machine: Machine, state: Floats, efforts: Floats) -> float:
    """Work out what the listed links carry, before any cell moves. Gives the price."""
    _, dynamics, wiring, _, workspace = machine
    infected = state[INFECTED]
    price = apply_efforts(wiring, efforts, infected, workspace.passing)
    gather_incoming(wiring, dynamics.transmission, infected, workspace.passing, workspace.incoming)
    return price


@inlined
def mark_quiet(machine: Machine) -> None:
    """A tile is quiet if no infection is in it or can reach it, and nothing else moves there."""
    _, dynamics, wiring, _, workspace = machine
    totals, tiles = workspace.tile_tally[0], workspace.quiet.size
    for tile in range(tiles):
        nearby = totals[tile - 1, INFECTED] + totals[(tile + 1) % tiles, INFECTED]
        moving = nearby + totals[tile, INFECTED] + totals[tile, EXPOSED]
        moving += totals[tile, RECOVERED] if dynamics.waning else 0.0
        quiet = moving == 0 and not dynamics.restless
        if quiet:
            quiet = wiring.tile_start[VACCINATED, tile] == wiring.tile_start[VACCINATED, tile + 1]
            for index in range(wiring.tile_start[LINKS, tile], wiring.tile_start[LINKS, tile + 1]):
                quiet &= workspace.incoming[index] == 0
        workspace.quiet[tile] = quiet


@inlined
def sweep_tile(
    machine: Machine, state: Floats, scratch: Floats, order: Indices, luck: Luck, step: int
) -> None:
    lattice, dynamics, wiring, _, workspace = machine
    tile, above, below, kept, level = order[0], order[1], order[2], order[3], order[4]
    cols, tally = lattice.cols, workspace.tile_tally[level, tile]
    start = tile * lattice.tile_rows * cols
    size = min(lattice.tile_rows * cols, state.shape[1] - start)
    emitted, force = scratch[EMITTED], scratch[FORCE][:size]
    coverage, nobody = scratch[COVERAGE][:size], scratch[NOBODY]

    copy(workspace.halos[above], emitted)
    if below == FROM_STATE:
        emit(dynamics.transmission, state[INFECTED], start, emitted[cols : size + 2 * cols])
    else:
        emit(dynamics.transmission, state[INFECTED], start, emitted[cols : size + cols])
        copy(workspace.halos[below], emitted[size + cols :])
    copy(emitted[size : size + cols], workspace.halos[kept])
    if lattice.stencil:
        spread(lattice, dynamics.constants[COUPLING], emitted, force)
    place_incoming(wiring, workspace.incoming, tile, start, force)
    scale_targets(wiring, workspace.passing, DISTANCED, tile, start, force)
    if dynamics.frequency_dependent:
        divide_by_population(state, start, nobody, force)

    for column in range(BURDEN):
        tally[column] = 0
    if state.shape[0] > INFECTED_ZONES:
        fill(coverage, ONE)
        scale_targets(wiring, workspace.passing, ZONE_BLOCKED, tile, start, coverage)
        contaminate(state, start, coverage, dynamics.constants, tally)
    incubating = state.shape[0] > EXPOSED
    vaccinating = wiring.tile_start[VACCINATED, tile] < wiring.tile_start[VACCINATED, tile + 1]
    cutoff = dynamics.constants[CUTOFF]
    if luck is None and not (incubating or vaccinating or dynamics.varied):
        react_plainly(state, start, force, dynamics.rates, cutoff, tally)
    else:
        fill(coverage, ONE)
        scale_targets(wiring, workspace.passing, VACCINATED, tile, start, coverage)
        exposed = state[EXPOSED][start:] if incubating else nobody
        column = start if dynamics.varied else 0
        if luck is None:
            react(state, start, exposed, force, coverage, dynamics.rates, column, cutoff, tally)
        else:
            key = mix(mix(np.uint64(0), luck[0]), luck[1] + step + level)
            react_by_chance(
                state, start, exposed, force, coverage, dynamics.rates, column, key, tally
            )


@inner
def close_step(scoring: Scoring, state: Floats, tile_tally: Floats, tally: Floats) -> None:
    """Add up the tiles in a fixed order, so that totals do not depend on the threads."""
    for column in range(BURDEN):
        total = 0.0
        for tile in range(tile_tally.shape[0]):
            total += tile_tally[tile, column]
        tally[column] = total
    infected = recovered = zones = 0.0
    if scoring.everywhere:
        infected, recovered, zones = tally[INFECTED], tally[RECOVERED], tally[INFECTED_ZONES]
    for index in range(scoring.cells.size):
        cell = np.uint64(scoring.cells[index])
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
    orders: Indices,
    thread: int,
) -> None:
    """Follow the orders once per row of `efforts`, first saving the state on `tape`, if any.

    To close without opening is to total one level of tile tallies per row.
    """
    lattice, dynamics, _, scoring, workspace = machine
    for step in range(efforts.shape[0]):
        if step < tape.shape[0]:
            for compartment in range(state.shape[0]):
                copy(state[compartment], tape[step, compartment])
        if parts & OPEN:
            tally[step, PRICE] = open_step(machine, state, efforts[step])
            mark_quiet(machine)
        for index in range(orders.shape[0]):
            order = orders[index]
            tile, row, halo = order[0], order[1], workspace.halos[order[3]]
            if tile == SAVE and (lattice.wraps_rows or 0 <= row < lattice.rows):
                emit(
                    dynamics.transmission, state[INFECTED], row % lattice.rows * lattice.cols, halo
                )
            elif tile == SAVE:
                fill(halo, ZERO)
            elif workspace.quiet[tile]:
                totals = workspace.tile_tally[0, tile]
                totals[INFECTIONS] = totals[DEATHS] = 0
                if not workspace.quiet[(tile + 1) % workspace.quiet.size]:
                    fill(halo, ZERO)
            else:
                sweep_tile(machine, state, workspace.scratch[thread], order, luck, step)
        if parts & CLOSE:
            close_step(
                scoring, state, workspace.tile_tally[0 if parts & OPEN else step], tally[step]
            )
