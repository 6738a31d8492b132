"""The exact discrete adjoint of the step, over all cells.

The costate λ_t = ∂J/∂x_t has the shape of a state. It is always in double precision: behind a
closed border it grows as fast as an outbreak would. The cutoff is treated as absent, so the
gradient warns of a leak that is still below it.
"""
