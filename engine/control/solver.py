"""From a snapshot to the best plan found, with what it achieves."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ..model.controls import Kind, Plan
from ..model.simulation import Snapshot
from .checkpoints import check_solvable
from .patches import merge_patches, price_patches
from .problem import Outcome, Problem
from .sweep import BRISK, FRESH_STARTS, THOROUGH, Persistence, Progress, Start, Status, search

SLOW_SWEEP = 300_000  # cells × steps


@dataclass(frozen=True, eq=False)
class Solution:
    plan: Plan
    outcome: Outcome
    baseline: Outcome  # with every free control at its minimum
    status: Status
    objectives: tuple[float, ...]  # J at each sweep, through all starts
    costs: Mapping[Kind, float]  # of painted effort

    @property
    def sweeps(self) -> int:
        return len(self.objectives)


def persistence_for(problem: Problem, watched: bool) -> Persistence:
    """In the window, a problem whose sweeps are slow is not chased to its last digits."""
    return (
        BRISK
        if watched and problem.steps * problem.snapshot.state.shape[1] > SLOW_SWEEP
        else THOROUGH
    )


def solve_problem(
    problem: Problem,
    starts: Sequence[Start],
    report: Callable[[Solution], None] | None = None,
    persistence: Persistence = THOROUGH,
) -> Solution:
    """`report` gets the best so far after each sweep."""
    baseline = problem.evaluate(problem.constant(0))
    costs = problem.snapshot.scenario.painted_costs
    latest: list[tuple[object, Plan]] = []

    def solution(progress: Progress) -> Solution:
        best = progress.best
        if not latest or latest[0][0] is not best.efforts:  # an unchanged plan keeps its identity
            latest[:] = [(best.efforts, problem.plan(best.efforts))]
        status = best.status if progress.finished else Status.SEARCHING
        return Solution(latest[0][1], best.outcome, baseline, status, progress.objectives, costs)

    return solution(
        search(problem, starts, report and (lambda each: report(solution(each))), persistence)
    )


def solve(
    snapshot: Snapshot,
    plans: Sequence[Plan | None] = (),
    report: Callable[[Solution], None] | None = None,
    cancel: threading.Event | None = None,
    watched: bool = False,
) -> Solution:
    """`plans` are extra starts, tried first."""
    check_solvable(snapshot)
    problem = Problem(price_patches(merge_patches(snapshot), cancel), cancel)
    return solve_problem(
        problem, [*plans, *FRESH_STARTS], report, persistence_for(problem, watched)
    )
