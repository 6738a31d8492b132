"""Plain tiles: the stencil and the reaction in one loop, a strip of a row at a time.

A tile is *plain* if nothing in it is listed in the wiring, and its cells hold only S, I and R and
share their rates. Done apart, the two loops take turns to wait for memory; fused, they run at
its speed.
"""

import numpy as np

from ..arrays import DEATHS, INFECTED, INFECTIONS, RECOVERED, SUSCEPTIBLE, Floats, Mask
from .compiler import ONE, ZERO, inlined, summing
from .force import Rows, column
from .layout import COUPLING, CUTOFF, DISEASE_DEATH, RECOVERY, Dynamics, Lattice
from .local import Rates, incidence, plain_rates, transition


@inlined
def _sweep_strip(
    dynamics: Dynamics,
    rates: Rates,
    susceptible: Floats,
    infected: Rows,
    recovered: Floats,
    beside: tuple[float, float],
    corner: float,
    tally: Floats,
) -> None:
    """`beside` holds the columns past each end. The row above is replaced by this one's old I."""
    above, here, below = infected
    transmission, coupling = dynamics.transmission[0], dynamics.constants[COUPLING]
    cutoff, last = dynamics.constants[CUTOFF], np.int32(susceptible.size - 1)
    # Each column is summed once, a cell ahead, and handed on: a cell's old I is gone once it moves.
    west, middle, upright = beside[0], column(infected, 0, corner), above[0] + below[0]
    all_susceptible = all_infected = all_recovered = infections = deaths = ZERO
    for col in range(susceptible.size):
        counts = (susceptible[col], ZERO, here[col], recovered[col])
        next_upright = above[col + 1] + below[col + 1]
        east = here[col + 1] + corner * next_upright
        around = upright + west + (east if np.int32(col) < last else beside[1])
        west, middle, upright, above[col] = middle, east, next_upright, counts[2]
        force = transmission * (counts[2] + coupling * around)
        force = incidence(force, counts, dynamics.frequency_dependent)
        after, new, died = transition(counts, rates, force, ZERO, cutoff)
        susceptible[col], here[col], recovered[col] = after[0], after[2], after[3]
        all_susceptible += after[0]
        all_infected += after[2]
        all_recovered += after[3]
        infections += new
        deaths += died
    tally[SUSCEPTIBLE] += all_susceptible
    tally[INFECTED] += all_infected
    tally[RECOVERED] += all_recovered
    tally[INFECTIONS] += infections
    tally[DEATHS] += deaths


@summing
def sweep_strip(
    dynamics: Dynamics,
    susceptible: Floats,
    infected: Rows,
    recovered: Floats,
    beside: tuple[float, float],
    corner: float,
    tally: Floats,
) -> None:
    rates = plain_rates(dynamics)
    if dynamics.restless or dynamics.waning or rates[DISEASE_DEATH] > 0:
        _sweep_strip(dynamics, rates, susceptible, infected, recovered, beside, corner, tally)
    else:  # the same loop, with a quarter of its arithmetic folded away
        rates = (rates[RECOVERY], ZERO, ZERO, ZERO, ZERO, ZERO, ZERO)
        _sweep_strip(dynamics, rates, susceptible, infected, recovered, beside, corner, tally)


@inlined
def sweep_rows(
    lattice: Lattice,
    dynamics: Dynamics,
    state: Floats,
    start: int,
    height: int,
    above: Floats,
    below: Floats,
    quiet: Mask,
    ends: Floats,
    tallies: Floats,
) -> None:
    """`above` ends up holding the last row's old I. `ends` is scratch."""
    cols, strips, corner = lattice.cols, quiet.size, ONE if lattice.diagonal else ZERO
    # The columns beside every strip are read before any strip moves.
    for row in range(height):
        here = state[INFECTED][start + row * cols :]
        infected = (
            state[INFECTED][start + (row - 1) * cols :] if row else above,
            here,
            here[cols:] if row + 1 < height else below,
        )
        for end in range(2 * strips):
            col = min((end + 1) // 2 * lattice.strip_cols, cols) - 1 + end % 2
            inside = lattice.wraps_cols or 0 <= col < cols
            value = column(infected, col % cols, corner) if inside else ZERO
            ends[2 * strips * row + end] = value
            quiet[end // 2] &= value == 0

    for strip in range(strips):
        first, tally = strip * lattice.strip_cols, tallies[strip]
        size, tally[INFECTIONS], tally[DEATHS] = min(lattice.strip_cols, cols - first), 0, 0
        if quiet[strip]:  # its I is zero, as is the row above
            continue
        tally[SUSCEPTIBLE] = tally[INFECTED] = tally[RECOVERED] = 0
        for row in range(height):
            cell, end = start + row * cols + first, 2 * (strips * row + strip)
            here = state[INFECTED][cell:]
            sweep_strip(
                dynamics,
                state[SUSCEPTIBLE][cell : cell + size],
                (above[first:], here, here[cols:] if row + 1 < height else below[first:]),
                state[RECOVERED][cell:],
                (ends[end], ends[end + 1]),
                corner,
                tally,
            )
