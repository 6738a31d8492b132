"""Looking ahead: the forecast, the curves of single cells, and ensembles under chance."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from . import limits
from .arrays import EXPOSED, INFECTED, INFECTIONS, PEOPLE, Floats
from .scenario import Scenario
from .simulation import Simulation, Snapshot, Timeline
from .stepper import work_of
from .worker import check

WORK_PER_LOOK = 10_000_000  # between looks at the cancel flag
MINOR_OUTBREAK = 0.05  # an outbreak died out if it ended before infecting this share of people


def steps_per_look(scenario: Scenario) -> int:
    return max(WORK_PER_LOOK // work_of(scenario), 1)


def finish(source: Timeline | Snapshot, cancel: threading.Event | None = None) -> Simulation:
    """Run to the horizon on the calling thread alone."""
    simulation = Simulation(source, threads=1)
    while simulation.step < simulation.horizon:
        check(cancel)
        simulation.advance(
            min(steps_per_look(simulation.scenario), simulation.horizon - simulation.step)
        )
    return simulation


def trace(
    timeline: Timeline, cells: Sequence[int], cancel: threading.Event | None = None
) -> dict[int, Floats]:
    """Each cell's counts by [step, compartment], from the start to the horizon."""
    simulation = Simulation(timeline, threads=1)
    counts = np.empty((timeline.horizon + 1, len(simulation.state), len(cells)))
    for step in range(timeline.horizon + 1):
        check(cancel)
        simulation.advance(step - simulation.step)
        counts[step] = simulation.state[:, cells]
    return dict(zip(cells, counts.transpose(2, 0, 1), strict=True))


@dataclass(frozen=True, eq=False)
class Ensemble:
    runs: int
    died_out: int
    low: Floats  # the 5th percentile of total infected, per step
    median: Floats
    high: Floats  # the 95th


def _died_out(tally: Floats) -> bool:
    ever = tally[:, INFECTIONS].sum()
    over = tally[-1, INFECTED] + tally[-1, EXPOSED] == 0
    return bool(over and ever < MINOR_OUTBREAK * tally[0, PEOPLE].sum())


def ensemble(
    timeline: Timeline, runs: int, cancel: threading.Event | None = None
) -> Iterator[Ensemble]:
    """Replay a timeline under consecutive seeds from its own, summing up more and more runs."""
    infected = np.empty((runs, timeline.horizon + 1), np.float32)
    died_out, reported = 0, 0
    for run in range(runs):
        seed = (timeline.scenario.seed + run) % (limits.SEED + 1)
        scenario = replace(timeline.scenario, stochastic=True, seed=seed)
        tally = finish(replace(timeline, scenario=scenario), cancel).tally
        infected[run] = tally[:, INFECTED]
        died_out += _died_out(tally)
        if run + 1 == runs or run + 1 >= max(1.2 * reported, 3):
            reported = run + 1
            yield Ensemble(
                reported, died_out, *np.percentile(infected[:reported], (5, 50, 95), axis=0)
            )
