"""The clock that plays one run, or several in step, whatever the frame rate."""

import time
from collections.abc import Sequence

from ..engine.model.history import History
from ..engine.model.outlook import steps_per_look

SLOWEST, FASTEST = -3, 6  # powers of two


class Player:
    def __init__(self, histories: Sequence[History]) -> None:
        self.histories = list(histories)
        self.playing = True
        self.speed_power = 0
        self.sought: int | None = None  # a step on its way to being reached
        self._owed = 0.0

    @property
    def step(self) -> int:
        return self.histories[0].step

    @property
    def horizon(self) -> int:
        return self.histories[0].timeline.horizon

    @property
    def ended(self) -> bool:
        return self.step >= self.horizon

    def change_speed(self, powers: int) -> None:
        self.speed_power = min(max(self.speed_power + powers, SLOWEST), FASTEST)

    def toggle(self) -> None:
        if self.ended and not self.playing:
            self.go_on()
        self.playing = not self.playing

    def go_on(self) -> None:
        """Play was pressed at the horizon."""
        self.seek(0)

    def seek(self, step: int) -> None:
        self.sought = min(max(step, 0), self.horizon)

    def nudge(self, steps: int) -> None:
        self.playing = False
        self.seek((self.step if self.sought is None else self.sought) + steps)
        self._pursue(self.sought or 0, 0.05)

    def _pursue(self, step: int, seconds: float) -> None:
        deadline = time.perf_counter() + seconds
        chunk = max(steps_per_look(self.histories[0].timeline.scenario) // 4, 1)
        while True:
            self.histories[0].seek(step, chunk)
            for history in self.histories[1:]:
                history.seek(self.step)
            if self.step == step:
                self.sought = None
                return
            if time.perf_counter() > deadline:
                return

    def tick(self, elapsed: float, held: bool = False) -> None:
        """If the steps that are due take too long, the run slows and the window stays alive."""
        if self.sought is not None:
            self._pursue(min(self.sought, self.horizon), 0.05)
        elif self.playing and not held:
            rate = self.histories[0].timeline.scenario.steps_per_second * 2.0**self.speed_power
            due, self._owed = divmod(self._owed + elapsed * rate + 1e-9, 1)
            self._pursue(min(self.step + int(due), self.horizon), max(0.01, elapsed / 2))
            self.playing = not self.ended
