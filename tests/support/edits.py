"""Random edits of every kind."""

from dataclasses import replace

import numpy as np

from epicanvas.engine.model import edits
from epicanvas.engine.model.controls import Kind, Plan, Schedule
from epicanvas.engine.model.space import Link

PAINTED = (Kind.QUARANTINE, Kind.TRAVEL_BLOCK, Kind.VACCINATION, Kind.DISTANCING)


def random_edit(random, simulation):
    scenario, count = simulation.scenario, simulation.state.shape[1]
    cells = np.unique((random.integers(count) + np.arange(random.integers(1, 6))) % count)

    def plan():
        schedules = {}
        for control in scenario.controls:
            targets = scenario.targets(control)
            schedules[control.name] = Schedule(
                targets, random.random((9, 1 if control.shared else targets.size))
            )
        return Plan(simulation.step, simulation.step + 9, schedules)

    makers = [
        lambda: edits.Infect(cells, random.random()),
        lambda: edits.Cure(cells),
        lambda: edits.Wall(cells, bool(random.integers(2))),
        lambda: edits.Connect(Link(0, count - 1, 0.5)) if count > 1 else edits.Cure(cells),
        lambda: edits.Disconnect(cells),
        lambda: edits.SetDisease(
            replace(
                scenario.disease,
                transmission=scenario.disease.transmission * random.uniform(0.5, 2),
            )
        ),
        *[lambda: edits.Cover(PAINTED[random.integers(4)], cells, random.random())] * 3,
        lambda: edits.Uncover(cells),
        lambda: edits.SetPatches(tuple(each for each in scenario.controls[1:] if each.painted)),
        lambda: edits.HandOver(),
        lambda: edits.SetPrice(random.uniform(0.5, 2)),
        lambda: edits.Follow(plan(), {Kind.QUARANTINE: 2.0}),
    ]
    return makers[random.integers(len(makers))]()


def play(history, random, gestures=12):
    """Edit and advance at random, and then run to the horizon."""
    for _ in range(gestures):
        gesture = history.new_gesture()
        for _ in range(random.integers(1, 3)):
            history.apply(random_edit(random, history.simulation), gesture)
            history.advance(min(int(random.integers(4)), history.timeline.horizon - history.step))
    history.seek(history.timeline.horizon)
    return history
