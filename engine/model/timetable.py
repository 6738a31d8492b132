"""Which effort is in force in each slot at each step."""

from collections.abc import Sequence

import numpy as np

from .arrays import Floats, Indices, contains
from .controls import Plan
from .wiring import Placement, per_slot


class Timetable:
    """Lays a plan over the controls as they now stand, which may differ from those it was made for.

    A link or cell that the plan does not name, and any step outside it, gets the control's own
    effort.
    """

    def __init__(self, placements: Sequence[Placement], plan: Plan | None) -> None:
        self._plan = plan
        self._resting = per_slot(placements, [each.control.effort for each in placements])
        self._copies: list[tuple[Indices | slice, Floats, Indices | slice]] = []
        for placement in placements:
            control = placement.control
            schedule = plan.schedules.get(control.name) if plan and control.free else None
            if schedule is None or schedule.efforts.size == 0:
                continue
            efforts = schedule.efforts
            if placement.pooled:
                shared = efforts if efforts.shape[1] == 1 else efforts.mean(axis=1, keepdims=True)
                self._copies.append((placement.slots, shared, slice(None)))
            elif np.array_equal(schedule.targets, placement.targets):
                self._copies.append((placement.slots, efforts, slice(None)))
            else:
                kept = np.flatnonzero(contains(schedule.targets, placement.targets))
                columns = np.searchsorted(schedule.targets, placement.targets[kept])
                columns = columns.clip(max=efforts.shape[1] - 1)
                self._copies.append((placement.slots.start + kept, efforts, columns))

    def fill(self, step: int, efforts: Floats) -> Floats:
        """Write a row for each step from `step` on."""
        efforts[:] = self._resting
        if self._plan is not None:
            first = max(step, self._plan.start)
            last = min(step + len(efforts), self._plan.stop)
            if first < last:
                planned = slice(first - self._plan.start, last - self._plan.start)
                for slots, source, columns in self._copies:
                    efforts[first - step : last - step, slots] = source[planned, columns]
        return efforts
