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
    Mask,
)
from .chance import mix, react_by_chance
from .compiler import ONE, inlined, inner, kernel
from .efforts import apply_efforts
from .force import (
    copy,
    emit_tile,
    fill,
    gather_incoming,
    place_incoming,
    read_row,
    scale_targets,
    spread,
)
from .layout import (
    COUPLING,
    COVERAGE,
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
from .rows import sweep_rows

# The parts of a step that `advance` can be asked for. Threads share out the orders between them.
OPEN, CLOSE = 1, 2

# The seed and the number of the first step. With None, the code for chance is never compiled.
Luck = tuple[int, int] | None
Fusing = bool | None  # with None, nor is rows.py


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
    """A strip is quiet if nothing moves in it and no infection can reach it.

    What may come from the strips beside it is left for `sweep_rows` to find.
    """
    _, dynamics, wiring, _, workspace = machine
    totals, plain, (tiles, strips) = workspace.tile_tally[0], workspace.plain, workspace.quiet.shape
    for tile in range(tiles):
        still = wiring.tile_start[VACCINATED, tile] == wiring.tile_start[VACCINATED, tile + 1]
        for strip in range(strips):
            own, below = totals[tile, strip * plain[tile]], tile + 1 - tiles
            moving = own[INFECTED] + own[EXPOSED] + own[RECOVERED] * dynamics.waning
            moving += totals[tile - 1, strip * plain[tile - 1], INFECTED]
            moving += totals[below, strip * plain[below], INFECTED]
            quiet = still and moving == 0
            if quiet:
                links = wiring.tile_start[LINKS]
                for index in range(links[tile], links[tile + 1]):
                    quiet &= workspace.incoming[index] == 0
            workspace.quiet[tile, strip] = quiet


@inner
def all_quiet(quiet: Mask) -> bool:
    result = True
    for strip in range(quiet.size):
        result &= quiet[strip]
    return result


@inlined
def sweep_tile(
    machine: Machine,
    state: Floats,
    scratch: Floats,
    order: Indices,
    luck: Luck,
    fusing: Fusing,
    step: int,
) -> None:
    lattice, dynamics, wiring, _, workspace = machine
    tile, above, below, kept, level = order[0], order[1], order[2], order[3], order[4]
    cols, tallies = lattice.cols, workspace.tile_tally[level, tile]
    height = min(lattice.tile_rows, lattice.rows - tile * lattice.tile_rows)
    start, size = tile * lattice.tile_rows * cols, height * cols
    emitted, force = scratch[EMITTED], scratch[FORCE][:size]
    coverage, nobody = scratch[COVERAGE][:size], scratch[NOBODY]
    halo, infected = workspace.halos[kept], state[INFECTED]
    if above != kept:
        copy(workspace.halos[above], halo)
    beneath = (
        read_row(lattice, infected, start + size, nobody)
        if below == FROM_STATE
        else workspace.halos[below]
    )
    if fusing is not None and workspace.plain[tile]:
        quiet = workspace.quiet[tile]
        sweep_rows(lattice, dynamics, state, start, height, halo, beneath, quiet, emitted, tallies)
        return

    if lattice.stencil:
        rows = halo, infected[start:], beneath
        emit_tile(lattice, dynamics.transmission, start, size, rows, emitted)
        copy(infected[start + size - cols : start + size], halo)
        spread(lattice, dynamics.constants[COUPLING], emitted, force)
    place_incoming(wiring, workspace.incoming, tile, start, force)
    scale_targets(wiring, workspace.passing, DISTANCED, tile, start, force)

    tally = tallies[0]
    for strip in range(tallies.shape[0]):
        for column in range(BURDEN):
            tallies[strip, column] = 0
    if state.shape[0] > INFECTED_ZONES:
        fill(coverage, ONE)
        scale_targets(wiring, workspace.passing, ZONE_BLOCKED, tile, start, coverage)
        contaminate(state, start, coverage, dynamics.constants, tally)
    incubating = state.shape[0] > EXPOSED
    vaccinating = wiring.tile_start[VACCINATED, tile] < wiring.tile_start[VACCINATED, tile + 1]
    if luck is None and not (incubating or vaccinating or dynamics.varied):
        react_plainly(state, start, force, dynamics, tally)
    else:
        fill(coverage, ONE)
        scale_targets(wiring, workspace.passing, VACCINATED, tile, start, coverage)
        exposed = state[EXPOSED][start:] if incubating else nobody
        if luck is None:
            react(state, start, exposed, force, coverage, dynamics, tally)
        else:
            key = mix(mix(np.uint64(0), luck[0]), luck[1] + step + level)
            react_by_chance(state, start, exposed, force, coverage, dynamics, key, tally)


@inner
def close_step(scoring: Scoring, state: Floats, tile_tally: Floats, tally: Floats) -> None:
    """Add up the tiles in a fixed order, so that totals do not depend on the threads."""
    for column in range(BURDEN):
        total = 0.0
        for tile in range(tile_tally.shape[0]):
            for strip in range(tile_tally.shape[1]):
                total += tile_tally[tile, strip, column]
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
    fusing: Fusing,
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
                copy(state[compartment][: tape.shape[2]], tape[step, compartment])
        if parts & OPEN:
            tally[step, PRICE] = open_step(machine, state, efforts[step])
            if not dynamics.restless:
                mark_quiet(machine)
        for index in range(orders.shape[0]):
            order = orders[index]
            tile, row, halo = order[0], order[1], workspace.halos[order[3]]
            if tile == SAVE:
                nobody = workspace.scratch[thread, NOBODY]
                cases = read_row(lattice, state[INFECTED], row * lattice.cols, nobody)
                copy(cases[: lattice.cols], halo)
            elif all_quiet(workspace.quiet[tile]):
                # Its I is zero, and so is the row above it, which the halo holds.
                for totals in workspace.tile_tally[0, tile]:
                    totals[INFECTIONS] = totals[DEATHS] = 0
            else:
                sweep_tile(machine, state, workspace.scratch[thread], order, luck, fusing, step)
        if parts & CLOSE:
            close_step(
                scoring, state, workspace.tile_tally[0 if parts & OPEN else step], tally[step]
            )
