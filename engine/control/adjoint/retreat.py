"""The backward pass over a tape of states."""

from typing import NamedTuple

import numpy as np

from ...model.arrays import EXPOSED, INFECTED, INFECTED_ZONES, Floats
from ...model.kernels.compiler import ONE, Whole, inlined, inner, kernel
from ...model.kernels.force import (
    copy,
    emit_tile,
    fill,
    place_incoming,
    read_row,
    scale_targets,
    spread,
)
from ...model.kernels.layout import (
    COUPLING,
    DISTANCED,
    EMITTED,
    FORCE,
    LINKS,
    NOBODY,
    VACCINATED,
    ZONE_BLOCKED,
    Machine,
    Wiring,
)
from ...model.kernels.step import open_step
from .links import add_listed_burden, effort_gradient, reverse_links
from .local import Weights, reverse_plainly, reverse_reaction, reverse_zones


class Adjoint(NamedTuple):
    costate: Floats  # at least four rows
    pull: Floats  # ∂J/∂force of the cells under the stencil, with a spare row before and after
    receiver_pull: Floats
    sensitivity: Floats  # ∂J/∂passing per target
    spare: Floats  # one tile


@inner
def add_products(transmission: Floats, start: int, values: Floats, sums: Floats) -> None:
    if transmission.size > 1:
        rates = transmission[start:]
        for index in range(values.size):
            sums[index] += rates[index] * values[index]
    else:
        rate = transmission[0]
        for index in range(values.size):
            sums[index] += rate * values[index]


@inner
def read_targets(
    wiring: Wiring, values: Floats, group: Whole, tile: int, start: int, per_target: Floats
) -> None:
    for target in range(wiring.tile_start[group, tile], wiring.tile_start[group, tile + 1]):
        per_target[target] = values[wiring.target_cell[target] - np.uint64(start)]


@inlined
def reverse_tile(
    machine: Machine,
    adjoint: Adjoint,
    state: Floats,
    tile: int,
    start: int,
    size: int,
    weights: Weights,
) -> None:
    lattice, dynamics, wiring, _, workspace = machine
    cols, scratch = lattice.cols, workspace.scratch[0]
    costate, passing, sensitivity = adjoint.costate, workspace.passing, adjoint.sensitivity
    emitted, force, spare = scratch[EMITTED], scratch[FORCE][:size], adjoint.spare[:size]
    nobody, pull = scratch[NOBODY], adjoint.pull[cols + start :]

    if lattice.stencil:
        infected = state[INFECTED]
        above = read_row(lattice, infected, start - cols, nobody)
        below = read_row(lattice, infected, start + size, nobody)
        rows = above, infected[start:], below
        emit_tile(lattice, dynamics.transmission, start, size, rows, emitted)
        spread(lattice, dynamics.constants[COUPLING], emitted, force)
    place_incoming(wiring, workspace.incoming, tile, start, force)
    read_targets(wiring, force, DISTANCED, tile, start, sensitivity)
    scale_targets(wiring, passing, DISTANCED, tile, start, force)

    incubating = state.shape[0] > EXPOSED
    vaccinating = wiring.tile_start[VACCINATED, tile] < wiring.tile_start[VACCINATED, tile + 1]
    if incubating or vaccinating or dynamics.varied:
        fill(spare, ONE)
        scale_targets(wiring, passing, VACCINATED, tile, start, spare)
        exposed = state[EXPOSED][start:] if incubating else nobody
        reverse_reaction(state, costate, start, exposed, force, dynamics, weights, pull, spare)
        read_targets(wiring, spare, VACCINATED, tile, start, sensitivity)
    else:
        reverse_plainly(state, costate, start, force, dynamics, weights, pull)
    if state.shape[0] > INFECTED_ZONES:
        fill(spare, ONE)
        scale_targets(wiring, passing, ZONE_BLOCKED, tile, start, spare)
        reverse_zones(state, costate, start, dynamics.constants, weights, spare)
        read_targets(wiring, spare, ZONE_BLOCKED, tile, start, sensitivity)

    for target in range(wiring.tile_start[DISTANCED, tile], wiring.tile_start[DISTANCED, tile + 1]):
        index = wiring.target_cell[target] - np.uint64(start)
        sensitivity[target] *= pull[index]
        pull[index] *= passing[target]
    for receiver in range(wiring.tile_start[LINKS, tile], wiring.tile_start[LINKS, tile + 1]):
        index = wiring.receivers[receiver] - np.uint64(start)
        adjoint.receiver_pull[receiver], pull[index] = pull[index], 0.0


@kernel
def retreat(
    machine: Machine, adjoint: Adjoint, tape: Floats, efforts: Floats, gradient: Floats
) -> None:
    """Carry the costate back over the steps of `efforts`, whose states are on `tape`.

    Between calls the costate leaves out the burden of the state that it belongs to.
    """
    lattice, dynamics, wiring, scoring, workspace = machine
    cols, count, tiles = lattice.cols, tape.shape[2], workspace.plain.size
    span, pull, of_infected = lattice.tile_rows * cols, adjoint.pull, adjoint.costate[INFECTED]
    weights = (
        (scoring.infected, -scoring.recovered, scoring.infected_zones)
        if scoring.everywhere
        else (0.0, 0.0, 0.0)
    )
    for step in range(efforts.shape[0] - 1, -1, -1):
        state = tape[step]
        add_listed_burden(scoring, adjoint.costate)
        open_step(machine, state, efforts[step])
        # The stencil's transpose trails by a tile, so that it finds its input still in cache. On
        # a torus the first tile needs the last one's, and goes last.
        for turn in range(tiles + 2):
            if turn < tiles:
                reverse_tile(
                    machine,
                    adjoint,
                    state,
                    turn,
                    turn * span,
                    min(span, count - turn * span),
                    weights,
                )
            elif turn == tiles and lattice.wraps_rows:
                copy(pull[count : count + cols], pull)
                copy(pull[cols : 2 * cols], pull[count + cols :])
            if lattice.stencil and lattice.wraps_rows < turn <= tiles + lattice.wraps_rows:
                start = (turn - 1) % tiles * span
                spare = adjoint.spare[: min(span, count - start)]
                spread(lattice, dynamics.constants[COUPLING], pull[start:], spare)
                add_products(dynamics.transmission, start, spare, of_infected[start:])
        infected, sensitivity = state[INFECTED], adjoint.sensitivity
        reverse_links(
            wiring,
            dynamics.transmission,
            infected,
            workspace.passing,
            adjoint.receiver_pull,
            of_infected,
            sensitivity,
        )
        effort_gradient(wiring, efforts[step], infected, sensitivity, gradient[step])
