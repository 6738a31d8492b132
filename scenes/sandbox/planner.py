"""Runs the solver in the background, and puts each better plan in force."""

import threading
from collections.abc import Callable

from ...engine.control.solver import Solution, solve
from ...engine.model.controls import Plan
from ...engine.model.edits import Follow
from ...engine.model.errors import EpicanvasError
from ...engine.model.history import History
from ...engine.model.worker import Worker


class Planner:
    def __init__(self, history: History) -> None:
        # From Solve until Cancel, or after opening the solver's plan, an edit starts it again.
        plans = [each for each in history.timeline.entries if isinstance(each.edit, Follow)]
        self.engaged = bool(plans) and not plans[-1].gesture
        self.solution: Solution | None = None
        self._history = history
        self._worker: Worker[Solution] = Worker("solver")
        self._stale = False
        self._in_force: Plan | None = None

    @property
    def _due(self) -> bool:
        """A solve waits until the clock has passed every edit, or it would overwrite them."""
        return self._stale and self.possible and not self._history.simulation.edits_to_come

    @property
    def busy(self) -> bool:
        return self._due or self._worker.busy

    @property
    def possible(self) -> bool:
        simulation = self._history.simulation
        controls = simulation.scenario.controls
        return simulation.step < simulation.horizon and any(each.free for each in controls)

    def engage(self) -> None:
        self.engaged = self._stale = True

    def note_edit(self) -> None:
        self._stale = self.engaged

    def suspend(self) -> None:
        """Stop any solve, and start it again when one is next due."""
        self._stale = self._stale or self._worker.busy
        self._worker.cancel()

    def cancel(self) -> None:
        self.engaged = self._stale = False
        self._worker.cancel()

    def forget(self) -> None:
        self.solution = self._in_force = None
        self.suspend()

    def _restart(self) -> None:
        self._stale = False
        snapshot = self._history.snapshot()

        def job(cancel: threading.Event, publish: Callable[[Solution], None]) -> None:
            publish(solve(snapshot, [snapshot.plan], publish, cancel, watched=True))

        self._worker.submit(job)

    def update(self, gesturing: bool) -> None:
        if self._due and not gesturing:
            self._restart()
        try:
            solution = self._worker.take()
        except EpicanvasError as error:
            self.cancel()
            raise EpicanvasError(f"The solver stopped: {error}") from None
        if solution is not None:
            self.solution = solution
            if solution.plan is not self._in_force:
                self._in_force = solution.plan
                self._history.apply(Follow(solution.plan, solution.costs))

    def close(self) -> None:
        self.cancel()
        self._worker.wait()
