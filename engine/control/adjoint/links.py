"""The sparse part of the adjoint: listed links, the objective's cells, and the efforts."""

import numpy as np

from ...model.arrays import INFECTED, INFECTED_ZONES, RECOVERED, Floats
from ...model.kernels.compiler import NEXT, inner
from ...model.kernels.layout import Scoring, Wiring


@inner
def add_listed_burden(scoring: Scoring, costate: Floats) -> None:
    for index in range(scoring.cells.size):
        cell = np.uint64(scoring.cells[index])
        costate[INFECTED, cell] += scoring.infected
        costate[RECOVERED, cell] -= scoring.recovered
        if costate.shape[0] > INFECTED_ZONES:
            costate[INFECTED_ZONES, cell] += scoring.infected_zones


@inner
def reverse_links(
    wiring: Wiring,
    transmission: Floats,
    infected: Floats,
    passing: Floats,
    pulls: Floats,
    of_infected: Floats,
    sensitivity: Floats,
) -> None:
    """Charge each sender for its force on the receivers, whose ∂J/∂force is `pulls`."""
    stride = np.uint64(transmission.size > 1)
    for index in range(wiring.receivers.size):
        cell = wiring.receivers[index]
        of_infected[cell] += pulls[index] * transmission[cell * stride]
        for link in range(wiring.link_start[index], wiring.link_start[index + 1]):
            sender = wiring.target_cell[link]
            per_case = pulls[index] * wiring.link_weight[link] * transmission[sender * stride]
            sensitivity[link] = per_case * infected[sender]
            of_infected[sender] += per_case * passing[link]


@inner
def effort_gradient(
    wiring: Wiring, efforts: Floats, infected: Floats, sensitivity: Floats, gradient: Floats
) -> None:
    """∂J/∂e for one step, with each threshold's gate held as the forward pass found it."""
    for index in range(gradient.size):
        gradient[index] = 0
    for index in range(wiring.controlled.size):
        target = wiring.controlled[index]
        cases = infected[wiring.target_cell[target]]
        first, stop = wiring.term_start[index], wiring.term_start[index + 1]
        term = first
        while term < stop:
            slot = wiring.term_slot[term]
            if cases >= wiring.slot_threshold[slot]:
                effect, other = sensitivity[target], first
                while other < stop:
                    if other != term and cases >= wiring.slot_threshold[wiring.term_slot[other]]:
                        effect *= 1.0 - efforts[wiring.term_slot[other]]
                    other += NEXT
                price = wiring.slot_cost[slot] * (efforts[slot] - wiring.slot_cheapest[slot])
                gradient[slot] += price - effect
            term += NEXT
