"""The forward-backward sweep, from several starts.

Pontryagin's update is clip(e − ∇J / cost). Taken whole or averaged it oscillates, so it is scaled
by a Barzilai-Borwein step and shortened until the true J accepts it: the spectral projected
gradient method, in the metric of the costs.
"""

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from ..model.arrays import Floats
from ..model.controls import Plan
from .problem import Outcome, Problem

TOLERANCE = 1e-4  # on the largest move that Pontryagin's update would make
FRESH_STARTS = (1.0, 0.5, 0.0)  # J has local minima
SWEEP_LIMIT = 600  # per start
PATIENCE = 25  # sweeps over which the leading start's progress is judged
GLANCE = 5  # and that of one that trails
BACKTRACKING = tuple(4.0**-power for power in range(10))
MEMORY = 8  # a step may raise J, but not above the worst of this many sweeps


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
            Status.SWEEP_LIMIT: f"J was still falling after {SWEEP_LIMIT} sweeps from this start.",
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


def _inner(first: Floats, second: Floats) -> float:
    # einsum, unlike dot, starts no BLAS threads beside the window's.
    return float(np.einsum("ij,ij->", first, second))


def _update(problem: Problem, efforts: Floats, gradient: Floats, scale: float) -> Floats:
    """The move that Pontryagin's update makes when scaled."""
    move = gradient * (-scale / problem.curvature)
    move += efforts
    move.clip(problem.lower, problem.upper, out=move)
    move -= efforts
    return move


def _converged(problem: Problem, efforts: Floats, gradient: Floats) -> bool:
    return bool(np.abs(_update(problem, efforts, gradient, 1.0)).max(initial=0) <= TOLERANCE)


def descend(problem: Problem, efforts: Floats) -> Iterator[Iterate]:
    """Yield each sweep's plan from one start, as soon as its J is known.

    The last is repeated with a verdict, on convergence or when no step helps.
    """
    outcome = problem.evaluate(efforts)
    yield Iterate(efforts, outcome)
    gradient = problem.gradient(efforts)
    recent, scale = [outcome.objective], 1.0
    while not _converged(problem, efforts, gradient):
        move = _update(problem, efforts, gradient, scale)
        length = _inner(move * problem.curvature, move)
        # length/scale bounds the slope from below, and unlike ∇J·move it is never astronomical.
        expected = 1e-4 * length / scale
        for fraction in BACKTRACKING:
            trial = (efforts + fraction * move).clip(problem.lower, problem.upper)
            reached = problem.evaluate(trial)
            if reached.objective <= max(recent[-MEMORY:]) - fraction * expected:
                break
        else:
            yield Iterate(efforts, outcome, Status.STALLED)
            return
        efforts, outcome = trial, reached
        recent.append(outcome.objective)
        yield Iterate(efforts, outcome)
        previous, gradient = gradient, problem.gradient(efforts)
        bending = _inner(move, gradient - previous)
        scale = min(max(fraction * length / bending, 1e-6), 1e3) if bending > 0 else 1.0
    yield Iterate(efforts, outcome, Status.CONVERGED)


class _Search:
    def __init__(self, problem: Problem, report: Callable[[Progress], None] | None) -> None:
        self.problem, self.report = problem, report
        self.objectives: list[float] = []
        self.best: Iterate | None = None

    def _consider(self, iterate: Iterate) -> None:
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

    def _verdict(self, lowest: list[float], limit: int) -> Status:
        """From a start's lowest J after each sweep."""
        assert self.best is not None
        now = lowest[-1]
        if len(lowest) > PATIENCE and lowest[-1 - PATIENCE] - now <= 1e-5 * abs(now):
            return Status.STALLED
        # A start that twenty more such spans would not bring level with the best is given up.
        if len(lowest) > GLANCE and 20 * (lowest[-1 - GLANCE] - now) < now - self.best.objective:
            return Status.STALLED
        return Status.SWEEP_LIMIT if len(lowest) >= limit else Status.SEARCHING

    def pursue(self, efforts: Floats, limit: int) -> Iterate:
        """Descend for up to `limit` sweeps. Gives the lowest plan on the way, with a verdict."""
        lowest: list[float] = []
        for iterate in descend(self.problem, efforts):
            if iterate.status is not Status.SEARCHING:
                self._consider(iterate)
                status = iterate.status
                break
            self.objectives.append(iterate.objective)
            if not lowest or iterate.objective < lowest[-1]:
                own = iterate
            lowest.append(own.objective)
            self._consider(iterate)
            if self.report and self.best:
                self.report(Progress(self.best, tuple(self.objectives), finished=False))
            if (status := self._verdict(lowest, limit)) is not Status.SEARCHING:
                break
        own = replace(own, status=Status.STALLED if status is Status.CONVERGED else status)
        self._consider(own)
        return own


def search(
    problem: Problem,
    starts: Sequence[Plan | float | None] = FRESH_STARTS,
    report: Callable[[Progress], None] | None = None,
    sweep_limit: int = SWEEP_LIMIT,
) -> Progress:
    """Descend from each start, a plan or a constant share of full effort, and keep the best.

    Every start gets one update before any is pursued, and the most promising goes first, so
    that a good plan is soon in force even when the first start lies in a poor valley.
    """
    state, tried, unfinished = _Search(problem, report), set(), []
    for start in starts:
        efforts = problem.constant(start) if isinstance(start, float) else problem.following(start)
        if (checksum := zlib.crc32(efforts.data)) not in tried:
            tried.add(checksum)
            if (scouted := state.pursue(efforts, 2)).status is Status.SWEEP_LIMIT:
                unfinished.append(scouted)
    unfinished.sort(key=lambda each: -each.objective)
    while unfinished:
        state.pursue(unfinished.pop().efforts, sweep_limit)
    assert state.best is not None
    best = replace(state.best, efforts=problem.applied(state.best.efforts))
    return Progress(best, tuple(state.objectives), finished=True)
