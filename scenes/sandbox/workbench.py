"""One run and all that can be done to it, with nothing of how it is drawn."""

from pathlib import Path

from ...engine.files.sessions import Session
from ...engine.model import limits
from ...engine.model.edits import Cover, Edit, Entry, Follow, HandOver, SetDisease, SetPrice
from ...engine.model.errors import InputError
from ...engine.model.history import History
from ...engine.model.memory import release_freed_memory
from ...engine.model.scenario import Scenario
from ...engine.model.simulation import Simulation, Timeline
from ...engine.render.curves import Curves
from ...engine.render.wording import moment
from ..player import Player
from .keeper import Keeper
from .lookout import Lookout
from .planner import Planner

REST_SECONDS = 0.4
HOLD_SECONDS = 4.0  # how long the clock waits at the start for a scenario's own plan


class Workbench(Player):
    def __init__(self, session: Session, path: Path | None = None) -> None:
        self.history = History(session.timeline)
        super().__init__([self.history])
        self.history.seek(session.step)
        self.planner = Planner(self.history)
        self.lookout = Lookout(self.history, session.probes)
        self.keeper = Keeper(self.scenario.title, path)
        self.playing = not any(entry.gesture for entry in session.timeline.entries)
        self.extensible = True  # whether Play at the horizon goes on past it
        self._token: object = None
        self._gesture = 0
        self._hold = self._calm = 0.0
        if self.scenario.display.solve and not session.timeline.entries:
            self._solve_before_playing()

    @property
    def simulation(self) -> Simulation:
        return self.history.simulation

    @property
    def scenario(self) -> Scenario:
        return self.simulation.scenario

    @property
    def session(self) -> Session:
        return Session(self.history.timeline, self.step, self.lookout.probes)

    def curves(self, forecast: bool = True) -> Curves:
        history, lookout = self.history, self.lookout
        ahead = lookout.forecast if forecast else None
        return Curves(
            self.scenario,
            self.horizon,
            self.simulation.tally,
            ahead,
            history.ghosts,
            lookout.ensemble,
        )

    def gesture(self, token: object) -> int:
        """Edits made under one token are one step of undo."""
        if token is not self._token:
            self._token, self._gesture = token, self.history.new_gesture()
        return self._gesture

    def _changed(self) -> None:
        self.sought = None
        self.planner.note_edit()
        self.keeper.note_change()

    def apply(self, edit: Edit, token: object) -> None:
        self.history.apply(edit, self.gesture(token))
        self._changed()

    def rewrite(self, timeline: Timeline, step: int, token: object) -> None:
        self.planner.forget()
        self.history.rewrite(timeline, min(step, timeline.horizon), self.gesture(token))
        self._changed()

    def undo(self) -> None:
        self.planner.forget()
        self.history.undo()
        self._changed()

    def redo(self) -> None:
        self.planner.forget()
        self.history.redo()
        self._changed()

    def seek(self, step: int) -> None:
        if step < self.step:
            self.planner.suspend()
        super().seek(step)

    def go_on(self) -> None:
        if not self.extensible:
            super().go_on()
            return
        self.history.extend(min(self.horizon + max(self.scenario.steps, 100), limits.STEPS))
        self.planner.note_edit()

    def reset(self, token: object) -> None:
        """Back to the start with nothing painted. The sliders stay."""
        base, now, gesture = self.history.timeline.scenario, self.scenario, self.gesture(token)
        kept: list[Edit] = [SetDisease(now.disease)] if now.disease != base.disease else []
        kept += [SetPrice(now.price)] if now.price != base.price else []
        self.keeper.close(self.session)  # what was painted stays in an autosave of its own
        self.rewrite(
            Timeline(base, tuple(Entry(0, edit, gesture) for edit in kept), base.steps), 0, token
        )
        release_freed_memory()
        self.keeper = Keeper(base.title)
        self.playing = True
        if self.planner.engaged and self.planner.possible:
            self._solve_before_playing()
        else:
            self.planner.cancel()

    def remodel(self, base: Scenario, token: object, keep_sliders: bool) -> None:
        """Replay the same strokes under another model.

        Unless only the luck changes, its rates replace the sliders' moves, and
        the solver plans afresh.
        """
        old = self.history.timeline
        horizon = old.horizon if base.steps == old.scenario.steps else base.steps
        entries = tuple(
            entry
            for entry in old.entries
            if entry.step <= horizon
            and (keep_sliders or (entry.gesture and not isinstance(entry.edit, SetDisease)))
        )
        self.rewrite(Timeline(base, entries, horizon), 0, token)
        self.playing = True

    def _solve_before_playing(self) -> None:
        self.planner.engage()
        self._hold = HOLD_SECONDS

    def solve(self, token: object) -> None:
        if not any(each.free or each.painted for each in self.scenario.controls):
            for entry in self.history.timeline.entries:
                if entry.step > self.step and isinstance(entry.edit, Cover):
                    raise InputError(
                        f"Your next patch is painted at {self.scenario.time_unit} "
                        f"{moment(self.scenario, entry.step)}. Play on to there, and then Solve."
                    )
            raise InputError(
                "There is nothing to plan yet. Paint a patch with Quarantine, Protect, "
                "Vaccinate or Distance."
            )
        if self.ended:
            raise InputError(
                "The run has ended. Drag the time bar back, or press Play to go on, and then Solve."
            )
        self.apply(HandOver(), token)
        self.planner.engage()

    def drop_plan(self, token: object) -> None:
        self.planner.cancel()
        self.planner.forget()
        self.apply(HandOver(free=False), token)
        self.apply(Follow(None), token)

    def update(self, elapsed: float, gesturing: bool, held: bool) -> None:
        self._hold = max(self._hold - elapsed, 0) if self.planner.busy else 0
        self.tick(elapsed, held or self._hold > 0)
        revision = self.history.revision
        self.planner.update(gesturing or self.sought is not None)
        if self.history.revision != revision and (self.keeper.unsaved or self.keeper.path):
            self.keeper.note_change()  # a new plan
        self._calm = 0.0 if gesturing or self.planner.busy else self._calm + elapsed
        self.lookout.update(gesturing or self.planner.busy, rested=self._calm > REST_SECONDS)
        self.keeper.update(elapsed, self.session)

    def close(self) -> None:
        self.keeper.close(self.session)
        self.planner.close()
        self.lookout.close()
