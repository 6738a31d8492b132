"""The force of infection: a stencil over a tile, corrected at the cells that the wiring lists."""

from ..arrays import EXPOSED, INFECTED, RECOVERED, SUSCEPTIBLE, Floats
from .compiler import FLOOR, ONE, ZERO, inner
from .layout import LINKS, Lattice, Wiring


@inner
def copy(source: Floats, destination: Floats) -> None:
    for index in range(source.size):
        destination[index] = source[index]


@inner
def fill(destination: Floats, value: float) -> None:
    for index in range(destination.size):
        destination[index] = value


@inner
def emit(transmission: Floats, infected: Floats, start: int, stop: int, emitted: Floats) -> None:
    """β·I of the cells from `start` to `stop`."""
    cases = infected[start:stop]
    if transmission.size == 1:
        rate = transmission[0]
        for index in range(cases.size):
            emitted[index] = rate * cases[index]
    else:
        rates = transmission[start:stop]
        for index in range(cases.size):
            emitted[index] = rates[index] * cases[index]


@inner
def emit_row(
    lattice: Lattice, transmission: Floats, infected: Floats, row: int, emitted: Floats
) -> None:
    """β·I of one row, which may lie just beyond the grid."""
    if lattice.wraps_rows or 0 <= row < lattice.rows:
        start = (row + lattice.rows) % lattice.rows * lattice.cols
        emit(transmission, infected, start, start + lattice.cols, emitted)
    else:
        fill(emitted[: lattice.cols], ZERO)


@inner
def spread(lattice: Lattice, coupling: float, padded: Floats, result: Floats) -> None:
    """Each cell's value plus `coupling` times its neighbours'.

    `padded` holds the rows of `result` with one more above and below. The stencil is symmetric,
    so the adjoint uses it too.
    """
    cols = lattice.cols
    # The rows are swept as one line, and the two ends of each row are then put right.
    west, centre, east = padded[cols:], padded[cols + 1 :], padded[cols + 2 :]
    north, south = padded[1:], padded[2 * cols + 1 :]
    line = result[1:-1]
    if lattice.diagonal:
        north_east, south_west, south_east = padded[2:], padded[2 * cols :], padded[2 * cols + 2 :]
        for index in range(line.size):
            sides = (north[index] + south[index]) + (west[index] + east[index])
            corners = (padded[index] + south_east[index]) + (north_east[index] + south_west[index])
            line[index] = centre[index] + coupling * (sides + corners)
    else:
        for index in range(line.size):
            sides = (north[index] + south[index]) + (west[index] + east[index])
            line[index] = centre[index] + coupling * sides

    corner = ONE if lattice.diagonal else ZERO
    for first in range(0, result.size, cols):
        last = first + cols - 1
        for end, inward, opposite in ((first, first + 1, last), (last, last - 1, first)):
            around = padded[end] + padded[end + 2 * cols]
            if cols > 1:
                around += padded[inward + cols]
                around += corner * (padded[inward] + padded[inward + 2 * cols])
            if lattice.wraps_cols:
                around += padded[opposite + cols]
                around += corner * (padded[opposite] + padded[opposite + 2 * cols])
            result[end] = padded[end + cols] + coupling * around


@inner
def gather_incoming(
    wiring: Wiring, transmission: Floats, infected: Floats, passing: Floats, incoming: Floats
) -> None:
    """The force on each receiver, link by link."""
    stride = 1 if transmission.size > 1 else 0
    for index in range(wiring.receivers.size):
        cell = wiring.receivers[index]
        force = 0.0
        for link in range(wiring.link_start[index], wiring.link_start[index + 1]):
            sender = wiring.target_cell[link]
            carried = wiring.link_weight[link] * passing[link]
            force += carried * transmission[sender * stride] * infected[sender]
        incoming[index] = force + transmission[cell * stride] * infected[cell]


@inner
def place_incoming(wiring: Wiring, incoming: Floats, tile: int, start: int, force: Floats) -> None:
    for index in range(wiring.tile_start[LINKS, tile], wiring.tile_start[LINKS, tile + 1]):
        force[wiring.receivers[index] - start] = incoming[index]


@inner
def scale_targets(
    wiring: Wiring, passing: Floats, group: int, tile: int, start: int, values: Floats
) -> None:
    """Multiply a tile's values by the share that passes one group of per-cell controls."""
    for target in range(wiring.tile_start[group, tile], wiring.tile_start[group, tile + 1]):
        values[wiring.target_cell[target] - start] *= passing[target]


@inner
def divide_by_population(state: Floats, start: int, nobody: Floats, values: Floats) -> None:
    susceptible, infected = state[SUSCEPTIBLE][start:], state[INFECTED][start:]
    recovered = state[RECOVERED][start:]
    exposed = state[EXPOSED][start:] if state.shape[0] > EXPOSED else nobody
    for index in range(values.size):
        people = susceptible[index] + exposed[index] + infected[index] + recovered[index]
        values[index] = values[index] / people if people >= FLOOR else ZERO
