"""From one step's efforts to the share that passes each target, and their price."""

from ..arrays import Floats
from .compiler import NEXT, inner
from .layout import Wiring


@inner
def apply_efforts(wiring: Wiring, efforts: Floats, infected: Floats, passing: Floats) -> float:
    price = 0.0
    for index in range(wiring.controlled.size):
        target = wiring.controlled[index]
        cases = infected[wiring.target_cell[target]]
        share, term = 1.0, wiring.term_start[index]
        while term < wiring.term_start[index + 1]:
            slot = wiring.term_slot[term]
            if cases >= wiring.slot_threshold[slot]:
                share *= 1.0 - efforts[slot]
                excess = efforts[slot] - wiring.slot_cheapest[slot]
                price += wiring.slot_cost[slot] * excess * excess
            term += NEXT
        passing[target] = share
    return price / 2
