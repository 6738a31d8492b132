"""Small dialogs: a question, a menu, help, and a wait for background work."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

from pygame import FRect

from ..model.errors import EpicanvasError
from ..model.worker import Worker
from ..render.pen import Point
from ..render.theme import mix
from .interface import Command, Hotspot, Interface
from .screen import Dialog
from .widgets import button, focus_ring, tip_of

Result = TypeVar("Result")


def _closing(dialog: Dialog, command: Command) -> Command:
    def run() -> None:
        dialog.dismiss()
        command.run()

    return replace(command, run=run)


class Question(Dialog):
    def __init__(self, title: str, text: str, answer: Command) -> None:
        self.title, self._text, self._answer = title, text, _closing(self, answer)

    def commands(self) -> list[Command]:
        return [self._answer, Command("Cancel", "Change nothing", ("Esc",), self.dismiss)]

    def draw(self, ui: Interface) -> None:
        inside = self.frame(ui, 520, 134 + min(ui.pen.paragraph_height(self._text, 472), 300))
        ui.pen.paragraph(self._text, FRect(inside.topleft, (inside.width, inside.height - 44)))
        self.footer(ui, inside, self.commands())


class Menu(Dialog):
    """A list of commands under a point."""

    def __init__(self, commands: Sequence[Command], at: Point) -> None:
        self._commands, self._at = [_closing(self, command) for command in commands], at

    def commands(self) -> list[Command]:
        return [*self._commands, *super().commands()]

    def draw(self, ui: Interface) -> None:
        pen, theme = ui.pen, ui.pen.theme
        ui.add(Hotspot("Outside", pen.area, click=self.dismiss))
        rect = FRect(self._at, (270, 32 * len(self._commands) + 12)).clamp(
            pen.area.inflate(-12, -12)
        )
        pen.card(rect, theme.panel)
        for index, command in enumerate(self._commands):
            row = FRect(rect.x + 6, rect.y + 6 + 32 * index, rect.width - 12, 32)
            if ui.add(
                Hotspot(
                    command.name, row, tip_of(command), command.run if command.enabled else None
                )
            ):
                pen.box(row, theme.raised, 6)
            pen.text(
                command.name,
                (row.x + 10, row.centery),
                14,
                theme.text if command.enabled else theme.muted,
            )
            pen.text(
                "".join(command.keys[:1]), (row.right - 10, row.centery), 12, theme.muted, "right"
            )
            focus_ring(ui, command.name, row)


class Help(Dialog):
    title = "Keys and mouse"

    def __init__(self, about: str, rows: Sequence[tuple[str, str]]) -> None:
        self._about, self._rows = about, rows

    def commands(self) -> list[Command]:
        return [Command("Close", "Close this", ("Esc", "F1", "Enter"), self.dismiss)]

    def draw(self, ui: Interface) -> None:
        pen, per_column = ui.pen, math.ceil(len(self._rows) / 3)
        about = min(pen.paragraph_height(self._about, 1052), 76) + 12 if self._about else 0
        inside = self.frame(ui, 1100, 124 + about + 24 * per_column)
        if about:
            pen.paragraph(
                self._about,
                FRect(inside.topleft, (inside.width, about - 12)),
                colour=pen.theme.muted,
            )
        for index, (keys, action) in enumerate(self._rows):
            column, row = divmod(index, per_column)
            x, y = inside.x + column * inside.width / 3, inside.y + about + 12 + 24 * row
            pen.text(keys, (x + 116, y), 13, pen.theme.accent, "right", bold=True, room=116)
            pen.text(action, (x + 128, y), 13, room=inside.width / 3 - 134)
        self.footer(ui, inside, self.commands())


class Waiting(Dialog, Generic[Result]):
    """Keeps the window alive during slow work.

    It draws with no kernel: none may be compiled yet.
    """

    def __init__(
        self,
        title: str,
        work: Callable[[], Result],
        then: Callable[[Result], object],
        otherwise: Callable[[EpicanvasError], object] | None = None,
    ) -> None:
        self.title, self._then, self._otherwise, self._seconds = title, then, otherwise, 0.0
        self._worker: Worker[tuple[Result | None, EpicanvasError | None]] = Worker(
            "waiting", urgent=True
        )

        def attempt() -> tuple[Result | None, EpicanvasError | None]:
            try:
                return work(), None
            except EpicanvasError as error:
                return None, error

        self._worker.submit(lambda cancel, publish: publish(attempt()))

    @property
    def slow(self) -> bool:
        return self._seconds > 0.25

    def commands(self) -> list[Command]:
        return []

    def update(self, elapsed: float) -> None:
        self._seconds += elapsed
        self._worker.wait(0.004)
        self.dismissed = True  # stays so if the work failed
        finished = self._worker.take()
        self.dismissed = finished is not None
        if finished is not None:
            result, error = finished
            if error is None:
                self._then(result)  # type: ignore[arg-type]
            elif self._otherwise:
                self._otherwise(error)
            else:
                raise error

    def draw(self, ui: Interface) -> None:
        if not self.slow:
            return
        pen, inside = ui.pen, self.frame(ui, 520, 150)
        if self._seconds > 1.5:
            note = (
                "The first use of each part compiles it for this computer. After that it is quick."
            )
            pen.paragraph(note, FRect(inside.topleft, (inside.width, 44)), colour=pen.theme.muted)
        track = FRect(inside.x, inside.bottom - 10, inside.width, 6)
        pen.box(track, pen.theme.raised, 3)
        x = track.x + (track.width - 120) * (0.5 - 0.5 * math.cos(2.5 * self._seconds))
        pen.box(FRect(x, track.y, 120, 6), mix(pen.theme.accent, pen.theme.panel, 0.1), 3)

    def close(self) -> None:
        self._worker.wait()


class Pick(Dialog):
    """Choose one of many words."""

    def __init__(self, title: str, text: str, options: Sequence[Command]) -> None:
        self.title, self._text = title, text
        self._options, self._first = [_closing(self, option) for option in options], 0

    def _scroll(self, turns: int) -> None:
        self._first = min(
            max(self._first - 4 * turns, 0), max(math.ceil(len(self._options) / 4) - 10, 0) * 4
        )

    def draw(self, ui: Interface) -> None:
        shown = self._options[self._first : self._first + 40]
        text = min(ui.pen.paragraph_height(self._text, 712), 96) + 12
        inside = self.frame(ui, 760, 126 + text + 38 * math.ceil(len(shown) / 4))
        ui.add(Hotspot("Options", inside, wheel=self._scroll))
        ui.pen.paragraph(
            self._text, FRect(inside.topleft, (inside.width, text - 12)), colour=ui.pen.theme.muted
        )
        for index, option in enumerate(shown):
            row, column = divmod(index, 4)
            button(ui, FRect(inside.x + 180 * column, inside.y + text + 38 * row, 172, 32), option)
        if len(self._options) > 40:
            ui.pen.text("Scroll for more", (inside.x, inside.bottom - 17), 13, ui.pen.theme.muted)
        button(
            ui,
            FRect(inside.right - 92, inside.bottom - 34, 92, 34),
            Command("Cancel", "Open nothing", ("Esc",), self.dismiss),
        )
