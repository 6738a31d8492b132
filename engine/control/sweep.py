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
PATIENCE = 25  # sweeps over which progress is judged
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


def descend(problem: Problem, efforts: Floats) -> Iterator[Iterate]:
    """Yield each sweep's plan from one start. It ends on convergence, or when no step helps."""
    outcome = problem.evaluate(efforts)
    gradient = problem.gradient(efforts)
    recent, scale = [outcome.objective], 1.0
    while True:
        if np.abs(_update(problem, efforts, gradient, 1.0)).max(initial=0) <= TOLERANCE:
            yield Iterate(efforts, outcome, Status.CONVERGED)
            return
        yield Iterate(efforts, outcome)

        move = _update(problem, efforts, gradient, scale)
        length = _inner(move * problem.curvature, move)
        # length/scale bounds the slope from below, and unlike ∇J·move it is never astronomical.
        expected = 1e-4 * length / scale
        fraction = 1.0
        while True:
            trial = (efforts + fraction * move).clip(problem.lower, problem.upper)
            outcome = problem.evaluate(trial)
            if outcome.objective <= max(recent[-MEMORY:]) - fraction * expected:
                break
            fraction /= 4
            if fraction < 1e-7:
                return
        trial_gradient = problem.gradient(trial)
        bending = _inner(move, trial_gradient - gradient)
        scale = min(max(fraction * length / bending, 1e-6), 1e3) if bending > 0 else 1.0
        efforts, gradient = trial, trial_gradient
        recent.append(outcome.objective)


def _better(candidate: Iterate, best: Iterate, first: float) -> bool:
    """Lower J wins; within a millionth, a converged plan does, but never above the first J."""
    margin = 1e-6 * abs(best.objective)
    if candidate.status is Status.CONVERGED and best.status is not Status.CONVERGED:
        return candidate.objective <= min(best.objective + margin, first)
    return candidate.objective < best.objective - margin * (best.status is Status.CONVERGED)


def search(
    problem: Problem,
    starts: Sequence[Plan | float | None] = FRESH_STARTS,
    report: Callable[[Progress], None] | None = None,
    sweep_limit: int = SWEEP_LIMIT,
) -> Progress:
    """Descend from each start, a plan or a constant share of full effort, and keep the best."""
    objectives: list[float] = []
    best: Iterate | None = None
    tried = set()
    for start in starts:
        efforts = problem.constant(start) if isinstance(start, float) else problem.following(start)
        checksum = zlib.crc32(efforts.data)
        if checksum in tried:
            continue
        tried.add(checksum)
        lowest: list[float] = []
        status = Status.STALLED
        for iterate in descend(problem, efforts):
            objectives.append(iterate.objective)
            lowest.append(min([iterate.objective, *lowest[-1:]]))
            if best is None or _better(iterate, best, objectives[0]):
                best = iterate
            if report:
                report(Progress(best, tuple(objectives), finished=False))
            if len(lowest) >= sweep_limit:
                status = Status.SWEEP_LIMIT
                break
            if len(lowest) > PATIENCE:
                gain = lowest[-1 - PATIENCE] - lowest[-1]
                # Give up on a start that has stopped, or that ten more such spans would not
                # bring level with the best.
                if gain <= 1e-5 * abs(lowest[-1]) or 10 * gain < lowest[-1] - best.objective:
                    break
        assert best is not None
        if best.status is Status.SEARCHING:
            best = replace(best, status=status)
    assert best is not None
    best = replace(best, efforts=problem.applied(best.efforts))
    return Progress(best, tuple(objectives), finished=True)
