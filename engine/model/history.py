"""A simulation that can be rewound, edited in the past, and have its edits undone."""

import itertools
from dataclasses import dataclass, replace

from .arrays import Floats
from .edits import Edit, Entry, Follow
from .keyframes import Keyframe, Keyframes
from .memory import Copier
from .simulation import Simulation, Snapshot, Timeline

BUDGET_BYTES = 256 * 2**20
UNDO_DEPTH = 200
GHOSTS = 3


@dataclass(frozen=True, eq=False)
class Turn:
    """One gesture on the undo or redo stack."""

    gesture: int
    # The timeline to go back to, where taking out the gesture's own entries would not restore it.
    timeline: Timeline | None = None
    step: int | None = None


def _held_bytes(timelines: list[Timeline]) -> int:
    sizes = {}
    for timeline in timelines:
        sizes[id(timeline.scenario.start)] = timeline.scenario.start.nbytes
        for entry in timeline.entries:
            held = (
                entry.edit.plan
                if isinstance(entry.edit, Follow)
                else getattr(entry.edit, "cells", None)
            )
            sizes[id(entry)] = 300 + (held.nbytes if held is not None else 0)
    return sum(sizes.values()) - timelines[0].scenario.start.nbytes


class History:
    def __init__(self, timeline: Timeline, budget: int = BUDGET_BYTES) -> None:
        self.ghosts: list[Floats] = []  # the tallies of abandoned runs
        self.revision = 0  # rises whenever the timeline changes
        self._budget = budget
        self._marks: tuple[object, list[int]] = None, []
        self._undo: list[Turn] = []
        self._redo: list[Turn] = []
        latest = max((entry.gesture for entry in timeline.entries), default=0)
        self._gestures = itertools.count(latest + 1)
        self._begin(timeline)
        self._account()

    def _begin(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.frontier = 0  # the tally is known up to here
        beginning = replace(timeline.beginning(), entries=())
        self.simulation = Simulation(beginning)
        self._copier = Copier(beginning.state)
        first_row = self.simulation.tally[0].copy()
        self._keyframes = Keyframes(
            Keyframe(0, 0, beginning.scenario, beginning.state, first_row),
            timeline.horizon,
            self._budget,
        )
        self.simulation.expect(timeline.entries)

    @property
    def step(self) -> int:
        return self.simulation.step

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    @property
    def gesture_steps(self) -> list[int]:
        """The step at which each of the user's gestures began."""
        if self._marks[0] is not self.timeline.entries:
            entries = self.timeline.entries
            firsts = {each.gesture: each.step for each in reversed(entries) if each.gesture}
            self._marks = entries, sorted(set(firsts.values()))
        return self._marks[1]

    @property
    def nbytes(self) -> int:
        return self._keyframes.nbytes + self._edit_bytes

    @property
    def _applied(self) -> int:
        return len(self.timeline.entries) - self.simulation.edits_to_come

    def snapshot(self) -> Snapshot:
        return self.simulation.snapshot(self._copier.copy)

    def new_gesture(self) -> int:
        return next(self._gestures)

    def advance(self, steps: int) -> None:
        simulation, keyframes, stop = self.simulation, self._keyframes, self.step + steps
        while self.step < stop:
            simulation.advance(
                min(stop - self.step, keyframes.interval - self.step % keyframes.interval)
            )
            if keyframes.wants(self.step):
                state, row = self._copier.copy(simulation.state), simulation.tally[-1].copy()
                frame = Keyframe(self.step, self._applied, simulation.scenario, state, row)
                keyframes.add(frame, self._budget - self._edit_bytes)
        self.frontier = max(self.frontier, self.step)

    def seek(self, step: int, at_most: int | None = None) -> None:
        """Go to a step, or as near as `at_most` steps of computing allow."""
        frame = self._keyframes.at_or_before(step)
        if not frame.step <= self.step <= step:
            self._restore(frame)
        self.advance(step - self.step if at_most is None else min(step - self.step, at_most))

    def _restore(self, frame: Keyframe) -> None:
        entries = self.timeline.entries
        past = (entry.edit for entry in reversed(entries[: frame.applied]))
        plan = next((edit.plan for edit in past if isinstance(edit, Follow)), None)
        horizon, coming = self.timeline.horizon, entries[frame.applied :]
        snapshot = Snapshot(frame.scenario, frame.state, frame.step, horizon, plan, coming)
        self.simulation.restore(snapshot, frame.tally_row)

    def apply(self, edit: Edit, gesture: int = 0) -> None:
        """Make an edit now. Whatever lay ahead is abandoned, and its curves stay as a ghost."""
        if gesture:
            self._redo.clear()
            if not self._undo or self._undo[-1].gesture != gesture:
                branching = self.simulation.edits_to_come > 0
                self._remember(Turn(gesture, self.timeline if branching else None))
        if self.frontier > self.step:
            self._keep_ghost()
        entries = list(self.timeline.entries[: self._applied])
        self._keyframes.forget(self.step, len(entries))
        if isinstance(edit, Follow):
            self._trim_last_plan(entries)
        entry = Entry(self.step, edit, gesture)
        self.timeline = replace(self.timeline, entries=(*entries, entry))
        self.simulation.expect((entry,))
        self.frontier = self.step
        self.revision += 1
        if isinstance(edit, Follow):
            self._account()

    def _trim_last_plan(self, entries: list[Entry]) -> None:
        """The solver's last plan is only needed for the steps that it governed."""
        for index in reversed(range(len(entries))):
            entry = entries[index]
            if isinstance(entry.edit, Follow):
                if entry.edit.plan and not entry.gesture:
                    trimmed = replace(entry.edit, plan=entry.edit.plan.until(self.step))
                    entries[index] = replace(entry, edit=trimmed)
                return

    def extend(self, horizon: int) -> None:
        self.timeline = replace(self.timeline, horizon=horizon)
        self.simulation.horizon = horizon
        self.revision += 1

    def rewrite(self, timeline: Timeline, step: int, gesture: int) -> None:
        """Replace the whole run as one undoable gesture."""
        self._redo.clear()
        if not self._undo or self._undo[-1].gesture != gesture:
            self._remember(Turn(gesture, self.timeline, self.step))
            self._keep_ghost()
        self._switch(timeline, step)

    def undo(self) -> None:
        if self._undo:
            turn = self._undo.pop()
            self._redo.append(
                Turn(turn.gesture, self.timeline, None if turn.step is None else self.step)
            )
            kept = tuple(entry for entry in self.timeline.entries if entry.gesture != turn.gesture)
            self._switch(turn.timeline or replace(self.timeline, entries=kept), turn.step)

    def redo(self) -> None:
        if self._redo:
            turn = self._redo.pop()
            self._undo.append(
                Turn(turn.gesture, self.timeline, None if turn.step is None else self.step)
            )
            assert turn.timeline is not None
            self._switch(turn.timeline, turn.step)

    def _switch(self, timeline: Timeline, step: int | None) -> None:
        """Take up another timeline, keeping whatever was computed before the two part."""
        if step is None:
            step = self.step
            timeline = replace(timeline, horizon=max(timeline.horizon, step))
        if timeline.scenario is not self.timeline.scenario:
            self._begin(timeline)
        else:
            old, new = self.timeline.entries, timeline.entries
            pairs = enumerate(zip(old, new, strict=False))
            common = next((index for index, (a, b) in pairs if a is not b), min(len(old), len(new)))
            parting = [entries[common].step for entries in (old, new) if common < len(entries)]
            self.frontier = min([self.frontier, *parting])
            self._keyframes.forget(self.frontier, common)
            self.timeline = timeline
            self._restore(self._keyframes.at_or_before(step))
        self._account()
        self.seek(step)
        self.revision += 1

    def _keep_ghost(self) -> None:
        if self.frontier > 1:
            self.ghosts.append(self.simulation.tally_until(self.frontier).copy())
            del self.ghosts[:-GHOSTS]

    def _remember(self, turn: Turn) -> None:
        self._undo.append(turn)
        del self._undo[:-UNDO_DEPTH]
        self._account()

    def _account(self) -> None:
        """Edits share the budget with keyframes; old undo steps go when they hold half of it."""
        while True:
            others = [turn.timeline for turn in (*self._undo, *self._redo) if turn.timeline]
            self._edit_bytes = _held_bytes([self.timeline, *others])
            holders = [index for index, turn in enumerate(self._undo[:-1]) if turn.timeline]
            if self._edit_bytes <= self._budget // 2 or not holders:
                return
            del self._undo[: holders[0] + 1]
