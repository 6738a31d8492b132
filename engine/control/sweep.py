"""The forward-backward sweep, from several starts.

Pontryagin's update is clip(e − ∇J / cost). Taken whole or averaged it oscillates, so it is scaled
by a Barzilai-Borwein step and shortened until the true J accepts it: the spectral projected
gradient method, in the metric of the costs.
"""

import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import chain, islice

import numpy as np

from ..model.arrays import Floats
from ..model.controls import Plan
from .adjoint.update import bending, propose, shift
from .problem import Outcome, Problem

TOLERANCE = 1e-4  # on the largest move that Pontryagin's update would make
FRESH_STARTS = (1.0, 0.5, 0.0)  # J has local minima
PATIENCE = 25  # sweeps over which the leading start's progress is judged
MEMORY = 8  # a step may raise J, but not above the worst of this many updates

Start = Plan | float | None  # a plan, a constant share of full effort, or the controls' own efforts


@dataclass(frozen=True)
class Persistence:
    sweep_limit: int = 600  # per start
    glance: int = 5  # sweeps over which a trailing start is judged
    reclosings: int = 4  # borders that are tried shut again
    backtracks: int = 10  # each quarters the step
    least_gain: float = 0.0  # over a glance, as a share of all that has been gained


THOROUGH = Persistence()
# For someone who is watching.
BRISK = Persistence(sweep_limit=60, glance=3, backtracks=5, least_gain=1e-3)


class Status(StrEnum):
    CONVERGED = "converged"
    STALLED = "stalled"
    SWEEP_LIMIT = "sweep limit"
    SEARCHING = "searching"

    @property
    def meaning(self) -> str:
        return {
            Status.CONVERGED: "Pontryagin's update would move no effort by more than 0.0001.",
            Status.STALLED: "J has stopped falling, though the update would still move an effort.",
            Status.SWEEP_LIMIT: "J was still falling when this start ran out of sweeps.",
            Status.SEARCHING: "This is the best plan so far.",
        }[self]


@dataclass(frozen=True, eq=False)
class Iterate:
    efforts: Floats
    outcome: Outcome
    status: Status = Status.SEARCHING

    @property
    def objective(self) -> float:
        return self.outcome.objective


@dataclass(frozen=True, eq=False)
class Progress:
    best: Iterate
    objectives: tuple[float, ...]  # J at each sweep, through all starts
    finished: bool


def descend(problem: Problem, efforts: Floats, backtracks: int) -> Iterator[Iterate]:
    """Yield each sweep's plan from one start, as soon as its J is known.

    The last is repeated with a verdict, on convergence or when no step helps.
    """
    outcome = problem.evaluate(efforts)
    yield Iterate(efforts, outcome)
    gradient, move = problem.gradient(efforts), np.empty_like(efforts)
    recent, scale, bounds = [outcome.objective], 1.0, (problem.lower, problem.upper)
    while True:
        length, largest = propose(efforts, gradient, bounds, problem.curvature, scale, move)
        if largest <= TOLERANCE:
            break
        # length/scale bounds the slope from below, and unlike ∇J·move it is never astronomical.
        expected = 1e-4 * length / scale
        for fraction in (4.0**-power for power in range(backtracks)):
            trial = np.empty_like(efforts)
            shift(efforts, move, fraction, bounds, trial)
            reached = problem.evaluate(trial)
            if reached.objective <= max(recent[1:][-MEMORY:] or recent) - fraction * expected:
                break
        else:
            yield Iterate(efforts, outcome, Status.STALLED)
            return
        efforts, outcome = trial, reached
        recent.append(outcome.objective)
        yield Iterate(efforts, outcome)
        previous, gradient = gradient, problem.gradient(efforts)
        rise = bending(move, previous, gradient)
        scale = min(max(fraction * length / rise, 1e-6), 1e3) if rise > 0 else 1.0
    yield Iterate(efforts, outcome, Status.CONVERGED)


class _Search:
    def __init__(
        self, problem: Problem, report: Callable[[Progress], None] | None, persistence: Persistence
    ) -> None:
        self.problem, self.report, self.persistence = problem, report, persistence
        self.objectives: list[float] = []
        self.best: Iterate | None = None
        self._tried: set[int] = set()

    def _consider(self, iterate: Iterate) -> Iterate:
        """Lower J wins. Within a millionth a converged plan does, but never above the first J."""
        best = self.best or iterate
        margin = 1e-6 * abs(best.objective)
        if best.status is Status.CONVERGED:
            wins = iterate.objective < best.objective - margin * (iterate.status is not best.status)
        elif iterate.status is Status.CONVERGED:
            wins = iterate.objective <= min(best.objective + margin, self.objectives[0])
        else:
            wins = iterate.objective <= best.objective
        self.best = iterate if wins else best
        return self.best

    def _verdict(self, lowest: list[float], best: float) -> Status:
        """From a start's lowest J after each sweep."""
        now = lowest[-1]
        if len(lowest) > PATIENCE and lowest[-1 - PATIENCE] - now <= 1e-5 * abs(now):
            return Status.STALLED
        if len(lowest) > self.persistence.glance:
            gain = lowest[-1 - self.persistence.glance] - now
            # A start that eight more such spans would not bring level with the best is given up.
            if 8 * gain < now - best or gain < self.persistence.least_gain * (
                max(self.objectives) - now
            ):
                return Status.STALLED
        return (
            Status.SWEEP_LIMIT if len(lowest) >= self.persistence.sweep_limit else Status.SEARCHING
        )

    def pursue(self, start: Start) -> Iterator[float]:
        """Descend from a start that is new, giving its lowest J after each sweep."""
        problem = self.problem
        efforts = problem.constant(start) if isinstance(start, float) else problem.following(start)
        if (checksum := zlib.crc32(efforts.data)) in self._tried:
            return
        self._tried.add(checksum)
        lowest: list[float] = []
        for iterate in descend(problem, efforts, self.persistence.backtracks):
            if iterate.status is not Status.SEARCHING:
                self._consider(iterate)
                status = Status.STALLED
                break
            self.objectives.append(iterate.objective)
            if not lowest or iterate.objective < lowest[-1]:
                own = iterate
            lowest.append(own.objective)
            best = self._consider(iterate)
            if self.report:
                self.report(Progress(best, tuple(self.objectives), finished=False))
            if (status := self._verdict(lowest, best.objective)) is not Status.SEARCHING:
                break
            yield own.objective
        self._consider(replace(own, status=status))

    def reclosings(self) -> Iterator[Iterator[float]]:
        """Descents from the best plan with one border shut again.

        When an update eases one control, the wave comes sooner than another's border expects,
        and what lay behind that border is lost. No gradient leads back from there.
        """
        free = [each for each in self.problem.placements if each.control.free]
        borders = [each for each in free if each.control.kind.on_links and len(free) > 1]
        for border in borders[: self.persistence.reclosings]:
            assert self.best is not None
            efforts = self.best.efforts.copy()
            efforts[:, border.slots] = border.control.maximum
            yield self.pursue(self.problem.plan(efforts))


def search(
    problem: Problem,
    starts: Sequence[Start] = FRESH_STARTS,
    report: Callable[[Progress], None] | None = None,
    persistence: Persistence = THOROUGH,
) -> Progress:
    """Descend from each start and keep the best.

    An old plan may lie in a poor valley of the new problem. So the plans and the first constant
    start get one update each, and the most promising is pursued first.
    """
    state = _Search(problem, report, persistence)
    scouts = 1 + sum(not isinstance(start, float) for start in starts)
    descents = [state.pursue(start) for start in starts[:scouts]]
    reached = [min(islice(each, 2), default=math.inf) for each in descents]
    for descent in state.reclosings():
        descents.append(descent)
        reached.append(min(islice(descent, 2), default=math.inf))
    promising = (descents[index] for index in np.argsort(reached, kind="stable"))
    for descent in chain(promising, state.reclosings(), map(state.pursue, starts[scouts:])):
        for _ in descent:
            pass
    assert state.best is not None
    best = replace(state.best, efforts=problem.applied(state.best.efforts))
    return Progress(best, tuple(state.objectives), finished=True)
