"""How many states the backward pass keeps, and how far apart."""

import math

from ..model.errors import InputError

WHOLE_TAPE_BYTES = 16 * 2**20  # past this, running forward again is as quick as reading back
MEMORY_BYTES = 768 * 2**20


def strides(steps: int, state_bytes: int, memory: int = MEMORY_BYTES) -> list[int]:
    """The spacing of saved states at each level, ending in 1.

    With L levels of k = steps^(1/L) states each, memory is L·k states and a gradient costs L
    forward passes. The fewest levels that fit are used.
    """
    if steps * state_bytes <= min(WHOLE_TAPE_BYTES, memory) or steps <= 2:
        return [1]
    deepest = math.ceil(math.log2(steps))
    for levels in range(2, deepest + 1):
        width = math.ceil(steps ** (1 / levels))
        width += width**levels < steps
        if levels * width * state_bytes <= memory:
            return [width**level for level in reversed(range(levels))]
    raise InputError(
        f"Solving needs at least {2 * deepest * state_bytes / 2**20:,.0f} MB of saved states, and "
        f"the limit is {memory / 2**20:,.0f} MB. Use a smaller grid or fewer steps."
    )
